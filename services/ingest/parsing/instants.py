"""ISO 8601 cells to instants, and the bounds of any value or time."""

import re
from collections.abc import Sequence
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


def check_magnitude(values: Array, field: str) -> None:
    if (beyond := np.abs(values) > LARGEST_VALUE).any():
        raise InvalidInput(
            f"{values[beyond.argmax()]:g} in `{field}` is beyond ±{LARGEST_VALUE:g}.",
            field=field,
            row=int(beyond.argmax()) + 1,
            mend="Check the unit: power is in MW, and prices are per MWh.",
        )


def read_instant(cell: object, field: str) -> np.datetime64:
    """A stamp that belongs to no row. NaT if it is missing."""
    return np.datetime64(_microseconds(cell, field, None), "us")


def read_instants(cells: Sequence[object] | Array, field: str) -> Array:
    """Stamps with a zone, and NaT for the missing cells."""
    if isinstance(cells, np.ndarray):
        years = cells.astype("datetime64[Y]")
        if (
            outside := (years < np.datetime64(str(FIRST_YEAR))) | (years > np.datetime64(str(LAST_YEAR)))
        ).any():
            raise _outside_years(str(cells[outside.argmax()]), field, int(outside.argmax()) + 1)
        return cells
    counts = [_microseconds(cell, field, row) for row, cell in enumerate(cells, 1)]
    return np.array(counts, dtype=np.int64).view("datetime64[us]")


def read_edges(cells: Sequence[object] | Array, field: str, area: Area) -> tuple[Array, Array]:
    """Periods' starts or ends, and which were bare dates. A date stands for its delivery day's start."""
    if isinstance(cells, np.ndarray):
        if cells.dtype != "datetime64[D]":
            return read_instants(cells, field), np.zeros(len(cells), dtype=bool)
        cells = [day and day.isoformat() for day in cells.tolist()]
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
        raise _outside_years(cell, field, row)
    return parsed


def _outside_years(cell: object, field: str, row: int | None) -> InvalidInput:
    cause = f"{shown(cell)} in `{field}` is outside the years {FIRST_YEAR} to {LAST_YEAR}."
    return InvalidInput(cause, field=field, row=row, mend="Check the year.")
