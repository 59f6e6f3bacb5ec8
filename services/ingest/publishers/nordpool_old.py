"""Yearly files of Nord Pool's former site: HTML named .xls, or the workbook or CSV that it was saved as."""

import re
from collections.abc import Iterator

import numpy as np

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import decimal_style, read_values
from services.ingest.parsing.units import to_megawatts
from services.ingest.publishers import grid
from services.ingest.publishers.clock import CENTRAL_EUROPE
from services.ingest.publishers.nordpool_hours import read_periods
from services.ingest.publishers.piece import Clock, Finding, LeftOut, NoData, Piece
from services.ingest.publishers.zones import known_zone
from services.ingest.source import Source
from services.ingest.table import shown
from services.notices import Notice

FORMAT = "nordpool-old"

_UPDATED = "Data was last updated"
_TITLE = re.compile(r"(.+) in (\w+(?:/\w+)?)")
_FILENAME = re.compile(r"([a-z-]+)_\d{4}_hourly(?:_([a-z]{3}))?(?![a-z])")
_PLACES = re.compile(r"\b(dk|se|no|fi|ee|lv|lt|per|areas?|country|countries|nordic|baltic)\b")
# By the title without its places, then by the header under the zone.
_SERIES = {
    "elspot prices": {"": "spot_price"},
    "day ahead prices": {"": "spot_price"},
    "regulating prices": {"up": "up_price", "down": "down_price"},
    "regulating volumes": {"up": "up_volume", "down": "down_volume"},
    "consumption": {"": "load"},
    "consumption prognosis": {"": "load_forecast"},
    "wind power": {"": "wind"},
    "wind power prognosis": {"": "wind_forecast"},
}


def recognises(source: Source) -> bool:
    top = grid.top_rows(source)
    header, is_dated = _header_row(top), any(row and row[0].startswith(_UPDATED) for row in top)
    if header is None:
        return (
            is_dated and _title(top, "") is not None and any(known_zone(cell) for row in top for cell in row)
        )
    has_zones = any(known_zone(cell) for row in top[: header + 1] for cell in row[2:])
    has_title = _title(top[:header], source.name) is not None
    return (is_dated and (has_zones or not top[header][0])) or (
        has_zones and has_title and (not top[header][0] or bool(_FILENAME.search(source.name)))
    )


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    top = grid.top_rows(source)
    header = _header_row(top)
    if header is None:
        cause = "The file from Nord Pool has no column `Hours`."
        raise InvalidInput(cause, field="file", mend="Send the hourly file, not one by day, week or month.")
    if (title := _title(top[:header], source.name)) is None:
        cause = "The file from Nord Pool has lost the title that names its series and unit."
        raise InvalidInput(cause, field="file", mend=grid.AS_DELIVERED)
    subject, unit = title
    series = _SERIES.get(" ".join(_PLACES.sub("", subject.lower().replace("-", " ")).split()))
    if series is None:
        cause = f"The file from Nord Pool holds {shown(subject)}, which an area does not store."
        raise NoData(
            cause, field="file", mend="Send Elspot prices, regulating power, consumption or wind power."
        )
    columns = _columns(top, header)
    names = [" ".join(column).strip() for column in columns]
    cells = grid.from_rows(["Date", "Hours", *names], source.rows[header + 1 :])
    start, end = read_periods(cells["Date"], cells["Hours"], options)
    yield Clock(CENTRAL_EUROPE)
    if source.kind == "workbook" and len(source.sheets) > 1:
        yield Notice.info("part_of_file_unused", "Only the workbook's first sheet was read.")
    decimal = decimal_style({name: cells[name] for name in names if name}, options.decimal, rounded=True)
    for name, (zone, side) in zip(names, columns, strict=True):
        if not name:
            continue
        if (stored := series.get(side.lower())) is None:
            yield LeftOut(name, zone=zone)
            continue
        values = read_values(cells[name], name, decimal)
        if stored.endswith("_price"):
            yield Piece(zone, stored, start, end, values, name, currency=_currency(unit))
        else:
            power = to_megawatts(values, unit, start, end)
            yield Piece(zone, stored, start, end, np.abs(power) if side else power, name)


def _header_row(top: list[list[str]]) -> int | None:
    return next((index for index, row in enumerate(top) if row[1:2] == ["Hours"]), None)


def _title(above: list[list[str]], filename: str) -> tuple[str, str] | None:
    """The subject and the unit, from the file's name if the title was cut off."""
    for row in above:
        if row and (title := _TITLE.fullmatch(row[0][:200])):
            return title[1], title[2]
    if named := _FILENAME.search(filename[-200:].lower()):
        return named[1], f"{named[2].upper()}/MWh" if named[2] else "MWh"
    return None


def _columns(top: list[list[str]], header: int) -> list[tuple[str, str]]:
    """Each column's zone, and `Up` or `Down` where a zone spans several."""
    above = top[header - 1][2:] if header and not any(top[header - 1][:2]) else []
    columns, zone = [], ""
    for index, name in enumerate(top[header][2:]):
        zone = "".join(above[index : index + 1]) or zone
        place, side = (zone, name) if zone and name else (name, "")
        if both := re.fullmatch(r"(.+) (Up|Down)", place):
            place, side = both.groups()
        # The last letter of Tromsø seldom survives a spreadsheet.
        columns.append(("Tromsø" if place.startswith("Troms") else place, side))
    return columns


def _currency(unit: str) -> str:
    if not re.fullmatch(r"[A-Z]{3}(/MWh)?", unit) or unit == "MWH":
        raise InvalidInput(f"{shown(unit)} is no currency per MWh.", field="unit", mend=grid.AS_DELIVERED)
    return unit[:3]
