"""Open-Meteo's forecasts for one site or several, in JSON, CSV or xlsx."""

import re
from itertools import groupby
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.parsing.numbers import Column, read_values
from services.ingest.publishers import grid as published
from services.ingest.publishers.clock import read_wall_clock
from services.ingest.source import Source
from services.ingest.table import printable
from services.ingest.tables.grid import Grid, Vendor
from services.ingest.tables.selection import label_of
from services.market import Array
from services.notices import Notice

_OFFSET, _SITE = "utc_offset_seconds", "location_id"
_BLOCKS = ("hourly", "minutely_15")
_VARIABLE = re.compile(
    r"(?P<name>wind_?speed|wind_?direction|temperature|cloud_?cover|shortwave_radiation)(?:_(?P<height>[0-9]{1,3})m)?"
    r"(?:_previous_day(?P<age>[0-9]))?(?:_member(?P<member>[0-9]{2}))?(?!_(?:low|mid|high|instant|clear|max|min|spread))"
    r"(?:_\w+)?(?: \(.*\))?"
)
# Each variable's series, and the height in metres that suits it best.
_SERIES = {
    "windspeed": ("wind_speed_forecast", 100),
    "winddirection": ("wind_direction_forecast", 100),
    "temperature": ("temperature_forecast", 2),
    "cloudcover": ("cloud_cover_forecast", 0),
    "shortwaveradiation": ("irradiance_forecast", 0),
}
_MEAN_UP_TO_STAMP = re.compile(r"\w*(radiation|irradiance)(?!_instant)")
_TOO_LATE = Notice.warning(
    "published_after_gate",
    "Open-Meteo's `previous_day1` is issued after the gate for most hours, and flatters a backtest. "
    "Ask for `previous_day2`.",
)


def read(source: Source) -> Grid | None:
    """None if the file is not Open-Meteo's."""
    if source.kind == "json":
        sites = source.json if isinstance(source.json, list) else [source.json]
        is_own = sites and isinstance(sites[0], dict) and {"latitude", _OFFSET} <= sites[0].keys()
        return _of_json(published.records(sites)) if is_own else None
    first = next(iter(source.top), [])
    return _of_rows(source.rows) if {"latitude", _OFFSET} <= set(first) else None


def _of_json(sites: list[dict[str, Any]]) -> Grid:
    block = next((name for name in _BLOCKS if name in sites[0]), "")
    records: list[dict[str, Any]] = []
    for number, site in enumerate(sites):
        values, units = published.records([site.get(block) or {}, site.get(f"{block}_units") or {}])
        if "time" not in values or not all(
            isinstance(each, list) and len(each) == len(values["time"]) for each in values.values()
        ):
            raise _no_hours()
        headers = [
            printable(f"{name} ({units[name]})" if name != "time" and units.get(name) else name)
            for name in values
        ]
        limits.check_size(rows=len(records) + len(values["time"]), columns=len(headers))
        place = {_SITE: number} if len(sites) > 1 else {}
        records += [
            place | dict(zip(headers, row, strict=True)) for row in zip(*values.values(), strict=True)
        ]
    return _grid(published.from_records(records), {str(n): site.get(_OFFSET) for n, site in enumerate(sites)})


def _of_rows(rows: list[list[Any]]) -> Grid:
    """The sites come first. Then a table follows for each of the current, hourly and daily values."""
    rows = [row for row in rows if any(cell != "" for cell in row)]
    number = np.cumsum(["time" in row[:2] for row in rows]).tolist()
    blocks = [
        [row for _, row in block]
        for _, block in groupby(zip(number, rows, strict=True), lambda pair: pair[0])
    ]
    sites, *tables = (published.from_rows(list(map(published.tidy, block[0])), block[1:]) for block in blocks)
    if not tables or _OFFSET not in sites:
        raise _no_hours()
    offsets = dict(zip(map(label_of, sites.get(_SITE, [0])), sites[_OFFSET], strict=False))
    return _grid(max(tables, key=lambda columns: len(columns["time"])), offsets)


def _grid(columns: published.Columns, offsets: dict[str, Any]) -> Grid:
    times = columns.get("time")
    if not times or re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", str(times[0])):
        raise _no_hours()
    stamps: list[Any] | Array = times
    if not label_of(times[0]).isdecimal():
        # One offset holds for the whole reply, even across a clock change.
        sites = map(label_of, columns.get(_SITE, [0] * len(times)))
        seconds = read_values([offsets.get(site) for site in sites], _OFFSET)
        if not (np.abs(seconds) < 86_400).all():
            raise InvalidInput(f"A site has no `{_OFFSET}`.", field=_OFFSET, mend=published.AS_DELIVERED)
        stamps = read_wall_clock(times, "time") - seconds.astype("timedelta64[s]")
    cells: list[Column] = [stamps if name == "time" else column for name, column in columns.items()]
    return Grid(list(columns), cells, has_serials=False, vendor=_vendor(list(columns)))


def _vendor(headers: list[str]) -> Vendor:
    ranked: dict[str, list[tuple[bool, int, int, int, str]]] = {}
    for place, text in enumerate(headers):
        if found := _VARIABLE.fullmatch(text):
            series, best = _SERIES[found["name"].replace("_", "")]
            if found["member"] and series != "wind_speed_forecast":
                continue
            height, age = int(found["height"] or 0), int(found["age"] or 0)
            # The run of two days before is the newest that was known at the gate for every hour.
            rank = age < 2, abs(height - best), -height, abs(age - 2) * len(headers) + place, text
            ranked.setdefault(f"m{found['member']}" if found["member"] else series, []).append(rank)
    return Vendor(
        "open-meteo",
        {min(candidates)[-1]: series for series, candidates in ranked.items()},
        ended=frozenset(filter(_MEAN_UP_TO_STAMP.match, headers)),
        cautions={text: _TOO_LATE for text in headers if "_previous_day1" in text},
    )


def _no_hours() -> InvalidInput:
    cause = "The file from Open-Meteo has no whole table by the hour or quarter hour."
    return InvalidInput(cause, field="file", mend="Ask for `hourly` or `minutely_15` variables.")
