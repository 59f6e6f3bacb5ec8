"""The periods in the files of Nord Pool's former site: a day, and hours such as `00 - 01`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.publishers import grid
from services.ingest.publishers.clock import CENTRAL_EUROPE, read_wall_clock, to_instants, wall_lengths
from services.ingest.table import shown
from services.market import HOUR, MINUTE, Array

_EDGE = r"([01]?[0-9]|2[0-4])(?::([0-5][0-9]))?"
# The dash stands between no-break spaces, which a wrong code page turns into anything.
_HOURS = re.compile(rf"{_EDGE}[^0-9:]{{1,9}}{_EDGE}")
_SLASHED = re.compile(r"^([0-9]{1,2})/([0-9]{1,2})/")
_DAY = 24 * HOUR


def read_periods(
    days: Sequence[object], hours: Sequence[object], options: ReadOptions
) -> tuple[Array, Array]:
    """Starts and ends in UTC. Every zone's file is in Central European time."""
    edges = np.array([_minutes(cell, row) for row, cell in enumerate(hours, 1)], int).reshape(-1, 2) * MINUTE
    opens, closes = edges.T
    midnight, closes = _days(days, options), np.where(opens - closes > HOUR, closes + _DAY, closes)
    start = to_instants(midnight + opens, CENTRAL_EUROPE)
    return start, start + wall_lengths(midnight + opens, midnight + closes, CENTRAL_EUROPE)


def _minutes(cell: object, row: int) -> tuple[int, int]:
    if not (edges := _HOURS.fullmatch(grid.tidy(cell))):
        cause = f"{shown(cell)} in `Hours` is not like `00 - 01`."
        raise InvalidInput(cause, field="Hours", row=row, mend=grid.AS_DELIVERED)
    hour, minute, end_hour, end_minute = map(int, edges.groups("0"))
    return 60 * hour + minute, 60 * end_hour + end_minute


def _days(cells: Sequence[object], options: ReadOptions) -> Array:
    """Day first, unless a spreadsheet has swapped days and months: only then do they run on when swapped."""
    with suppress(InvalidInput):
        days = read_wall_clock(cells, "Date")
        if options.date_order != "mdy" and _runs_on(days):
            return days
    with suppress(InvalidInput):
        days = read_wall_clock([_swapped(cell) for cell in cells], "Date")
        if _runs_on(days):
            return days
    days = read_wall_clock(cells, "Date")
    steps = np.diff(days)
    if options.date_order == "mdy" or ((steps > 0 * HOUR).any() and (steps < 0 * HOUR).any()):
        cause = "The dates do not follow one another, as if a spreadsheet had swapped days and months."
        raise InvalidInput(cause, field="Date", mend=grid.AS_DELIVERED)
    return days


def _runs_on(days: Array) -> bool:
    return bool((np.abs(np.diff(days)) <= _DAY).all())


def _swapped(cell: object) -> object:
    """Only what a spreadsheet has rewritten: the publisher's own dates are text with dashes."""
    if isinstance(cell, date):
        return f"{cell.month}-{cell.day}-{cell.year}"
    return _SLASHED.sub(r"\2/\1/", str(cell))
