"""Numbers and missing values as people and publishers write them. One style holds for a whole file."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from services.errors import InvalidInput
from services.ingest.table import printable, shown
from services.market import Array

Column = Sequence[Any] | Array
Decimal = Literal["point", "comma"]

_MISSING = frozenset(
    {"", "-", "--", "---", "\u2013", "\u2014", "null", "none", "missing", "nan", "-nan", "<na>"}
    | {"n/a", "na", "n.a.", "n/e", "nd", "n/d", "n.d.", "n.v.", "k.a."}
    # A spreadsheet's error cells, once it is saved as text.
    | {"#n/a", "#nv", "#i/t", "#div/0!", "#value!", "#wert!", "#ref!", "#num!"}
)
_LONGEST_NUMBER = 64
_SPACES = " \u00a0\u202f\u2009'\u2019"
_MARKS: dict[Decimal, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_STYLES = {
    style: re.compile(
        rf"[-+\u2212]?(?:(?:[0-9]+|(?P<grouped>[1-9][0-9]{{0,2}}(?:[{group}{_SPACES}][0-9]{{3}})+))"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )
    for style, (mark, group) in _MARKS.items()
}
_TO_PLAIN = {
    style: str.maketrans(f"{mark}\u2212", ".-", group + _SPACES) for style, (mark, group) in _MARKS.items()
}
_NOT_PLAIN = {style: re.compile(rf"[^-+0-9eE{mark}]") for style, (mark, _) in _MARKS.items()}


def cells_of(column: Column) -> list[Any]:
    """A column as a list, with None for NaN."""
    if not isinstance(column, np.ndarray):
        return list(column)
    return (
        np.where(np.isnan(column), np.array(None), column) if column.dtype.kind == "f" else column
    ).tolist()


def is_missing(cell: object) -> bool:
    """Whether the cell is empty or holds one of the usual marks for a missing value."""
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in _MISSING)


def decimal_style(
    columns: Mapping[str, Column],
    option: Decimal | None,
    *,
    point_is_usual: bool = False,
    rounded: bool = False,
) -> Decimal:
    """The option, or else the style of the first number that only one style can read.

    If every number reads both ways, like 1,234, the file is refused. But `point_is_usual` lets 1.234 have
    decimals, and `rounded` says that the writer never gives three decimals, so that it is over a thousand.
    """
    if option:
        return option
    unclear = None
    for name, column in columns.items():
        if isinstance(column, np.ndarray) and column.dtype.kind == "f":
            continue
        for row, cell in enumerate(cells_of(column), 1):
            if isinstance(cell, str) and ("." in cell or "," in cell) and len(cell) <= _LONGEST_NUMBER:
                fitting = [style for style, pattern in _STYLES.items() if pattern.fullmatch(cell.strip())]
                if len(fitting) == 1:
                    return fitting[0]
                if fitting and not unclear and ("," in cell or not point_is_usual):
                    unclear = name, row, cell
    if unclear is None:
        return "point"
    name, row, cell = unclear
    if rounded:
        return "comma" if "." in cell else "point"
    raise InvalidInput(
        f"{shown(cell)} in `{printable(name)}` can be read in two ways: with decimals, or in thousands.",
        field="decimal",
        row=row,
        mend="Set `decimal` to `point` or `comma`.",
    )


def read_values(column: Column, name: str, style: Decimal = "point", *, grouped: bool = True) -> Array:
    """Finite numbers, with NaN for the missing cells. `grouped` allows thousands separators."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "f":
        if not np.isinf(column).any():
            return column
    elif isinstance(column, np.ndarray) and column.dtype.kind == "M":
        column = column.astype(str)
    cells = cells_of(column)
    # The fast way, for a column of nothing but plain numbers as text.
    with suppress(TypeError, ValueError):
        if not _NOT_PLAIN[style].search("".join(cells)):
            numbers = np.array([cell.replace(",", ".") or "nan" for cell in cells], dtype=float)
            if not np.isinf(numbers).any():
                return numbers
    name = printable(name)
    return np.array([_number(cell, name, row, style, grouped) for row, cell in enumerate(cells, 1)])


def _number(cell: Any, name: str, row: int, style: Decimal, grouped: bool) -> float:
    number = math.inf
    if type(cell) in (int, float):
        number = float(cell)
    elif is_missing(cell):
        return math.nan
    elif isinstance(cell, str) and len(cell) <= _LONGEST_NUMBER:
        text = cell.strip()
        if (found := _STYLES[style].fullmatch(text)) and (grouped or not found["grouped"]):
            number = float(text.translate(_TO_PLAIN[style]))
        elif any(pattern.fullmatch(text) for pattern in _STYLES.values()):
            cause = f"{shown(cell)} in `{name}` does not fit the file's decimal {style}."
            mend = "Write all numbers alike, and check `decimal`."
            raise InvalidInput(cause, field=name, row=row, mend=mend)
    if math.isinf(number):
        mend = "Write a plain number such as 41.2. For a missing value, send null or an empty cell."
        cause = f"{shown(cell)} in `{name}` is not a finite number."
        raise InvalidInput(cause, field=name, row=row, mend=mend)
    return number
