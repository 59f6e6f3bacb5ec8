"""`gatebid desk`, `override` and `approve`."""

import math
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from app.cli.options import DEFAULT_URL, AreaId, AsJson, Day, Url
from app.cli.output import print_json, print_notices, print_table
from gatebid import Client, Document, Owner
from services.notices import notice_fields, notices_of

BLOCKED = 3
"""The exit status that says that an order needs a person. An error has 1, and a mistyped command 2."""

Asset = Annotated[str, typer.Option(help="The asset's id.")]
Market = Annotated[str | None, typer.Option(help="day_ahead (the default), ida1, ida2 or ida3.")]
Author = Annotated[str | None, typer.Option(help="Who decides. By default the API key's name.")]


def desk(
    day: Day = "next",
    area: AreaId = None,
    market: Market = None,
    orders: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Also save all orders to this CSV file.")
    ] = None,
    approved: Annotated[bool, typer.Option("--approved", help="Save only the approved orders.")] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print the board, the worst assets first. It exits with 3 if any order is blocked."""
    if approved and orders is None:
        raise typer.BadParameter("--approved chooses what --orders saves.")
    with Client(url) as client:
        board = client.board(day, area=area, market=market)
        saved = orders and client.orders_csv(day, area=area, market=market, approved=approved)
    if as_json:
        print_json(board)
    else:
        _print_board(board)
    if orders and saved:
        try:
            orders.write_bytes(saved.content)
        except OSError as error:
            raise typer.BadParameter(f"{orders} cannot be written: {error.strerror}.") from error
        for warning in saved.warnings:
            print(f"{orders}: {warning}", file=sys.stderr)
    if board["counts"]["blocked"] or (saved and saved.is_blocked):
        raise typer.Exit(BLOCKED)


def override(
    asset: Asset,
    volumes: Annotated[
        list[str] | None,
        typer.Argument(
            help="Such as 08:00=12.3, 08:00-14:00=0, or 17:00-24:00=40@85 with a limit price. Times are on "
            "the area's clock. Without any, the override is shown."
        ),
    ] = None,
    day: Day = "next",
    market: Market = None,
    reason: Annotated[str | None, typer.Option(help="Why. It stays on record.")] = None,
    author: Author = None,
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Go back to Gatebid's volumes.")] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Put your own volumes in an order, in place of any earlier override."""
    if bool(volumes) != bool(reason) or (volumes and withdraw):
        raise typer.BadParameter("give volumes together with --reason, or --withdraw alone.")
    with Client(url) as client:
        if withdraw:
            client.delete_override(asset, day, market=market, author=author)
            print("The override is withdrawn.")
            return
        owner = Owner("asset", asset)
        clock = ZoneInfo(client.timezone(owner))
        if volumes and reason:
            day = client.readiness(owner, day, market=market)["day"]
            periods = [_period(text, day, clock) for text in volumes]
            document = client.put_override(asset, day, periods, reason, author=author, market=market)
        else:
            document = client.override(asset, day, market=market)
    if as_json:
        print_json(document)
        return
    print(f"Override of {asset} on {document['day']} by {document['author']}: {document['reason']}")
    rows = (
        [
            f"{datetime.fromisoformat(period['start']).astimezone(clock):%H:%M %Z}",
            f"{period['bid_mw']:g}",
            "-" if period["limit_price"] is None else f"{period['limit_price']:.2f}",
        ]
        for period in document["periods"]
    )
    print_table(["Start", "Bid MW", "Limit price"], rows)
    print_notices(document)


def approve(
    asset: Asset,
    version: Annotated[
        str | None, typer.Argument(help="The version that `gatebid order` or `gatebid desk` printed.")
    ] = None,
    day: Day = "next",
    market: Market = None,
    force: Annotated[bool, typer.Option("--force", help="Approve it though it is blocked.")] = False,
    author: Author = None,
    withdraw: Annotated[
        bool, typer.Option("--withdraw", help="Let the order follow the data again.")
    ] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Freeze the default order that you have seen. For one with options, see `gatebid order --approve`."""
    if bool(version) == withdraw:
        raise typer.BadParameter("give the version that you have seen, or --withdraw.")
    with Client(url) as client:
        if version is None:
            client.withdraw_approval(asset, day, market=market, author=author)
            print("The approval is withdrawn.")
            return
        order = client.approve(asset, day, version, market=market, force=force, author=author)
    if as_json:
        print_json(order)
    else:
        print(f"The order of {asset} for {order['day']} is approved.")
        print_notices(order)


def _period(text: str, day: str, clock: ZoneInfo) -> Document:
    times, _, terms = text.partition("=")
    volume, _, price = terms.partition("@")
    try:
        edges = [_instant(each, day, clock) for each in times.split("-")]
        period = dict(zip(("start", "end")[: len(edges)], edges, strict=True))
        return period | {"bid_mw": _number(volume)} | ({"limit_price": _number(price)} if price else {})
    except ValueError as error:
        raise typer.BadParameter(f"{text!r} is not like 08:00-14:00=12.3: {error}") from error


def _number(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError("give a finite number.")
    return number


def _instant(text: str, day: str, clock: ZoneInfo) -> str:
    """As on the dashboard, the hour that comes twice in autumn is 02:00A and then 02:00B."""
    if text == "24:00":
        return (datetime.fromisoformat(day).replace(tzinfo=clock) + timedelta(days=1)).isoformat()
    time = datetime.fromisoformat(f"{day}T{text.rstrip('AB').zfill(5)}").replace(tzinfo=clock)
    if time.astimezone(UTC).astimezone(clock).time() != time.time():
        raise ValueError("the clock skips that time on this day.")
    if time.utcoffset() != time.replace(fold=1).utcoffset() and text[-1] not in "AB":
        raise ValueError(f"that time comes twice on this day, so write {text}A or {text}B.")
    return time.replace(fold=text.endswith("B")).isoformat()


def _print_board(board: Document) -> None:
    items = board["items"]
    for day, gate in sorted({(item["day"], item["gate_closure"]) for item in items}):
        minutes = int(
            (datetime.fromisoformat(gate) - datetime.fromisoformat(board["now"])).total_seconds() // 60
        )
        left = f"closes in {minutes // 60} h {minutes % 60:02} min" if minutes >= 0 else "has closed"
        print(f"The {board['market']} gate for {day} {left} ({gate}).")
    rows = (
        [
            item["asset"],
            item["status"].upper() if item["status"] == "blocked" else item["status"],
            "approved" if item["approved"] else "overridden" if item["overridden"] else "-",
            "-" if item["bid_mwh"] is None else f"{item['bid_mwh']:.1f}",
            item["version"] or "-",
        ]
        for item in items
    )
    print_table(["Asset", "Status", "Decision", "Bid MWh", "Version"], rows)
    print(
        "{blocked} blocked, {attention} for attention, {ready} ready; {approved} approved.".format(
            **board["counts"]
        )
    )
    notices = [
        notice.about(item["asset"])
        for item in items
        for notice in notices_of(item)
        if item["status"] != "ready" and notice.severity != "info"
    ]
    print_notices(notice_fields(notices))
