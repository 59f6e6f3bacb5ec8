"""A column of raw cells to an array of numbers or instants."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np

from services.errors import InvalidInput
from services.ingest.table import shown
from services.market import FIRST_DAY, LAST_DAY, Area, Array

LARGEST_VALUE = 1e9
# A year to spare keeps the days that models look back and ahead to within the calendar.
FIRST_YEAR, LAST_YEAR = FIRST_DAY.year + 1, LAST_DAY.year - 1

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_NOT_A_TIME = int(np.datetime64("NaT", "us").astype(np.int64))
_STAMP_MEND = "Write it like 2025-01-01T00:00:00Z or 2025-01-01T01:00:00+01:00."


def read_numbers(cells: Sequence[object], field: str, *, from_text: bool) -> Array:
    """Finite numbers, with NaN for the missing cells."""
    values = _all_at_once(cells, from_text)
    if values is None:
        values = np.array([_number(cell, from_text) for cell in cells])
    for index in np.flatnonzero(~(np.abs(values) <= LARGEST_VALUE)).tolist():
        if cells[index] is None:
            continue
        if np.isfinite(values[index]):
            cause = f"{values[index]:g} in `{field}` is beyond ±{LARGEST_VALUE:g}."
            mend = "Check the unit: power is in MW, and prices are per MWh."
        else:
            cause = f"{shown(cells[index])} in `{field}` is not a finite number."
            mend = "Write a plain number such as 41.2. For a missing value, send null or an empty cell."
        raise InvalidInput(cause, field=field, row=index + 1, mend=mend)
    return values


def _all_at_once(cells: Sequence[object], from_text: bool) -> Array | None:
    """The fast way for a column with nothing odd in it. NumPy alone would take True and "1_0"."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {float} or (from_text and kinds == {str} and "_" not in "".join(map(str, cells))):
        with suppress(ValueError):
            return np.array(cells, dtype=float)
    return None


def _number(cell: object, from_text: bool) -> float:
    if isinstance(cell, float) or (from_text and isinstance(cell, str) and "_" not in cell):
        with suppress(ValueError):
            return float(cell)
    return np.nan


def read_instant(cell: object, field: str) -> np.datetime64:
    """A stamp that belongs to no row. NaT if it is missing."""
    return np.datetime64(_microseconds(cell, field, None), "us")


def read_instants(cells: Sequence[object], field: str) -> Array:
    """Stamps with a zone, and NaT for the missing cells."""
    counts = [_microseconds(cell, field, row) for row, cell in enumerate(cells, 1)]
    return np.array(counts, dtype=np.int64).view("datetime64[us]")


def read_edges(cells: Sequence[object], field: str, area: Area) -> tuple[Array, Array]:
    """Periods' starts or ends, and which were bare dates. A date stands for its delivery day's start."""
    dates = {
        index: _parsed(cell, field, index + 1).date()
        for index, cell in enumerate(cells)
        if isinstance(cell, str) and _DATE.fullmatch(cell)
    }
    instants = read_instants([None if index in dates else cell for index, cell in enumerate(cells)], field)
    is_date = np.zeros(len(cells), dtype=bool)
    is_date[list(dates)] = True
    instants[is_date] = area.instants(np.array(list(dates.values()), dtype="datetime64[D]"))
    return instants, is_date


def _microseconds(cell: object, field: str, row: int | None) -> int:
    if cell is None:
        return _NOT_A_TIME
    parsed = _parsed(cell, field, row)
    if parsed.tzinfo is None:
        raise InvalidInput(
            f"{shown(cell)} in `{field}` has no timezone.", field=field, row=row, mend=_STAMP_MEND
        )
    return (parsed - _EPOCH) // _MICROSECOND


def _parsed(cell: object, field: str, row: int | None) -> datetime:
    try:
        parsed = datetime.fromisoformat(cell.upper() if isinstance(cell, str) else "")
    except ValueError:
        cause = f"{shown(cell)} in `{field}` is not an ISO 8601 time."
        raise InvalidInput(cause, field=field, row=row, mend=_STAMP_MEND) from None
    if not FIRST_YEAR <= parsed.year <= LAST_YEAR:
        cause = f"{shown(cell)} in `{field}` is outside the years {FIRST_YEAR} to {LAST_YEAR}."
        raise InvalidInput(cause, field=field, row=row, mend="Check the year.")
    return parsed
