"""Numbers as people write them. One style holds for a whole file."""

import math
import re
from contextlib import suppress
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest.table import shown
from services.ingest.tables.grid import Column, Grid, cells_of
from services.market import Array

_MISSING = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "na", "n.a.", "#n/a", "n/e", "null", "none"})
_LONGEST_NUMBER = 64
_SPACES = " \u00a0\u202f\u2009'\u2019"
_MARKS = {"point": (".", ","), "comma": (",", ".")}
_STYLES = {
    style: re.compile(
        rf"[-+\u2212]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{_SPACES}][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )
    for style, (mark, group) in _MARKS.items()
}
_TO_PLAIN = {
    style: str.maketrans(f"{mark}\u2212", ".-", group + _SPACES) for style, (mark, group) in _MARKS.items()
}
_NOT_PLAIN = {style: re.compile(rf"[^-+0-9eE{mark}]") for style, (mark, _) in _MARKS.items()}


def decimal_style(columns: dict[str, Column], grid: Grid, option: str | None) -> str:
    """The style of the first number that only one style can read. The others must then follow it."""
    if option or not grid.numbers_are_text:
        return option or "point"
    unclear = None
    for name, column in columns.items():
        if isinstance(column, np.ndarray) and column.dtype.kind == "f":
            continue
        for row, cell in enumerate(cells_of(column), 1):
            if isinstance(cell, str) and ("." in cell or "," in cell) and len(cell) <= _LONGEST_NUMBER:
                fitting = [style for style, pattern in _STYLES.items() if pattern.fullmatch(cell.strip())]
                if len(fitting) == 1:
                    return fitting[0]
                if fitting and not unclear and ("," in cell or not grid.point_is_usual):
                    unclear = InvalidInput(
                        f"{shown(cell)} in `{name}` has either decimals or a thousands separator.",
                        field="decimal",
                        row=row,
                        mend="Set `decimal` to `point` or `comma`.",
                    )
    if unclear:
        raise unclear
    return "point"


def read_column(column: Column, name: str, style: str, *, from_text: bool) -> Array:
    """Finite numbers, with NaN for the missing cells."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "f":
        if not np.isinf(column).any():
            return column
    elif isinstance(column, np.ndarray) and column.dtype.kind == "M":
        column = column.astype(str)
    cells = cells_of(column)
    if (
        isinstance(column, np.ndarray)
        and column.dtype.kind == "T"
        and not _NOT_PLAIN[style].search("".join(cells))
    ):
        with suppress(ValueError):
            numbers = np.array([cell.replace(",", ".") or "nan" for cell in cells], dtype=float)
            if not np.isinf(numbers).any():
                return numbers
    return np.array([_number(cell, name, row, style, from_text) for row, cell in enumerate(cells, 1)])


def _number(cell: Any, name: str, row: int, style: str, from_text: bool) -> float:
    if cell is None:
        return math.nan
    number = float(cell) if type(cell) in (int, float) else math.nan
    if isinstance(cell, str) and len(cell) <= _LONGEST_NUMBER:
        text = cell.strip()
        if text.lower() in _MISSING and (text or from_text):
            return math.nan
        if from_text and _STYLES[style].fullmatch(text):
            number = float(text.translate(_TO_PLAIN[style]))
        elif from_text and any(pattern.fullmatch(text) for pattern in _STYLES.values()):
            cause = f"{shown(cell)} in `{name}` does not fit the file's decimal {style}."
            raise InvalidInput(
                cause, field=name, row=row, mend="Write all numbers alike, and check `decimal`."
            )
    if not math.isfinite(number):
        mend = "Write a plain number such as 41.2. For a missing value, send null or an empty cell."
        raise InvalidInput(
            f"{shown(cell)} in `{name}` is not a finite number.", field=name, row=row, mend=mend
        )
    return number
