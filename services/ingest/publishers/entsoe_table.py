"""What ENTSO-E's old and new CSV files share: a column of intervals, and plain numbers."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from services.errors import InvalidInput
from services.ingest.delimited import check_extent, find_delimiter, split_rows
from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import decimal_style, read_values
from services.ingest.publishers import grid
from services.ingest.publishers.clock import TIMEZONES, read_wall_clock, to_instants, wall_lengths
from services.ingest.publishers.piece import NoData, Piece, WindKind
from services.ingest.source import Source
from services.ingest.table import check_distinct, printable, shown
from services.market import Array

GENERATION: dict[str, tuple[str, WindKind | None]] = {
    "solar": ("solar", None),
    "wind onshore": ("wind", "onshore"),
    "wind offshore": ("wind", "offshore"),
}
AS_DELIVERED = "Send the file as ENTSO-E delivered it."

TIME_HEADER = re.compile(
    r"(?:MTU|ISP|(?:Time|Imbalance settlement|Balancing time)[a-z ]*?)(?: ?\((.+)\))?",
    re.I,
)
_STAMP = r"([0-9./-]{8,10} [0-9:]{4,8})(?: \(([A-Z/]+)\))?"
INTERVAL = re.compile(f"{_STAMP} - {_STAMP}")
_UTC_OFFSETS = {"UTC": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_WITH_CURRENCY = re.compile(r"(.*?)(?: ([A-Z]{3}))?")
_HEADER_LINES = 10


def opening(source: Source) -> str:
    """The first lines of a text or sheet whose rows are intervals, or else ""."""
    if source.kind == "workbook":
        lines = [",".join(row) for row in grid.top_rows(source)]
    else:
        lines = source.head.splitlines() if source.kind == "text" else []
    return grid.tidy(" ".join(lines[:_HEADER_LINES])) if any(map(INTERVAL.search, lines)) else ""


class IntervalTable:
    """Rows under a header, each of which has its period as an interval."""

    def __init__(self, rows: Iterable[list[Any]], options: ReadOptions, *, delimiter: str) -> None:
        self._decimal, self._delimiter = options.decimal, delimiter
        self.header, self._rows, time = _split([list(map(grid.tidy, row)) for row in rows if any(row)])
        intervals = [_interval(cell, time[0], row) for row, cell in enumerate(self.cells(time[0]), 1)]
        self.timezone = _timezone({time[1].upper()} if time[1] else {each[3] for each in intervals}, options)
        self._time, self._intervals = time[0], intervals

    @classmethod
    def of(cls, source: Source, options: ReadOptions) -> Self:
        """The table of a CSV file, or of the sheet that it was saved as."""
        if source.kind == "workbook":
            return cls(source.rows, options, delimiter=",")
        # The bar of `BZN|DK1` stands in every row, but parts no cells.
        delimiter = find_delimiter(source.head.replace("|", ""))
        check_extent(source.text, delimiter)
        return cls(split_rows(source.text, delimiter), options, delimiter=delimiter)

    def cells(self, column: str) -> list[str]:
        """A column's cells, in any letter case; all empty if there is none."""
        names = [name.lower() for name in self.header]
        if not column or column.lower() not in names:
            return [""] * len(self._rows)
        # Only now, since columns that are not read may share a name, as `Status` does.
        check_distinct(name for name in names if name == column.lower())
        place = names.index(column.lower())
        return [row[place] if place < len(row) else "" for row in self._rows]

    def numbers(self, column: str, cells: Sequence[str] | None = None) -> Array:
        """ENTSO-E writes decimal points, but a spreadsheet may have saved the file again."""
        cells = self.cells(column) if cells is None else cells
        style = decimal_style({column: cells}, self._decimal, point_is_usual=self._delimiter == ",")
        return read_values(cells, column, style, grouped=bool(self._decimal))

    def priced(
        self, piece: Piece, column: str, named: str, beside: str, rows: Array | None = None
    ) -> Iterator[tuple[str, Piece]]:
        """The column's prices in these rows, by currency. Some zones changed theirs within a year.

        A cell's own currency wins over that in the column `beside` it, and that over the one `named`.
        """
        cells = [match.groups("") for match in map(_WITH_CURRENCY.fullmatch, self.cells(column)) if match]
        currencies = np.array(
            [
                (own or other or named).upper()
                for (_, own), other in zip(cells, self.cells(beside), strict=True)
            ]
        )
        own = slice(None) if rows is None else rows
        values = self.numbers(column, [amount for amount, _ in cells])
        for currency, part in replace(piece, values=values[own]).by_label(currencies[own].tolist()):
            if not currency:
                raise InvalidInput(
                    f"{shown(piece.column)} names no currency.", field="currency", mend=AS_DELIVERED
                )
            yield currency, part

    def groups(
        self, *columns: str, period: str = ""
    ) -> Iterator[tuple[tuple[str, ...], Array, Array, Array]]:
        """For each combination of these columns' cells: it, its rows, and their starts and ends.

        Where the column `period` holds an interval, that is the row's period.
        """
        finer = [INTERVAL.fullmatch(cell) if cell else None for cell in self.cells(period)]
        intervals = [
            own.groups("") if own else usual for own, usual in zip(finer, self._intervals, strict=True)
        ]
        starts, labels, ends, _ = zip(*intervals, strict=True)
        wall = read_wall_clock(starts, self._time)
        length = wall_lengths(wall, read_wall_clock(ends, self._time), self.timezone)
        # The new files label the stamps around a clock change.
        offset = np.array([_UTC_OFFSETS.get(label) for label in labels], dtype="m8[h]")
        places: dict[tuple[str, ...], list[int]] = {}
        for place, key in enumerate(zip(*map(self.cells, columns), strict=True)):
            places.setdefault(key, []).append(place)
        for key, found in places.items():
            rows = np.array(found)
            start = np.where(
                np.isnat(offset[rows]), to_instants(wall[rows], self.timezone), wall[rows] - offset[rows]
            )
            yield key, rows, start, start + length[rows]


def _split(rows: list[list[str]]) -> tuple[list[str], list[list[str]], tuple[str, str | None]]:
    """The header, the rows below it, and the time column with its zone's label."""
    for place, header in enumerate(rows[:_HEADER_LINES]):
        if time := next(filter(None, map(TIME_HEADER.fullmatch, header)), None):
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
    if match := INTERVAL.fullmatch(cell):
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
