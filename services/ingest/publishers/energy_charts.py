"""Fraunhofer ISE's Energy-Charts: a chart's export, in English or German, and the replies of its API."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import decimal_style, read_values
from services.ingest.parsing.units import find_units, to_megawatts
from services.ingest.publishers import grid
from services.ingest.publishers.intraday import intraday_prices
from services.ingest.publishers.piece import Clock, Finding, LeftOut, NoData, Piece, WindKind
from services.ingest.source import Source
from services.ingest.table import shown
from services.market import Array

FORMAT = "energy-charts"

_TIME = re.compile(r"(Date|Datum) \([A-Z]+([+-][0-9]+)?\)", re.IGNORECASE)
_CAPTION = re.compile(r"(Power|Leistung|Energy|Energie|Price|Preis) \(.+\)")
_EXACT = re.compile(r"[0-9-]{10}[T ][0-9:.]+(Z|[+-][0-9:]{4,5})")
_DAY_AHEAD = re.compile(r"day.ahead au[ck]tion(?: \(([^()]+)\))?", re.IGNORECASE)
_INTRADAY = re.compile(r"(?=.*intraday).*\bIDA ?([123])\b[^()]*(?:\(([^()]+)\))?", re.IGNORECASE)
_POWERS: dict[str, tuple[str, WindKind | None]] = {
    "load": ("load", None),
    "last": ("load", None),
    "solar": ("solar", None),
    "wind onshore": ("wind", "onshore"),
    "wind offshore": ("wind", "offshore"),
}
_FORECASTS = {"day-ahead": "_forecast", "intraday": "_forecast_intraday"}
_LATEST_SECOND = 2**33


def recognises(source: Source) -> bool:
    if source.kind == "json":
        keys = source.json.keys() if isinstance(source.json, dict) else set()
        return "unix_seconds" in keys and bool(keys & {"price", "production_types", "forecast_values"})
    return _header_place(source) is not None


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    yield Clock("UTC")
    yield from _reply(source.json) if source.kind == "json" else _export(source, options)


def _header_place(source: Source) -> int | None:
    """Among the rows that are not blank. Units follow the header, and then stamps with their offsets."""
    top = list(filter(any, grid.top_rows(source)))
    for place, (header, units, first) in enumerate(zip(top, top[1:], top[2:], strict=False)):
        is_headed = header and _TIME.fullmatch(header[0]) and any(map(_CAPTION.fullmatch, units))
        if is_headed and first and _EXACT.fullmatch(first[0]):
            return place
    return None


def _export(source: Source, options: ReadOptions) -> Iterator[Finding]:
    names, captions, *rows = list(filter(any, source.rows))[_header_place(source) :]
    columns = grid.from_rows(
        list(map(grid.tidy, names)), [row for row in rows if row not in (names, captions)]
    )
    start = grid.read_utc(columns, grid.tidy(names[0]))
    units = dict(zip(map(grid.tidy, names), map(grid.tidy, captions), strict=False))
    stored = {
        text: cells
        for text, cells in columns.items()
        if text.lower() in _POWERS or _DAY_AHEAD.fullmatch(text) or _INTRADAY.fullmatch(text)
    }
    style = decimal_style(stored, options.decimal, point_is_usual=True)
    yield from map(LeftOut, columns)
    for text, cells in stored.items():
        values = read_values(cells, text, style)
        if text.lower() in _POWERS:
            yield from _power(text, "", units.get(text, ""), start, values)
        elif auction := _INTRADAY.fullmatch(text):
            yield from intraday_prices(
                _price(text, auction[2], units.get(text, ""), start, values), auction[1]
            )
        else:
            zone = text.partition("(")[2].removesuffix(")") or None
            yield _price(text, zone, units.get(text, ""), start, values)


def _reply(reply: dict[str, Any]) -> Iterator[Finding]:
    seconds = read_values(_listed(reply["unix_seconds"]), "unix_seconds")
    if not len(seconds):
        raise NoData(
            "The reply from Energy-Charts has no values.", field="file", mend="Ask for another period."
        )
    if not ((seconds > 0) & (seconds < _LATEST_SECOND)).all():
        raise InvalidInput(
            "A time in `unix_seconds` is missing or out of range.",
            field="unix_seconds",
            mend=grid.AS_DELIVERED,
        )
    start = seconds.astype("datetime64[s]").astype("datetime64[us]")

    def numbers(cells: object, name: str) -> Array:
        if len(_listed(cells)) != len(start):
            raise InvalidInput(f"{shown(name)} does not have a value for each time.", mend=grid.AS_DELIVERED)
        return read_values(_listed(cells), name, grouped=False)

    if "price" in reply:
        yield _price("price", None, str(reply.get("unit")), start, numbers(reply["price"], "price"))
    for kind in grid.records(reply.get("production_types") or []):
        name = grid.tidy(kind.get("name"))
        yield from _power(name, "", "MW", start, numbers(kind.get("data"), name))
    if "forecast_values" in reply:
        name, age = (
            grid.tidy(reply.get(key)).replace("_", " ") for key in ("production_type", "forecast_type")
        )
        if age not in _FORECASTS or (name, age) == ("load", "intraday"):
            yield LeftOut(f"{name} {age}", "it is no forecast that an area stores")
        else:
            yield from _power(name, _FORECASTS[age], "MW", start, numbers(reply["forecast_values"], name))


def _listed(found: object) -> list[Any]:
    if not isinstance(found, list):
        raise InvalidInput("The JSON has something else where a list belongs.", mend=grid.AS_DELIVERED)
    return found


def _ends(start: Array, values: Array) -> Array:
    """A chart in quarter hours may give an hourly series on the hour alone."""
    if len(start) > 1:
        grid.check_spacing(start)
    end, known = start + grid.spaced_lengths(start), ~np.isnan(values)
    if known.sum() > 1:
        end[known] = start[known] + grid.spaced_lengths(start[known])
    return end


def _price(text: str, zone: str | None, caption: str, start: Array, values: Array) -> Piece:
    unit = next((unit for unit in find_units(caption) if unit.per and unit.currencies), None)
    if unit is None:
        raise InvalidInput(
            f"{shown(text)} is not in a currency per MWh.", field="unit", mend=grid.AS_DELIVERED
        )
    prices = (values * unit.conversion.factor).round(6)
    return Piece(zone, "spot_price", start, _ends(start, values), prices, text, currency=unit.currencies[0])


def _power(text: str, suffix: str, caption: str, start: Array, values: Array) -> Iterator[Finding]:
    if text.lower() not in _POWERS:
        yield LeftOut(text)
        return
    (series, kind), end = _POWERS[text.lower()], _ends(start, values)
    unit = caption.rpartition("(")[2].removesuffix(")")
    yield Piece(
        None, series + suffix, start, end, to_megawatts(values, unit, start, end).round(6), text, kind
    )
