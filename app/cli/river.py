"""A river's commands: `gatebid asset river`, `gatebid plan`, and its part of `gatebid bid`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, Day, Url
from app.cli.output import print_json, print_periods, print_table
from gatebid import Client, Document, Owner

_PRODUCTION = {"Low MW": ("0.05", ".1f"), "Median MW": ("0.5", ".1f"), "High MW": ("0.95", ".1f")}
_COLUMNS = {
    "day_ahead": {
        "Price": ("expected_spot_price", ".2f"),
        "Sale MW": ("expected_sale_mw", ".1f"),
        **_PRODUCTION,
    },
    "balancing": {"Committed MW": ("commitment_mw", ".1f"), **_PRODUCTION},
}


def set_river(
    asset: Annotated[str, typer.Argument(help="Its id.")],
    table: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A row for each plant.")],
    area: Annotated[str, typer.Option(help="The area in which it is bid.")],
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Create a hydro asset from a table of plants, or replace its river."""
    with Client(url) as client:
        stored = client.put_river(asset, area, table.read_bytes())
    if as_json:
        print_json(stored)
        return
    print_table(
        ["Plant", "MW", "m³/s", "Discharges to"],
        (
            [
                plant["id"],
                f"{top['power_mw']:.1f}",
                f"{top['discharge_m3s']:g}",
                plant["discharge_to"] or "the sea",
            ]
            for plant in stored["river"]["plants"]
            for top in plant["curve"][-1:]
        ),
    )


def plan(
    asset: Annotated[str, typer.Option(help="The river's id.")],
    day: Day,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print the MW of each plant that deliver a river's accepted volumes with the least water."""
    owner = Owner("asset", asset)
    with Client(url) as client:
        document = client.plan(asset, day)
        if as_json:
            print_json(document)
            return
        columns = {"Sold MW": ("commitment_mw", ".1f")}
        periods = [dict(period) for period in document["periods"]]
        for plant in document["plants"]:
            columns[plant["id"]] = (key := f"plant {plant['id']}", ".0f")
            for period, power in zip(periods, plant["power_mw"], strict=True):
                period[key] = power
        print_periods(f"Plan for {asset}", {**document, "periods": periods}, columns, client.timezone(owner))


def print_river_bid(asset: str, document: Document, timezone: str) -> None:
    print_periods(f"Bid for {asset}", document, _COLUMNS[document["market"]], timezone)
    print(
        "Profit, {currency}: mean {expected_profit:.0f}, CVaR {profit_cvar:.0f}, "
        "on {scenarios} scenarios ({solver[status]})".format(**document)
    )
    print(f"The curves: gatebid order --asset {asset} --day {document['day']} --market {document['market']}")
