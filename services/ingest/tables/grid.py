"""A file's header and the cells below it, less titles, comments, blank rows and totals."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any, Self

import numpy as np

from services.errors import InvalidInput
from services.ingest.parsing.dates import looks_like_date
from services.ingest.parsing.numbers import Column
from services.ingest.parsing.units import find_units, read_unit
from services.market import Array
from services.notices import Notice

Row = list[Any]

TOTAL_WORDS = "(grand |sub|daily )?(totals?|totalt|sum|summe|summa|gesamt|i alt|yhteensä)"
MEAN_WORDS = "average|avg|mean|min|max|minimum|maximum"
SUMMARY = re.compile(rf"({TOTAL_WORDS}|{MEAN_WORDS})\b\D*", re.IGNORECASE)
_TITLE_ROWS = 200
_CAPTION_ROWS = 3
_CHUNK_CELLS = 20_000


@dataclass(frozen=True)
class Vendor:
    """What a vendor's format says of its columns, unless the sender's options say otherwise."""

    format: str
    names: Mapping[str, str]
    """The series that these headers become. The other columns are left out."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the power columns whose headers name none."""
    ended: frozenset[str] = frozenset()
    """The columns whose values are means up to their stamps, where the others begin at theirs."""
    cautions: Mapping[str, Notice] = field(default_factory=dict)
    """What to say if this column is stored."""


@dataclass(frozen=True)
class Grid:
    """A table as its file has it, which belongs to no area or asset yet."""

    headers: list[str]
    columns: list[Column]
    """A missing cell is "" or None. An array of floats or of instants needs no parsing."""
    point_is_usual: bool = True
    """Whether 1.234 has a decimal point unless other numbers say otherwise."""
    has_serials: bool = True
    """Whether a number may be a spreadsheet's date."""
    titles: list[str] = field(default_factory=list)
    captions: Mapping[str, str] = field(default_factory=dict)
    """What a row of units says under a header, which then ends in that text in square brackets."""
    known_at: object = None
    vendor: Vendor | None = None
    labels: frozenset[str] = frozenset()
    """The headers of the columns that have picked rows, and so hold no series."""
    kept: Array | None = None
    """The file's numbers for its rows, once some have been picked."""

    @property
    def rows(self) -> Array:
        """Each row's number among the file's data rows, from 1."""
        return np.arange(max(map(len, self.columns), default=0)) + 1 if self.kept is None else self.kept

    def only(self, rows: Array, label: str) -> Self:
        """The rows at these places, which the column headed `label` has picked."""
        columns = [taken(column, rows) for column in self.columns]
        return replace(self, columns=columns, kept=self.rows[rows], labels=self.labels | {label})


def taken(column: Column, rows: Array) -> Column:
    """The cells at these places."""
    return column[rows] if isinstance(column, np.ndarray) else [column[row] for row in rows.tolist()]


def grid_of_rows(
    rows: Iterable[Row],
    is_key: Callable[[str], bool],
    *,
    delimiter: str = "",
    summary: re.Pattern[str] = SUMMARY,
) -> Grid:
    """`is_key` knows a header that the table must have, and `summary` the label of a row of totals.

    Rows of delimited text are held compactly.
    """
    filled = (row for row in rows if row.count("") < len(row))
    top = list(islice(filled, _TITLE_ROWS))
    if not top:
        return Grid([], [])
    place = _header_place(top, is_key)
    header, below = top[place], top[place + 1 :]
    headers, captions = list(map(_label, header)), {}
    if depth := _caption_depth(below, len(header)):
        for index, cells in enumerate(zip(*below[:depth], strict=True)):
            if caption := " ".join(filter(None, map(_caption, cells))):
                headers[index] = f"{headers[index]} [{caption}]"
                captions[headers[index]] = caption
    named = max(place for place, name in enumerate(headers, 1) if name or place == 1)
    data = _data_rows(chain(below[depth:], filled), [header, *below[:depth]], named, summary)
    chunks, kind = [], np.dtypes.StringDType() if delimiter else object
    while chunk := list(islice(data, _CHUNK_CELLS // len(headers))):
        chunks.append(np.array(chunk, dtype=kind))
    width = chunks[0].shape[1] if chunks else 0
    return Grid(
        (headers + [""] * width)[:width],
        [np.concatenate([chunk[:, place] for chunk in chunks]) for place in range(width)],
        point_is_usual=delimiter == ",",
        titles=[str(cell) for row in top[:place] for cell in row if cell != ""],
        captions=captions,
    )


def _label(cell: object) -> str:
    """Some loggers write their header as a comment."""
    text = f"{cell:g}" if isinstance(cell, float) else str(cell).strip()
    return text.lstrip("# ") or text


def _caption(cell: object) -> str:
    text = str(cell).strip()
    return re.sub(r"^[(\[]([^()\[\]]*)[)\]]$", r"\1", text).strip("- ")


def _header_place(top: list[Row], is_key: Callable[[str], bool]) -> int:
    """The last row above the data that has a key header, or else the row just above the data."""
    named = above_data = None
    for place, row in enumerate(top):
        if str(row[0]).startswith("#") and not any(is_key(_label(cell)) for cell in row):
            continue
        if any(map(looks_like_date, row)) or all(_has_number([cell]) for cell in row if cell != ""):
            if named is not None and len(row) >= len(top[named]) and _has_number(row):
                return named
            if above_data is None and _has_number(row):
                above_data = max(place - 1, 0)
        elif any(is_key(_label(cell)) for cell in row) and not _is_under(top, named, place):
            named = place
    if named is None and above_data and _is_under(top, above_data - 1, above_data):
        return above_data - 1
    return named if named is not None else above_data or 0


def _is_under(top: list[Row], header: int | None, place: int) -> bool:
    """Whether the row gives units for the full row of headers just above it."""
    if header != place - 1 or "" in top[place - 1][1:] or len(top[place]) != len(top[place - 1]):
        return False
    cells = list(filter(None, map(_caption, top[place][1:])))
    if top[place][0] == "":
        return bool(cells) and all(map(find_units, cells))
    return any(map(read_unit, cells))


def _has_number(row: Row) -> bool:
    return any(re.fullmatch(r"-?[0-9][0-9., ]*", str(cell)) and not looks_like_date(cell) for cell in row)


def _caption_depth(below: list[Row], width: int) -> int:
    """How many rows under the header describe its columns, if one of them gives a unit."""
    depth = 0
    for row in below[:_CAPTION_ROWS]:
        if len(row) != width or any(map(looks_like_date, row)) or _has_number(row):
            break
        depth += 1
    return depth if any(find_units(f"[{_caption(cell)}]") for row in below[:depth] for cell in row) else 0


def _data_rows(rows: Iterator[Row], heads: list[Row], named: int, summary: re.Pattern[str]) -> Iterator[Row]:
    number, width, header = 0, None, heads[0]
    for row in rows:
        first = row[0] or next((cell for cell in row if cell != ""), "")
        if isinstance(first, str) and not first[:1].isdigit() and _is_no_data(row, first, heads, summary):
            continue
        number += 1
        if width is None:
            width = len(row) if len(row) >= named and not any(row[len(header) :]) else len(header)
        if len(row) != width:
            cause = f"It has {len(row)} cells, and the header has {len(header)}."
            mend = "Give every row a cell for each column, and quote a number that holds the delimiter."
            raise InvalidInput(cause, row=number, mend=mend)
        yield row


def _is_no_data(row: Row, first: str, heads: list[Row], summary: re.Pattern[str]) -> bool:
    """A repeated header, a comment, a total, or a note that stands alone in the first column."""
    if row in heads or (row[0] == first and row.count("") == len(row) - 1 and len(heads[0]) > 1):
        return not looks_like_date(first)
    return (first.startswith("#") or bool(summary.fullmatch(first))) and not any(map(looks_like_date, row))
