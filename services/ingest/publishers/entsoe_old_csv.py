"""CSV from ENTSO-E's old platform: units in square brackets, and mostly the area in the header."""

import re
from collections.abc import Iterator
from dataclasses import replace

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.publishers.entsoe_prices import coupled_only
from services.ingest.publishers.entsoe_table import AS_DELIVERED, GENERATION, IntervalTable, opening
from services.ingest.publishers.imbalance import SIGNED_PRICES
from services.ingest.publishers.piece import Clock, Finding, LeftOut, Piece, WindKind
from services.ingest.source import Source
from services.ingest.table import shown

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
_FORECAST = re.compile(r"Generation - ([a-z ]+) \[MW\] Day Ahead ?(?:/ ?(.+))?", re.I)
_ACTUAL = re.compile(r"([a-z ]+) - Actual Aggregated \[MW\]", re.I)
_AREA_HEADER = re.compile(r"(?:BZN|MBA|CTA|CTY|SCA|IPA)\|.+", re.I)
_WITH_CURRENCY = re.compile(r"(.*?)(?: ([A-Z]{3}))?")


def recognises(source: Source) -> bool:
    return _MARK.search(opening(source)) is not None


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    table = IntervalTable(source, options)
    yield Clock(table.timezone)
    groups = list(table.groups("Area"))
    of_file = next(filter(_AREA_HEADER.fullmatch, table.header), None)
    for column in table.header:
        if price := _PRICE.fullmatch(column):
            yield from _prices(table, price, of_file)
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
        return f"{series}_forecast", kind, match[2]
    if (match := _ACTUAL.fullmatch(column)) and match[1].lower() in GENERATION:
        return *GENERATION[match[1].lower()], None
    return None


def _prices(table: IntervalTable, header: re.Match[str], of_file: str | None) -> Iterator[Finding]:
    """A row's own currency wins over the header's: some zones changed theirs within a year."""
    column, (sign, unit, zone) = header[0], header.groups("")
    cells = [match.groups("") for match in map(_WITH_CURRENCY.fullmatch, table.cells(column)) if match]
    values = table.numbers(column, [amount for amount, _ in cells])
    named = unit if len(unit) == len("EUR") else ""
    currencies = [
        (own or beside or named).upper()
        for (_, own), beside in zip(cells, table.cells("Currency"), strict=True)
    ]
    for (area,), rows, start, end in table.groups("Area"):
        piece = Piece(
            zone or area or of_file, SIGNED_PRICES.get(sign, "spot_price"), start, end, values[rows], column
        )
        for currency, part in piece.by_label([currencies[row] for row in rows]):
            if not currency:
                raise InvalidInput(f"{shown(column)} names no currency.", field="currency", mend=AS_DELIVERED)
            priced = replace(part, currency=currency)
            yield from [priced] if sign else coupled_only(priced, None)
