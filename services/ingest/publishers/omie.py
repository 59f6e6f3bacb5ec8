"""OMIE's prices for Spain and Portugal: the `marginalpdbc` and `marginalpibc` files, and its reports."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest.delimited import check_extent, split_rows
from services.ingest.options import ReadOptions
from services.ingest.parsing.clocks import read_period_number
from services.ingest.parsing.numbers import decimal_style, read_values
from services.ingest.parsing.units import find_units
from services.ingest.publishers import grid
from services.ingest.publishers.clock import QUARTERLY_AUCTION, read_wall_clock, to_instants
from services.ingest.publishers.intraday import intraday_prices
from services.ingest.publishers.piece import Clock, Finding, NoData, Piece
from services.ingest.source import Source
from services.ingest.table import shown
from services.market import HOUR, MINUTE, Array

FORMAT = "omie"

# Portugal's prices are by Spain's clock too.
_CLOCK = "Europe/Madrid"
_MARGINAL = re.compile(r"\s*MARGINALP([DI])BC(?:PT)?;")
_REPORT = re.compile(r"\s*OM(?:IE|EL) - Mercado de electricidad;[^\r\n]*mercado diario", re.IGNORECASE)
_PRICE = re.compile(r"Precio marginal(?: en el sistema (?:espa\S+|(portugu\S+)))? \(.+\)")
_SESSION = re.compile(r"[0-9]{8}0([1-7])\.")
_QUARTERLY_INTRADAY = np.datetime64("2025-03-18T23:00", "us")
_MOST_HOURS = 25


def recognises(source: Source) -> bool:
    return source.kind == "text" and bool(_MARGINAL.match(source.head) or _REPORT.match(source.head))


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    check_extent(source.text, ";")
    rows = [row for row in split_rows(source.text, ";") if any(row)]
    yield Clock(_CLOCK)
    if marginal := _MARGINAL.match(source.head):
        yield from _marginal(rows, options, source.name if marginal[1] == "I" else None)
    else:
        yield from _report(rows, options)


def _marginal(rows: list[list[str]], options: ReadOptions, intraday_name: str | None) -> Iterator[Finding]:
    """Files that were joined repeat their first and last lines."""
    names = ("Year", "Month", "Day", "Period", "Portugal", "Spain")
    cells = grid.from_rows(names, [row for row in rows if not row[0].startswith(("MARGINALP", "*"))])
    days = ["-".join(parts) for parts in zip(*(cells[name] for name in names[:3]), strict=True)]
    start, end = _periods(
        days, cells["Period"], QUARTERLY_AUCTION if intraday_name is None else _QUARTERLY_INTRADAY
    )
    prices = {name: cells[name] for name in names[4:]}
    style = decimal_style(prices, options.decimal, point_is_usual=True)
    for zone, column in prices.items():
        values = read_values(column, zone, style, grouped=False)
        piece = Piece(zone, "spot_price", start, end, values, zone, currency="EUR")
        if intraday_name is None:
            yield piece
        elif session := _SESSION.search(intraday_name):
            yield from intraday_prices(piece, session[1])
        else:
            cause = "Only its name says which of OMIE's intraday auctions the file is from."
            raise InvalidInput(
                cause, field="file", mend="Send it under a name like marginalpibc_2025011501.1."
            )


def _report(rows: list[list[str]], options: ReadOptions) -> Iterator[Finding]:
    """One day with its periods across, or many days with a row for each period."""
    header, *body = rows[1:] or [[""]]
    columns: dict[str, Sequence[Any]]
    if header[0] == "Fecha" and len(header) > 1:
        columns = dict(grid.from_rows(header, body))
        days, periods = columns["Fecha"], columns.get(header[1], [])
    else:
        periods = list(filter(None, header))
        columns = {row[0]: (row[1:] + [""] * len(periods))[: len(periods)] for row in body}
        days = ["".join(rows[0][3:4])] * len(periods)
    start, end = _periods(days, periods, QUARTERLY_AUCTION)
    for text, cells in columns.items():
        if price := _PRICE.fullmatch(text):
            unit = next((unit for unit in find_units(text) if unit.per and "EUR" in unit.currencies), None)
            if unit is None:
                raise InvalidInput(
                    f"{shown(text)} is not in euros per MWh.", field="unit", mend=grid.AS_DELIVERED
                )
            values = (read_values(cells, text, options.decimal or "comma") * unit.conversion.factor).round(6)
            yield Piece("PT" if price[1] else "ES", "spot_price", start, end, values, text, currency="EUR")


def _periods(days: Sequence[str], cells: Sequence[str], quarters_from: np.datetime64) -> tuple[Array, Array]:
    """Periods count from midnight, so a day has 23 to 25 hours or 92 to 100 quarter hours."""
    if not days or len(days) != len(cells):
        raise NoData("The file from OMIE has no prices.", field="file", mend="Download another day.")
    number = np.array([read_period_number(cell) or 0 for cell in cells])
    wall = read_wall_clock(days, "Date")
    midnight, next_midnight = (to_instants(wall + np.timedelta64(n, "D"), _CLOCK) for n in (0, 1))
    is_quarterly = (midnight >= quarters_from) | np.isin(wall, wall[number > _MOST_HOURS])
    length = np.where(is_quarterly, 15 * MINUTE, HOUR)
    start = midnight + (number - 1) * length
    if (outside := (number < 1) | (start >= next_midnight)).any():
        row = int(outside.argmax())
        raise InvalidInput(
            f"{days[row]} has no period {shown(cells[row])}.", row=row + 1, mend=grid.AS_DELIVERED
        )
    return start, start + length
