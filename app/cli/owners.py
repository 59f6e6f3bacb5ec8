"""`gatebid area` and `gatebid asset`."""

from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, Url
from app.cli.output import print_json, print_table, print_warnings
from gatebid import Client, Document, Kind, Owner

areas = typer.Typer(no_args_is_help=True, help="Create and list bidding areas.")
assets = typer.Typer(no_args_is_help=True, help="Create and list assets.")

_FIELDS = {
    "area": ("id", "preset", "timezone", "currency", "gate", "up_to_date"),
    "asset": ("id", "kind", "area", "capacity_mw", "deviation_band", "up_to_date"),
}


@areas.command("set")
def set_area(
    area: Annotated[str, typer.Argument(help="Its id. One named like a preset, such as DK1, takes it.")],
    preset: Annotated[str | None, typer.Option(help="A European bidding zone.")] = None,
    currency: Annotated[
        str | None, typer.Option(help="Of every price, such as DKK. EUR with a preset.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(help="The auction's clock, without a preset.")] = None,
    holidays: Annotated[str | None, typer.Option(help="The country whose holidays count.")] = None,
    resolution: Annotated[str | None, typer.Option(help="A period's length, such as PT1H.")] = None,
    settlement: Annotated[str | None, typer.Option(help="Imbalance prices: single or dual.")] = None,
    gate: Annotated[str | None, typer.Option(help="When the auction closes, such as 12:00.")] = None,
    neighbour: Annotated[
        list[str] | None, typer.Option(help="An area whose prices are inputs. Repeatable.")
    ] = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Create an area, or replace all its settings."""
    settings = {
        "preset": preset,
        "currency": currency,
        "timezone": timezone,
        "holidays": holidays,
        "resolution": resolution,
        "settlement": settlement,
        "gate": gate,
        "neighbours": neighbour,
    }
    _set(Owner("area", area), settings, url, as_json)


@assets.command("set")
def set_asset(
    asset: Annotated[str, typer.Argument(help="Its id.")],
    kind: Annotated[str, typer.Option(help="wind, solar, hydro or portfolio.")],
    area: Annotated[str, typer.Option(help="The area in which it is bid.")],
    capacity_mw: Annotated[float | None, typer.Option(help="A plant's capacity in MW.")] = None,
    capacity_from: Annotated[
        list[str] | None,
        typer.Option(metavar="DAY=MW", help="A capacity from a day on, such as 2026-03-01=200. Repeatable."),
    ] = None,
    member: Annotated[list[str] | None, typer.Option(help="One of a portfolio's assets. Repeatable.")] = None,
    marginal_cost: Annotated[float | None, typer.Option(help="Orders sell nothing below this price.")] = None,
    deviation_band: Annotated[
        float | None,
        typer.Option(help="Under one imbalance price, the share of capacity by which a bid may stray."),
    ] = None,
    intraday_auctions: Annotated[
        str | None,
        typer.Option(help="Those that you trade it in, such as ida2,ida3, or none. By default all."),
    ] = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Create an asset, or replace all its settings."""
    settings = {
        "kind": kind,
        "area": area,
        "capacity_mw": capacity_mw,
        "capacity_changes": [_capacity_change(text) for text in capacity_from or ()] or None,
        "members": member,
        "marginal_cost": marginal_cost,
        "deviation_band": deviation_band,
        "intraday_auctions": []
        if intraday_auctions == "none"
        else intraday_auctions and intraday_auctions.split(","),
    }
    _set(Owner("asset", asset), settings, url, as_json)


@areas.command("list")
def list_areas(url: Url = DEFAULT_URL, as_json: AsJson = False) -> None:
    """List the areas."""
    _list("area", url, as_json)


@assets.command("list")
def list_assets(url: Url = DEFAULT_URL, as_json: AsJson = False) -> None:
    """List the assets."""
    _list("asset", url, as_json)


def _capacity_change(text: str) -> Document:
    day, _, capacity = text.partition("=")
    try:
        return {"from": day, "capacity_mw": float(capacity)}
    except ValueError:
        message = f"Write a day and the MW, such as 2026-03-01=200, not {text!r}."
        raise typer.BadParameter(message, param_hint="--capacity-from") from None


def _set(owner: Owner, settings: Document, url: str, as_json: bool) -> None:
    with Client(url) as client:
        stored = client.put(owner, settings)
    if as_json:
        print_json(stored)
    else:
        _print_owners(owner.kind, [stored])
        print_warnings(stored.get("warnings", ()))


def _list(kind: Kind, url: str, as_json: bool) -> None:
    with Client(url) as client:
        items = client.owners(kind)
    if as_json:
        print_json({"items": items})
    else:
        _print_owners(kind, items)


def _print_owners(kind: Kind, items: list[Document]) -> None:
    fields = _FIELDS[kind]
    print_table(fields, ([_cell(item.get(name)) for name in fields] for item in items))


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else str(value)
