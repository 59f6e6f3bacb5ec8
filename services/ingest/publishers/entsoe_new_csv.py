"""CSV from ENTSO-E's new platform: a row for each period, area, and sequence or production type."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import is_missing
from services.ingest.publishers.entsoe_prices import auction_prices
from services.ingest.publishers.entsoe_table import GENERATION, IntervalTable, opening
from services.ingest.publishers.imbalance import SIGNED_PRICES
from services.ingest.publishers.piece import Clock, Finding, LeftOut, Piece, WindKind
from services.ingest.source import Source

FORMAT = "entsoe-csv-new"

_TIME = re.compile(r"\b(MTU|ISP) ?\(|[+-] ?Imbalance Price", re.I)
_MARK = re.compile(r"(Day-ahead|Actual|Generation|Load|Forecast|Price) \((MW|[A-Z]{3}/MWh|[A-Z]{3})\)", re.I)
_AREA = re.compile(r"\bArea\b", re.I)
_PRICE = re.compile(r"(?:Day-ahead|Intraday|([+-]) ?Imbalance) Price \(([A-Z]{3})(?:/MWh)?\)", re.I)
_SEQUENCE = re.compile(r"(?:Sequence |IDA ?)*", re.I)
_LOADS = {"actual total load (mw)": "load", "day-ahead total load forecast (mw)": "load_forecast"}
_UNNAMED = {"day-ahead (mw)": "_forecast", "intraday (mw)": "_forecast_intraday", "actual (mw)": ""}
_IN_FILE_NAME = {"onshore": "wind onshore", "offshore": "wind offshore", "solar": "solar"}


def recognises(source: Source) -> bool:
    lines = opening(source)
    return all(pattern.search(lines) for pattern in (_TIME, _AREA, _MARK))


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    table = IntervalTable.of(source, options)
    yield Clock(table.timezone)
    labels = ("Area", "Sequence", "Production Type")
    usual = list(table.groups(*labels))
    for column in table.header:
        yield LeftOut(column)
        price, values = _PRICE.fullmatch(column), None
        groups, is_intraday = usual, column.lower().startswith("intraday")
        if is_intraday and all(map(is_missing, table.cells(column))):
            continue
        if is_intraday and price:
            period = next((name for name in table.header if name.lower().startswith("intraday period")), "")
            groups = list(table.groups(*labels, period=period))
        for (area, sequence, production), rows, start, end in groups:
            meaning = (
                (SIGNED_PRICES.get(price[1], "spot_price"), None)
                if price
                else _power(column, production, source.name)
            )
            if meaning is None:
                continue
            values = table.numbers(column) if values is None else values
            series, kind = meaning
            piece = Piece(
                area or None,
                series,
                start,
                end,
                values[rows],
                column,
                kind,
                price[2].upper() if price else None,
            )
            if series != "spot_price":
                yield piece
            elif sequence == "" or not np.isnan(piece.values).all():
                yield from auction_prices(piece, _number(sequence), is_intraday=is_intraday)


def _number(sequence: str) -> str | None:
    return None if sequence.lower() in ("", "without sequence") else _SEQUENCE.sub("", sequence)


def _power(column: str, production: str, filename: str) -> tuple[str, WindKind | None] | None:
    name = column.lower()
    if name in _LOADS:
        return _LOADS[name], None
    if name == "generation (mw)":
        return GENERATION.get(production.lower())
    if name in _UNNAMED:
        found = GENERATION.get(production.lower() or _production_in(filename))
        return found and (found[0] + _UNNAMED[name], found[1])
    return GENERATION.get(name.removesuffix(" (mw)"))


def _production_in(filename: str) -> str:
    """Only its name tells a forecast of onshore wind from one of offshore wind or solar."""
    words = re.sub(r"wind[\W_]*(and[\W_]*)?solar", "", PurePosixPath(filename).name.lower())
    found = [production for word, production in _IN_FILE_NAME.items() if word in words]
    if len(found) != 1:
        raise InvalidInput(
            "Neither the file nor its name says whether it holds onshore wind, offshore wind or solar.",
            field="file",
            mend="Upload it under its original name, or one with ONSHORE, OFFSHORE or SOLAR in it.",
        )
    return found[0]
