"""ENTSO-E's workbooks: titles, a header of several rows, and a block of rows for each day or one for all."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing.dates import looks_like_date
from services.ingest.parsing.units import Unit, find_units, to_megawatts
from services.ingest.publishers import grid
from services.ingest.publishers.clock import TIMEZONES
from services.ingest.publishers.entsoe_prices import auction_prices
from services.ingest.publishers.entsoe_table import AS_DELIVERED, INTERVAL, TIME_HEADER, IntervalTable
from services.ingest.publishers.imbalance import SIGNED_PRICES
from services.ingest.publishers.piece import Clock, Finding, LeftOut, Piece, WindKind
from services.ingest.source import Source
from services.ingest.table import shown

FORMAT = "entsoe-xlsx"

_AREA = re.compile(r"\b(?:BZN|MBA|CTA|CTY|SCA|IPA)\|(?:[^|()/]+\([A-Z]{2}\)|[\w-]+)")
_HOURS = re.compile(r"([0-9]{2}:[0-9]{2})( \([A-Z]+\))? - ([0-9]{2}:[0-9]{2})( \([A-Z]+\))?")
_DAY = re.compile(r"[0-9]{2}[./][0-9]{2}[./][0-9]{4}")
_CLOCK = re.compile(rf"\b({'|'.join(sorted(TIMEZONES, key=len, reverse=True))})\b")
_TITLE_ROWS = 16


def recognises(source: Source) -> bool:
    top = grid.top_rows(source) if source.kind == "workbook" else []
    place = _header_place(top)
    if place is None or not any(_AREA.search(cell) for row in top for cell in row):
        return False
    return "Area" not in top[place] or not any(top[place + 1][:1])


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    for name, sheet in source.sheets.items():
        rows = [list(map(grid.tidy, row)) for row in sheet]
        if (place := _header_place(rows[:_TITLE_ROWS])) is None:
            yield LeftOut(name, "the sheet has no column `MTU` or `Time`")
        else:
            yield from _sheet(rows, place, options)


def _header_place(top: list[list[str]]) -> int | None:
    return next((place for place, row in enumerate(top[:-1]) if row and TIME_HEADER.fullmatch(row[0])), None)


def _sheet(rows: list[list[str]], place: int, options: ReadOptions) -> Iterator[Finding]:
    title = " ".join(cell for row in rows[:place] for cell in row if cell)
    depth = next((n for n, row in enumerate(rows[place + 1 :], 1) if row[0] or not any(row)), 1)
    headers = _stacked(rows[place : place + depth])
    clock = _CLOCK.search(f"{rows[place][0]} {title}")
    names = [
        f"MTU ({clock[1]})" if clock else "MTU",
        *(f"{n}: {text}" for n, text in enumerate(headers[1:], 2)),
    ]
    table = IntervalTable(
        [names, *_dated(rows[place + depth :], _DAY.findall(title))], options, delimiter=","
    )
    yield Clock(table.timezone)
    ((_, _, start, end),) = table.groups("Area")
    of_file = set(_AREA.findall(title))
    for name, text in zip(names[1:], headers[1:], strict=True):
        if not text:
            continue
        yield LeftOut(text)
        words, zones = text.lower(), set(_AREA.findall(text)) or of_file
        unit = next((each for each in find_units(text) if each.quantity in ("price", "power")), None)
        piece = Piece(zones.copy().pop() if len(zones) == 1 else None, "", start, end, np.array([]), text)
        if unit and unit.quantity == "power" and (power := _power(words, title.lower())):
            values = to_megawatts(table.numbers(name), unit.text, start, end)
            yield replace(piece, series=power[0], kind=power[1], values=values)
        elif re.search("(day.ahead|imbalance) price", words) or (
            unit and unit.per and re.search("day.ahead|intraday", words)
        ):
            yield from _prices(piece, table, name, unit, names)


def _stacked(header: list[list[str]]) -> list[str]:
    """Each column's header rows as one text. A merged cell has its text in its first column alone."""
    stacks: list[list[str]] = []
    for column, cells in enumerate(zip(*header, strict=True)):
        own = next((row for row, cell in enumerate(cells) if cell), 0)
        stacks.append([*(stacks[-1][:own] if column > 1 else []), *cells[own:]])
    return [" ".join(filter(None, stack)) for stack in stacks]


def _dated(rows: list[list[str]], days: list[str]) -> Iterator[list[Any]]:
    """Rows of values, each with a whole interval. The title dates the first block, and a row the others."""
    day = next(iter(days), None)
    for first, *values in rows:
        if INTERVAL.fullmatch(first) and any(values):
            yield [first, *values]
        elif hours := _HOURS.fullmatch(first):
            if day is None:
                raise InvalidInput("The workbook does not say which day it begins on.", mend=AS_DELIVERED)
            # Midnight closes the day, which 24:00 says without a second date.
            opens, opens_on, closes, closes_on = hours.groups("")
            yield [f"{day} {opens}{opens_on} - {day} {closes.replace('00:00', '24:00')}{closes_on}", *values]
        elif looks_like_date(first[:10]) and not any(values):
            day = first[:10]
        elif any(values) and first[:1].isdigit():
            raise InvalidInput(f"{shown(first)} is no period like 00:00 - 01:00.", mend=AS_DELIVERED)


def _power(words: str, title: str) -> tuple[str, WindKind | None] | None:
    if "total load" in words:
        return (
            ("load", None) if "actual" in words else ("load_forecast", None) if "day-ahead" in words else None
        )
    kinds: list[WindKind | None] = [kind for kind in ("onshore", "offshore") if kind in words]
    kinds += [None] if "solar" in words else []
    if len(kinds) != 1 or "consumption" in words or "current" in words:
        return None
    series = "wind" if kinds[0] else "solar"
    if "intraday" in words:
        return f"{series}_forecast_intraday", kinds[0]
    if re.search("day.ahead", words):
        return f"{series}_forecast", kinds[0]
    is_actual = "actual" in words or ("actual generation" in title and "forecast" not in words)
    return (series, kinds[0]) if is_actual else None


def _prices(
    piece: Piece, table: IntervalTable, name: str, unit: Unit | None, names: list[str]
) -> Iterator[Finding]:
    words = piece.column.lower()
    sign = re.search(r"(?:^| )([+-]) ?imbalance price", words)
    sequence = re.search(r"sequence ([0-9]+)", words)
    named = unit.currencies[0] if unit and unit.currencies and unit.per in (None, 1) else ""
    beside = next((other for other in names if other.endswith(" Currency")), "")
    for currency, part in table.priced(piece, name, named, beside):
        if "imbalance" in words:
            yield replace(
                part, series=SIGNED_PRICES[sign[1]] if sign else "imbalance_price", currency=currency
            )
        else:
            priced = replace(part, currency=currency)
            yield from auction_prices(priced, sequence and sequence[1], is_intraday="intraday" in words)
