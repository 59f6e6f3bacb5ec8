"""CSV from ENTSO-E's old platform: units in square brackets, and mostly the area in the header."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from services.ingest.options import ReadOptions
from services.ingest.publishers.entsoe_prices import auction_prices
from services.ingest.publishers.entsoe_table import GENERATION, IntervalTable, opening
from services.ingest.publishers.imbalance import SIGNED_PRICES
from services.ingest.publishers.piece import Clock, Finding, LeftOut, Piece, WindKind
from services.ingest.source import Source
from services.market import Array

FORMAT = "entsoe-csv-old"

_MARK = re.compile(
    r"Day-ahead Price \[|Day-ahead Price\W+(Currency\W+)?BZN\||Total Load (Forecast )?\[MW\]"
    r"|Actual Aggregated \[MW\]|Generation - [\w ]+ \[MW\]|[+-] ?Imbalance Price \[",
    re.I,
)
_PRICE = re.compile(
    r"(?:Day-ahead|(?:Generation ?/? ?)?([+-]) ?Imbalance) Price(?: \[(\w+) ?/ ?MWh\])?(?: [-/] (.+))?", re.I
)
_LOAD = re.compile(r"(?:Actual Total Load|Day-ahead Total Load (Forecast)) \[MW\](?: - (.+))?", re.I)
_FORECAST = re.compile(r"Generation - ([a-z ]+) \[MW\] (?:Day Ahead|(Intraday)) ?(?:/ ?(.+))?", re.I)
_ACTUAL = re.compile(r"([a-z ]+) - Actual Aggregated \[MW\]", re.I)
_AREA_HEADER = re.compile(r"(?:BZN|MBA|CTA|CTY|SCA|IPA)\|.+", re.I)


def recognises(source: Source) -> bool:
    return _MARK.search(opening(source)) is not None


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    table = IntervalTable.of(source, options)
    yield Clock(table.timezone)
    groups = list(table.groups("Area"))
    of_file = next(filter(_AREA_HEADER.fullmatch, table.header), None)
    for column in table.header:
        if price := _PRICE.fullmatch(column):
            yield from _prices(table, price, of_file, groups)
        elif power := _power(column):
            series, kind, zone = power
            values = table.numbers(column)
            for (area,), rows, start, end in groups:
                yield Piece(zone or area or of_file, series, start, end, values[rows], column, kind)
        else:
            yield LeftOut(column)


def _power(column: str) -> tuple[str, WindKind | None, str | None] | None:
    """A column's series, kind of wind and area."""
    if match := _LOAD.fullmatch(column):
        return "load_forecast" if match[1] else "load", None, match[2]
    if (match := _FORECAST.fullmatch(column)) and match[1].lower() in GENERATION:
        series, kind = GENERATION[match[1].lower()]
        return f"{series}_forecast{'_intraday' if match[2] else ''}", kind, match[3]
    if (match := _ACTUAL.fullmatch(column)) and match[1].lower() in GENERATION:
        return *GENERATION[match[1].lower()], None
    return None


def _prices(
    table: IntervalTable,
    header: re.Match[str],
    of_file: str | None,
    groups: list[tuple[tuple[str, ...], Array, Array, Array]],
) -> Iterator[Finding]:
    column, (sign, unit, zone) = header[0], header.groups("")
    for (area,), rows, start, end in groups:
        piece = Piece(zone or area or of_file, SIGNED_PRICES.get(sign, ""), start, end, np.array([]), column)
        for currency, part in table.priced(
            piece, column, unit if len(unit) == len("EUR") else "", "Currency", rows
        ):
            priced = replace(part, currency=currency)
            yield from [priced] if sign else auction_prices(priced, None, is_intraday=False)
