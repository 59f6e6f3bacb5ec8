"""Nord Pool's data portal: a row for each period, a column for each zone and quantity."""

import re
from collections.abc import Iterator

import numpy as np

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import decimal_style, read_values
from services.ingest.parsing.units import to_megawatts
from services.ingest.publishers import grid
from services.ingest.publishers.clock import TIMEZONES, read_wall_clock, to_instants, wall_lengths
from services.ingest.publishers.nordpool_series import Column, Download
from services.ingest.publishers.piece import Clock, Finding, LeftOut, NoData, Piece
from services.ingest.publishers.zones import known_zone
from services.ingest.source import Source
from services.ingest.table import shown
from services.market import HOUR
from services.notices import Notice

FORMAT = "nordpool-portal"

_START = re.compile(r"Delivery Start \((.+)\)", re.IGNORECASE)
_END = re.compile(r"Delivery End \((.+)\)", re.IGNORECASE)
_HEADER = re.compile(r"(?:([A-Z0-9][A-Z0-9-]+|50Hz|System) )?([^()]+) \(([^()]+)\)")
_OWN_NAME = re.compile(r"SystemPrice|_None[_.]")


def recognises(source: Source) -> bool:
    names, _ = _headers(grid.top_rows(source))
    if len(names) < 3 or not (_START.fullmatch(names[0]) and _END.fullmatch(names[1])):
        return False
    return bool(_OWN_NAME.search(source.name)) or any(_column(name).zone for name in names[2:])


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    names, depth = _headers(grid.top_rows(source))
    cells = grid.from_rows(names, source.rows[depth:])
    if not cells[names[0]]:
        raise NoData("The file from Nord Pool has no rows.", field="file", mend="Download another period.")
    timezone = _timezone(names[0], options)
    yield Clock(timezone)
    if source.kind == "workbook" and len(source.sheets) > 1:
        yield Notice.info("part_of_file_unused", "Only the workbook's first sheet was read.")
    opens, closes = (read_wall_clock(cells.pop(name), name) for name in names[:2])
    start = to_instants(opens, timezone)
    lengths = wall_lengths(opens, closes, timezone)
    end, is_hourly = start + lengths, bool((lengths == HOUR).all())
    columns = {name: _column(name) for name in cells}
    download = Download(source.name, list(columns.values()), options)
    meanings = {name: download.meaning(column) for name, column in columns.items()}
    stored = {name: cells[name] for name, meaning in meanings.items() if meaning.series}
    decimal = decimal_style(stored, options.decimal)
    for name, meaning in meanings.items():
        zone, _, unit = columns[name]
        if meaning.series is None:
            yield LeftOut(name, meaning.remark, zone)
            continue
        if meaning.remark:
            yield Notice.warning("meaning_assumed", meaning.remark)
        values = read_values(cells[name], name, decimal)
        if meaning.series.endswith("_price"):
            zone = "SYS" if download.is_system_price else zone
            yield Piece(zone, meaning.series, start, end, values, name, currency=unit[:3])
        else:
            # An hour's average MWh is its MW. For shorter periods that unit is unclear, and is refused.
            power = to_megawatts(values, unit.removeprefix("Average ") if is_hourly else unit, start, end)
            power = np.abs(power) if meaning.series.endswith("_volume") else power
            yield Piece(zone, meaning.series, start, end, power, name, meaning.kind)


def _headers(top: list[list[str]]) -> tuple[list[str], int]:
    """The CSV's headers, and how many rows they take: a workbook has zones and quantities in two."""
    if len(top) < 2 or any(top[1][:2]) or not any(top[1]):
        return next(iter(top), []), 1
    names, above = top[0][:2], ""
    for index, below in enumerate(top[1][2:], 2):
        above = "".join(top[0][index : index + 1]) or above
        parts = (above, below) if "(" in below else (below, above)
        names.append(" ".join(parts).strip() if below else "")
    return names, 2


def _column(name: str) -> Column:
    if not (header := _HEADER.fullmatch(name[:200])):
        return Column(None, "", "")
    zone, quantity, unit = header.groups()
    first, _, rest = quantity.partition(" ")
    if zone is None and rest and known_zone(first):
        zone, quantity = first, rest
    return Column(zone, re.sub(r"[^a-z]", "", quantity.lower()), unit)


def _timezone(header: str, options: ReadOptions) -> str:
    label = header.rpartition("(")[2].removesuffix(")")
    if timezone := TIMEZONES.get(label.upper(), options.timezone):
        return timezone
    mend = "Set `timezone`, or download the file in CET."
    raise InvalidInput(f"The clock {shown(label)} is not known.", field="timezone", mend=mend)
