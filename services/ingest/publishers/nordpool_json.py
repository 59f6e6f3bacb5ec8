"""Auction prices from Nord Pool's Market Data API and from the API behind its data portal."""

from collections.abc import Iterator
from typing import Any

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import read_values
from services.ingest.publishers import grid
from services.ingest.publishers.nordpool_series import OTHER_AUCTION, intraday_series
from services.ingest.publishers.piece import Clock, Finding, LeftOut, Piece
from services.ingest.source import Source
from services.ingest.table import shown
from services.notices import Notice

FORMAT = "nordpool-json"

_DAY_AHEAD = ("DayAhead", "N2EX_DayAhead")
_ENTRIES = ("multiAreaEntries", "multiIndexEntries", "prices")
_MARKS = (
    {"multiAreaEntries"},
    {"multiIndexEntries"},
    {"deliveryArea", "prices"},
    {"deliveryDateCET", "updatedAt"},
)


def recognises(source: Source) -> bool:
    if source.kind != "json":
        return False
    first = next(iter(_replies(source)), None)
    return isinstance(first, dict) and any(marks <= first.keys() for marks in _MARKS)


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    yield Clock("UTC")
    prices: list[dict[str, Any]] = []
    for reply in grid.records(_replies(source)):
        member = next((name for name in _ENTRIES if name in reply), None)
        if member is None or not {"market", "currency"} <= reply.keys():
            yield LeftOut("The reply", "of Nord Pool's JSON only the zones' auction prices are read")
        elif not (
            series := "spot_price" if reply["market"] in _DAY_AHEAD else intraday_series(str(reply["market"]))
        ):
            yield LeftOut(grid.tidy(reply["market"]), OTHER_AUCTION)
        else:
            prices += _prices(reply, member, series)
            limits.check_count(len(prices), limits.MAX_ROWS, "prices")
            yield from _caveats(reply)
    if not prices:
        return
    columns = grid.from_records(prices)
    start, end = grid.read_utc(columns, "deliveryStart"), grid.read_utc(columns, "deliveryEnd")
    values = read_values(columns["price"], "price", grouped=False)
    for key, rows in grid.groups(columns["key"]).items():
        series, _, place = key.partition("|")
        zone, _, currency = place.rpartition("|")
        yield Piece(
            zone or None,
            series,
            start[rows],
            end[rows],
            values[rows],
            f"{zone} price",
            currency=currency,
        )


def _replies(source: Source) -> list[Any]:
    return source.json if isinstance(source.json, list) else [source.json]


def _prices(reply: dict[str, Any], member: str, series: str) -> Iterator[dict[str, Any]]:
    """A record for each zone and period."""
    currency = reply["currency"]
    if not isinstance(currency, str) or reply.get("unit") not in (None, f"{currency}/MWh"):
        cause = f"The prices are in {shown(reply.get('unit') or currency)}, not in their `currency` per MWh."
        raise InvalidInput(cause, field="unit", mend=grid.AS_DELIVERED)
    for entry in grid.records(reply[member] or []):
        edges = {edge: entry.get(edge) for edge in ("deliveryStart", "deliveryEnd")}
        if member == "prices":
            by_zone = {grid.tidy(reply.get("deliveryArea") or ""): entry.get("price")}
        else:
            (by_zone,) = grid.records([entry.get("entryPerArea") or {}])
        for zone, price in by_zone.items():
            yield {**edges, "key": f"{series}|{zone}|{currency}", "price": price}


def _caveats(reply: dict[str, Any]) -> Iterator[Notice]:
    states = [each.get("state") for each in grid.records(reply.get("areaStates") or [])]
    if "Preliminary" in (reply.get("status"), *states):
        yield Notice.warning(
            "preliminary_prices",
            "Nord Pool marks some of these prices as preliminary. Post them again when they are final.",
        )
    if "multiIndexEntries" in reply:
        yield Notice.warning(
            "meaning_assumed",
            "These are price indices: averages, where the auction's own periods are shorter.",
        )
