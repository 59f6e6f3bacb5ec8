"""A battery's commands: `gatebid asset battery`, `gatebid reserves`, and its part of `gatebid bid`."""

from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from app.cli.options import DEFAULT_URL, AsJson, Day, Url
from app.cli.output import Columns, print_json, print_notices, print_periods, print_table
from app.cli.owners import auctions_named, put_settings
from gatebid import Client, Document, Owner

_SCHEDULE_COLUMNS = {
    "Battery MW": ("battery_mw", "+z.1f"),
    "Plants MW": ("plant_mw", ".1f"),
    "Curtailed MW": ("curtailed_mw", "z.1f"),
    "Level MWh": ("level_mwh", "z.1f"),
}
_BID_COLUMNS = {"Price": ("expected_price", ".2f"), "Bid MW": ("bid_mw", "+z.1f")}


def set_battery(
    asset: Annotated[str, typer.Argument(help="Its id.")],
    area: Annotated[str, typer.Option(help="The area in which it is bid.")],
    capacity_mw: Annotated[float, typer.Option(help="The most that it can deliver.")],
    energy_mwh: Annotated[float, typer.Option(help="What the store holds.")],
    charge_mw: Annotated[float | None, typer.Option(help="The most that it can draw.")] = None,
    round_trip_efficiency: Annotated[float | None, typer.Option(help="A share: 0.85 by default.")] = None,
    cycles_per_day: Annotated[float | None, typer.Option(help="By default there is no limit.")] = None,
    min_level_mwh: Annotated[float | None, typer.Option(help="The lowest level of a schedule.")] = None,
    max_level_mwh: Annotated[float | None, typer.Option(help="The highest.")] = None,
    start_level_mwh: Annotated[
        float | None, typer.Option(help="Where every day begins. By default from the posted level.")
    ] = None,
    end_level_mwh: Annotated[float | None, typer.Option(help="Where every day ends.")] = None,
    wear_cost: Annotated[float | None, typer.Option(help="For each MWh that it delivers.")] = None,
    import_fee: Annotated[float | None, typer.Option(help="For each MWh drawn from the grid.")] = None,
    export_fee: Annotated[float | None, typer.Option(help="For each MWh fed into it.")] = None,
    reserve_product: Annotated[str | None, typer.Option(help="afrr, fcr, fcr_n or fcr_d.")] = None,
    spread_blocks: Annotated[
        int | None, typer.Option(help="Bid up to this many pairs of blocks, in place of the schedule.")
    ] = None,
    intraday_auctions: Annotated[
        str | None, typer.Option(help="Those that you trade it in, such as ida2,ida3, or none.")
    ] = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Create a battery, or replace all its settings."""
    section = {
        "energy_mwh": energy_mwh,
        "charge_mw": charge_mw,
        "round_trip_efficiency": round_trip_efficiency,
        "cycles_per_day": cycles_per_day,
        "min_level_mwh": min_level_mwh,
        "max_level_mwh": max_level_mwh,
        "start_level_mwh": start_level_mwh,
        "end_level_mwh": end_level_mwh,
        "wear_cost": wear_cost,
        "import_fee": import_fee,
        "export_fee": export_fee,
        "reserve_product": reserve_product,
        "spread_blocks": spread_blocks,
    }
    settings = {
        "kind": "battery",
        "area": area,
        "capacity_mw": capacity_mw,
        "battery": {name: value for name, value in section.items() if value is not None},
        "intraday_auctions": auctions_named(intraday_auctions),
    }
    put_settings(Owner("asset", asset), settings, url, as_json)


def reserves(
    asset: Annotated[str, typer.Option(help="The battery's id.")],
    day: Day = "next",
    product: Annotated[
        str | None, typer.Option(help="afrr, fcr, fcr_n or fcr_d. By default the battery's own.")
    ] = None,
    steps: Annotated[int | None, typer.Option(help="How many steps a block has: 5 by default.")] = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print the least prices at which it pays a battery to sell further MW as reserves."""
    with Client(url) as client:
        offers = client.reserve_offers(asset, day, product=product, steps=steps)
        timezone = client.timezone(Owner("asset", asset))
    if as_json:
        print_json(offers)
        return
    print(
        f"Least {offers['product']} prices of {asset} on {offers['day']}, {offers['currency']} a MW and hour"
    )
    rows = [
        [
            _span(block, timezone),
            block["direction"],
            f"{block['reserved_mw']:g}",
            ", ".join(f"{step['volume_mw']:g} at {step['price']:.2f}" for step in block["steps"]) or "none",
        ]
        for block in offers["blocks"]
    ]
    print_table(["Block", "Direction", "Sold MW", "Further MW"], rows)
    print_notices(offers)


def schedule_columns(bid: Document) -> Columns:
    """Those that the bid of a battery or a hybrid has in any market. Another asset's has none."""
    return {
        heading: column for heading, column in _SCHEDULE_COLUMNS.items() if column[0] in bid["periods"][0]
    }


def print_battery_bid(asset: str, bid: Document, timezone: str) -> None:
    """The schedule, its spread blocks and its expected profit."""
    print_periods(f"Bid for {asset}", bid, {**_BID_COLUMNS, **schedule_columns(bid)}, timezone)
    if blocks := bid.get("blocks"):
        rows = [
            [_span(block, timezone), str(block["spread"]), f"{-block['volume']:+g}", f"{block['price']:.2f}"]
            for block in blocks
        ]
        print_table(["Block", "Spread", "Bid MW", "Limit price"], rows)
    low, high = (bid["profit_quantiles"][level] for level in ("0.05", "0.95"))
    print(
        f"Profit, {bid['currency']}: mean {bid['expected_profit']:z,.0f}, 90% between {low:z,.0f} and "
        f"{high:z,.0f}."
    )
    start, end = bid["start_level_mwh"], bid["periods"][-1]["level_mwh"]
    uncounted = "" if round(start - end, 1) == 0 else " The profit leaves that change out."
    print(f"{bid['cycles']:.2f} cycles, from {start:z.1f} to {end:z.1f} MWh.{uncounted}")


def _span(block: Document, timezone: str) -> str:
    start, end = (
        datetime.fromisoformat(block[edge]).astimezone(ZoneInfo(timezone)) for edge in ("start", "end")
    )
    return f"{start:%H:%M}-{end:%H:%M %Z}"
