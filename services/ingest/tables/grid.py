"""A file's header and the cells below it, less title rows, blank rows and totals."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest.tables.dates import looks_like_date
from services.ingest.tables.units import is_unit
from services.market import Array

Column = Sequence[Any] | Array
Row = list[Any]

SUMMARY = re.compile(
    r"(grand |sub|daily )?(totals?|totalt|sum|summe|summa|gesamt|i alt|yhteensä|average|avg|mean|min|max"
    r"|minimum|maximum)\b\D*",
    re.IGNORECASE,
)
_TITLE_ROWS = 50
_CHUNK_CELLS = 20_000


@dataclass(frozen=True)
class Grid:
    headers: list[str]
    columns: list[Column]
    """A missing cell is "" or None. An array of floats or of instants needs no parsing."""
    numbers_are_text: bool = True
    """Whether "41.2" is a number."""
    point_is_usual: bool = False
    """Whether 1.234 has a decimal point unless other numbers say otherwise."""
    titles: list[str] = field(default_factory=list)
    known_at: object = None


def cells_of(column: Column) -> list[Any]:
    if not isinstance(column, np.ndarray):
        return list(column)
    return (
        np.where(np.isnan(column), np.array(None), column) if column.dtype.kind == "f" else column
    ).tolist()


def grid_of_rows(rows: Iterable[Row], names_time: Callable[[str], bool], *, delimiter: str = "") -> Grid:
    """`names_time` knows a time column's header. Rows of delimited text are held compactly."""
    filled = (row for row in rows if row.count("") < len(row))
    top = list(islice(filled, _TITLE_ROWS))
    if not top:
        return Grid([], [])
    place = _header_place(top, names_time)
    header, below = top[place], top[place + 1 :]
    headers = [_label(cell) for cell in header]
    if below and len(below[0]) == len(headers) and _holds_units(below[0]):
        units = [str(unit).strip("[]()") for unit in below.pop(0)]
        headers = [f"{name} [{unit}]" if unit else name for name, unit in zip(headers, units, strict=True)]
    named = max(place for place, name in enumerate(headers, 1) if name or place == 1)
    data = _data_rows(chain(below, filled), header, named)
    chunks, kind = [], np.dtypes.StringDType() if delimiter else object
    while chunk := list(islice(data, _CHUNK_CELLS // len(headers))):
        chunks.append(np.array(chunk, dtype=kind))
    width = chunks[0].shape[1] if chunks else 0
    return Grid(
        (headers + [""] * width)[:width],
        [np.concatenate([chunk[:, place] for chunk in chunks]) for place in range(width)],
        point_is_usual=delimiter == ",",
        titles=[str(cell) for row in top[:place] for cell in row if cell != ""],
    )


def _label(cell: object) -> str:
    return f"{cell:g}" if isinstance(cell, float) else str(cell).strip()


def _header_place(top: list[Row], names_time: Callable[[str], bool]) -> int:
    """The last row above the data that names a time column, or else the row just above the data."""
    named = above_data = None
    for place, row in enumerate(top):
        if any(map(looks_like_date, row)) or all(_has_number([cell]) for cell in row if cell != ""):
            if named is not None and len(row) >= len(top[named]) and _has_number(row):
                return named
            if above_data is None and _has_number(row):
                above_data = max(place - 1, 0)
        elif any(names_time(_label(cell)) for cell in row):
            named = place
    return named if named is not None else above_data or 0


def _has_number(row: Row) -> bool:
    return any(re.fullmatch(r"-?[0-9][0-9., ]*", str(cell)) and not looks_like_date(cell) for cell in row)


def _holds_units(row: Row) -> bool:
    return all(cell == "" or is_unit(str(cell).strip("[]()")) for cell in row)


def _data_rows(rows: Iterator[Row], header: Row, named: int) -> Iterator[Row]:
    number, width = 0, None
    for row in rows:
        first = row[0] or next((cell for cell in row if cell != ""), "")
        if isinstance(first, str) and not first[:1].isdigit() and _is_no_data(row, first, header):
            continue
        number += 1
        if width is None:
            width = len(row) if len(row) >= named and not any(row[len(header) :]) else len(header)
        if len(row) != width:
            cause = f"It has {len(row)} cells, and the header has {len(header)}."
            mend = "Give every row a cell for each column, and quote a number that holds the delimiter."
            raise InvalidInput(cause, row=number, mend=mend)
        yield row


def _is_no_data(row: Row, first: str, header: Row) -> bool:
    """A repeated header, a total, or a note that stands alone in the first column."""
    if row == header or (row[0] == first and row.count("") == len(row) - 1 and len(header) > 1):
        return not looks_like_date(first)
    return SUMMARY.fullmatch(first) is not None and not any(map(looks_like_date, row))
