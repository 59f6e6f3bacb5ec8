"""`gatebid asset`, and what `gatebid area` shares with it."""

from collections.abc import Sequence
from typing import Annotated

import typer

from app.cli.changes import changes
from app.cli.options import DEFAULT_URL, AsJson, Url
from app.cli.output import print_json, print_notices, print_table
from gatebid import Client, Document, Kind, Owner, Refused

areas = typer.Typer(no_args_is_help=True, help="Create and list bidding areas.")
assets = typer.Typer(no_args_is_help=True, help="Create and list assets.")

_FIELDS = {
    "area": ("id", "preset", "timezone", "currency", "gate", "up_to_date"),
    "asset": ("id", "kind", "area", "capacity_mw", "deviation_band", "up_to_date"),
}


@assets.command("set")
def set_asset(
    asset: Annotated[str, typer.Argument(help="Its id.")],
    kind: Annotated[str, typer.Option(help="wind, solar, hydro or portfolio. See also `asset battery`.")],
    area: Annotated[str, typer.Option(help="The area in which it is bid.")],
    capacity_mw: Annotated[float | None, typer.Option(help="A plant's capacity in MW.")] = None,
    capacity_from: Annotated[
        list[str] | None,
        typer.Option(metavar="DAY=MW", help="A capacity from a day on, such as 2026-03-01=200. Repeatable."),
    ] = None,
    latitude: Annotated[float | None, typer.Option(help="Degrees north, for the weather feed.")] = None,
    longitude: Annotated[float | None, typer.Option(help="Degrees east. West is negative.")] = None,
    tilt: Annotated[
        float | None, typer.Option(help="Solar panels' degrees from level: 30 by default.")
    ] = None,
    azimuth: Annotated[
        float | None, typer.Option(help="Where they face: 90 is east, 180 south. By default the equator.")
    ] = None,
    member: Annotated[list[str] | None, typer.Option(help="One of a portfolio's assets. Repeatable.")] = None,
    grid_limit_mw: Annotated[
        float | None, typer.Option(help="The connection that a portfolio's plants share with its battery.")
    ] = None,
    charge_from_grid: Annotated[
        bool | None,
        typer.Option(help="Whether that battery may charge from the grid too. By default it may."),
    ] = None,
    marginal_cost: Annotated[float | None, typer.Option(help="Orders sell nothing below this price.")] = None,
    deviation_band: Annotated[
        float | None,
        typer.Option(help="Under one imbalance price, the share of capacity by which a bid may stray."),
    ] = None,
    price_response: Annotated[
        float | None,
        typer.Option(help="How far the imbalance price rises for each MW that the asset is short."),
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
        "latitude": latitude,
        "longitude": longitude,
        "tilt": tilt,
        "azimuth": azimuth,
        "members": member,
        "grid_limit_mw": grid_limit_mw,
        "charge_from_grid": charge_from_grid,
        "marginal_cost": marginal_cost,
        "deviation_band": deviation_band,
        "price_response": price_response,
        "intraday_auctions": auctions_named(intraday_auctions),
    }
    put_settings(Owner("asset", asset), settings, url, as_json)


@areas.command("list")
def list_areas(url: Url = DEFAULT_URL, as_json: AsJson = False) -> None:
    """List the areas."""
    _list("area", url, as_json)


@assets.command("list")
def list_assets(url: Url = DEFAULT_URL, as_json: AsJson = False) -> None:
    """List the assets."""
    _list("asset", url, as_json)


def auctions_named(text: str | None) -> list[str] | None:
    """The value of `intraday_auctions` that its flag stands for."""
    if not text:
        return None
    return [] if text == "none" else text.split(",")


def _capacity_change(text: str) -> Document:
    day, _, capacity = text.partition("=")
    try:
        return {"from": day, "capacity_mw": float(capacity)}
    except ValueError:
        message = f"Write a day and the MW, such as 2026-03-01=200, not {text!r}."
        raise typer.BadParameter(message, param_hint="--capacity-from") from None


def put_settings(
    owner: Owner, settings: Document, url: str, as_json: bool, *, cleared: Sequence[str] = ()
) -> None:
    """Store and print the settings. One that is None keeps its default, and one in `cleared` is null."""
    given = {name: value for name, value in settings.items() if value is not None}
    with Client(url) as client:
        before = _current(client, owner)
        stored = client.call("PUT", owner.path, json=given | dict.fromkeys(cleared))
    if as_json:
        print_json(stored)
    else:
        _print_owners(owner.kind, [stored])
        print(*changes(before, stored, given), sep="\n")
        print_notices(stored)


def _current(client: Client, owner: Owner) -> Document | None:
    try:
        return client.get(owner)
    except Refused:
        return None  # If it is not just new, the PUT says what is wrong.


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
