"""The layouts of SMARD's downloads: their times, headers and numbers, in English and German."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import Decimal, decimal_style, read_values
from services.ingest.publishers import grid
from services.ingest.publishers.clock import CENTRAL_EUROPE, wall_lengths
from services.ingest.publishers.piece import NoData
from services.ingest.source import Source
from services.market import Array

_LAYOUTS = (
    ("start date", "end date"),
    ("datum von", "datum bis"),
    ("date", "start", "end"),
    ("datum", "anfang", "ende"),
    ("date", "time of day"),
    ("datum", "uhrzeit"),
)
_HEADER = re.compile(r"([^\[]+)\[([^\]]+)\](.*)")
_MARK = re.compile("[.,]")


@dataclass(frozen=True)
class Header:
    """`Wind onshore [MWh] Original resolutions`, in parts and in lower case."""

    text: str
    name: str
    unit: str
    remark: str


@dataclass(frozen=True)
class Layout:
    title: str
    """What a workbook says above the header."""
    row: int
    times: list[str]
    headers: list[Header]


def find_layout(source: Source) -> Layout | None:
    top = grid.top_rows(source)
    for place, row in enumerate(top):
        for times in _LAYOUTS:
            if tuple(cell.lower() for cell in row[: len(times)]) == times:
                title = " ".join(cell for above in top[:place] for cell in above)
                return Layout(title, place, row[: len(times)], [_header(c) for c in row[len(times) :] if c])
    return None


def _header(text: str) -> Header:
    parts = _HEADER.fullmatch(text)
    return Header(text, *(part.strip().lower() for part in (parts.groups() if parts else (text, "", ""))))


class SmardTable:
    def __init__(self, source: Source, layout: Layout, options: ReadOptions) -> None:
        names, *rows = source.rows[layout.row :]
        # Downloads that were joined repeat their header.
        self._columns = grid.from_rows(list(map(grid.tidy, names)), [row for row in rows if row != names])
        if not self._columns[layout.times[0]]:
            raise NoData("The file from SMARD has no rows.", field="file", mend="Download another period.")
        self.wall, self.length = self._periods(layout.times)
        self._decimal = options.decimal or self._style(layout)

    def numbers(self, header: Header) -> Array:
        return read_values(self._columns.get(header.text, []), header.text, self._decimal)

    def _style(self, layout: Layout) -> Decimal:
        """The language's. A spreadsheet of the other language takes 11.820 MWh for 11.82."""
        own: Decimal = "comma" if layout.times[0].lower().startswith("datum") else "point"
        columns = {header.text: self._columns.get(header.text, []) for header in layout.headers}
        is_marked = any(
            isinstance(cell, str) and _MARK.search(cell) for cells in columns.values() for cell in cells
        )
        if is_marked and decimal_style(columns, None, rounded=True) != own:
            cause = (
                f"SMARD writes this language with a decimal {own}, and the file's numbers do not fit that."
            )
            raise InvalidInput(cause, field="decimal", mend="Send it as it was delivered, or set `decimal`.")
        return own

    def _periods(self, times: list[str]) -> tuple[Array, Array]:
        """The starts on the wall clock, and the lengths."""
        if times[0].lower() not in ("date", "datum"):
            start, end = (_stamps(self._columns[name], name) for name in times)
            return start, wall_lengths(start, end, CENTRAL_EUROPE)
        dates = [str(cell).removesuffix(" 00:00:00") for cell in self._columns[times[0]]]
        start, *ends = (
            _stamps([f"{day} {time}" for day, time in zip(dates, self._columns[name], strict=True)], name)
            for name in times[1:]
        )
        if ends:
            at_midnight = ends[0] == ends[0].astype("datetime64[D]")
            return start, wall_lengths(start, ends[0] + at_midnight * np.timedelta64(1, "D"), CENTRAL_EUROPE)
        grid.check_spacing(start)
        return start, grid.spaced_lengths(start)


def _stamps(cells: list[Any], column: str) -> Array:
    return grid.read_stamps(list(map(grid.tidy, cells)), column)
