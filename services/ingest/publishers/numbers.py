"""Publishers' numbers, missing markers and units."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from services.errors import InvalidInput
from services.ingest.table import printable, shown
from services.market import HOUR, Array

Decimal = Literal["point", "comma"]

_MISSING = frozenset({"", "-", "--", "\N{EN DASH}", "n/e", "n/a", "null", "nan"})
_NUMBER = r"[-+]?(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} ][0-9]{{3}})+)(?:[{mark}][0-9]+)?(?:[eE][-+]?[0-9]+)?"
_STYLES = {
    "point": (re.compile(_NUMBER.format(group=",", mark=".")), str.maketrans("", "", ", ")),
    "comma": (re.compile(_NUMBER.format(group=".", mark=",")), str.maketrans(",", ".", ". ")),
}
_TYPESET = str.maketrans("\N{MINUS SIGN}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}", "-  ")
_MEGA = {"kw": 1e-3, "mw": 1.0, "gw": 1e3}


def read_values(
    cells: Sequence[object], column: str, decimal: Decimal = "point", *, grouped: bool = True
) -> Array:
    """Numbers in one style, with NaN for missing cells. `grouped` allows thousands separators."""
    pattern, to_plain = _STYLES[decimal]
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        if isinstance(cell, float):
            values[index] = cell
            continue
        text = "" if cell is None else str(cell).translate(_TYPESET).strip()
        if text.lower() in _MISSING:
            continue
        plain = text.translate(to_plain)
        if not pattern.fullmatch(text) or not (grouped or len(plain) == len(text)):
            raise InvalidInput(
                f"{shown(cell)} in `{printable(column)}` is not a number with a decimal {decimal}.",
                field=printable(column),
                row=index + 1,
                mend="Send the file as its publisher delivered it.",
            )
        values[index] = float(plain)
    return values


def to_megawatts(values: Array, unit: str, start: Array, end: Array) -> Array:
    """Power, or each period's energy, as average MW."""
    power = unit.strip().lower().removesuffix("h")
    if power not in _MEGA:
        mend = "Download the file in MW or MWh."
        raise InvalidInput(f"{shown(unit)} is no unit of power or energy.", field="unit", mend=mend)
    hours = (end - start) / HOUR if unit.strip().lower().endswith("h") else 1.0
    with np.errstate(all="ignore"):  # An empty period is refused later, by its length.
        return values * _MEGA[power] / hours
