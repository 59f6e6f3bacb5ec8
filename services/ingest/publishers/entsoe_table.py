"""What ENTSO-E's old and new CSV files share: a column of intervals, and plain numbers."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from services.errors import InvalidInput
from services.ingest.delimited import check_extent, find_delimiter, split_rows
from services.ingest.options import ReadOptions
from services.ingest.publishers.clock import TIMEZONES, read_wall_clock, to_instants
from services.ingest.publishers.numbers import Decimal, read_values
from services.ingest.publishers.piece import NoData, WindKind
from services.ingest.source import Source
from services.ingest.table import check_distinct, printable, shown
from services.market import HOUR, Array

GENERATION: dict[str, tuple[str, WindKind | None]] = {
    "solar": ("solar", None),
    "wind onshore": ("wind", "onshore"),
    "wind offshore": ("wind", "offshore"),
}
AS_DELIVERED = "Send the file as ENTSO-E delivered it."

_TIME_HEADER = re.compile(
    r"(?:MTU|ISP|(?:Time|Imbalance settlement|Balancing time)[a-z ]*?)(?: ?\((.+)\))?",
    re.I,
)
_STAMP = r"([0-9./-]{8,10} [0-9:]{4,8})(?: \(([A-Z/]+)\))?"
_INTERVAL = re.compile(f"{_STAMP} - {_STAMP}")
_UTC_OFFSETS = {"UTC": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_MAYBE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_HEADER_LINES = 10


def opening(source: Source) -> str:
    """The first lines of a text whose rows are intervals, or else ""."""
    if source.kind != "text" or not _INTERVAL.search(source.head):
        return ""
    return " ".join(" ".join(source.head.splitlines()[:_HEADER_LINES]).split())


class IntervalTable:
    def __init__(self, source: Source, options: ReadOptions) -> None:
        # The bar of `BZN|DK1` stands in every row, but parts no cells.
        self._decimal, self._delimiter = options.decimal, find_delimiter(source.head.replace("|", ""))
        check_extent(source.text, self._delimiter)
        lines = filter(any, split_rows(source.text, self._delimiter))
        self.header, self._rows, time = _split([[" ".join(cell.split()) for cell in row] for row in lines])
        intervals = [_interval(cell, time[0], row) for row, cell in enumerate(self.cells(time[0]), 1)]
        starts, start_labels, ends, end_labels = zip(*intervals, strict=True)
        self.timezone = _timezone({time[1].upper()} if time[1] else set(end_labels), options)
        self._wall = read_wall_clock(starts, time[0])
        self._length = read_wall_clock(ends, time[0]) - self._wall
        # The new files label the stamps around a clock change, where an interval seems an hour off.
        labelled = np.array([bool(start or end) for start, end in zip(start_labels, end_labels, strict=True)])
        self._length[labelled & (self._length > HOUR) & (self._length <= 2 * HOUR)] -= HOUR
        self._length[labelled & (self._length <= 0 * HOUR)] += HOUR
        self._offset = np.array([_UTC_OFFSETS.get(label) for label in start_labels], dtype="m8[h]")

    def cells(self, column: str) -> list[str]:
        """A column's cells, in any letter case; all empty if there is none."""
        names = [name.lower() for name in self.header]
        if column.lower() not in names:
            return [""] * len(self._rows)
        place = names.index(column.lower())
        return [row[place] if place < len(row) else "" for row in self._rows]

    def numbers(self, column: str, cells: Sequence[str] | None = None) -> Array:
        cells = self.cells(column) if cells is None else cells
        return read_values(
            cells, column, self._decimal or self._style(column, cells), grouped=bool(self._decimal)
        )

    def groups(self, *columns: str) -> Iterator[tuple[tuple[str, ...], Array, Array, Array]]:
        """For each combination of these columns' cells: it, its rows, and their starts and ends."""
        places: dict[tuple[str, ...], list[int]] = {}
        for place, key in enumerate(zip(*map(self.cells, columns), strict=True)):
            places.setdefault(key, []).append(place)
        for key, found in places.items():
            rows = np.array(found)
            wall, offset = self._wall[rows], self._offset[rows]
            start = np.where(np.isnat(offset), to_instants(wall, self.timezone), wall - offset)
            yield key, rows, start, start + self._length[rows]

    def _style(self, column: str, cells: Sequence[str]) -> Decimal:
        """ENTSO-E writes decimal points, but a spreadsheet may have saved the file again."""
        marked = [cell for cell in cells if "," in cell or "." in cell]
        has_comma = any("," in cell for cell in marked)
        if marked and (has_comma or self._delimiter != ",") and all(map(_MAYBE_THOUSANDS.fullmatch, marked)):
            cause = f"{shown(marked[0])} in `{printable(column)}` can be read in two ways."
            raise InvalidInput(cause, field="decimal", mend="Give `decimal=point` or `decimal=comma`.")
        return "comma" if has_comma else "point"


def _split(rows: list[list[str]]) -> tuple[list[str], list[list[str]], tuple[str, str | None]]:
    """The header, the rows below it, and the time column with its zone's label."""
    for place, header in enumerate(rows[:_HEADER_LINES]):
        if time := next(filter(None, map(_TIME_HEADER.fullmatch, header)), None):
            check_distinct(name.lower() for name in header if name)
            # Downloads that were joined repeat their header.
            body = [row for row in rows[place + 1 :] if row != header]
            if not body:
                raise NoData("The file has no rows.", field="file", mend=AS_DELIVERED)
            for number, row in enumerate(body, 1):
                if any(row[len(header) :]):
                    raise InvalidInput("It has more cells than the header.", row=number, mend=AS_DELIVERED)
            return header, body, (time[0], time[1])
    raise InvalidInput("The file has no column `MTU` or `Time`.", field="file", mend=AS_DELIVERED)


def _interval(cell: str, column: str, row: int) -> tuple[str, ...]:
    if match := _INTERVAL.fullmatch(cell):
        return match.groups("")
    cause = f"{shown(cell)} is no interval like 01.01.2025 00:00 - 01.01.2025 01:00."
    raise InvalidInput(cause, field=printable(column), row=row, mend=AS_DELIVERED)


def _timezone(labels: set[str], options: ReadOptions) -> str:
    zones = {TIMEZONES.get(label) for label in labels}
    zone = (zones.pop() if len(zones) == 1 else None) or options.timezone
    if zone is None:
        mend = "Give `timezone`, such as `Europe/Brussels` or `UTC`."
        raise InvalidInput("The file does not name one known timezone.", field="timezone", mend=mend)
    return zone
