"""Wall-clock stamps to instants, across both clock changes."""

import re
from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from services.errors import InvalidInput
from services.ingest.cells import FIRST_YEAR, LAST_YEAR
from services.ingest.table import printable, shown
from services.market import Array

CENTRAL_EUROPE = "Europe/Brussels"
TIMEZONES = {
    "UTC": "UTC",
    **dict.fromkeys(("CET", "CEST", "CET/CEST"), CENTRAL_EUROPE),
    **dict.fromkeys(("EET", "EEST", "EET/EEST"), "Europe/Helsinki"),
    **dict.fromkeys(("WET", "WEST", "WET/WEST"), "Europe/Lisbon"),
}
"""By publishers' labels. Their "CET" follows summer time too."""

_TIME = r"(?:[ T]+(\d\d?):(\d\d)(?::(\d\d)(?:\.0+)?)?)?"
_DAY_FIRST = re.compile(r"(\d\d?)[./-](\d\d?)[./-](\d{4})" + _TIME, re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})[./-](\d\d)[./-](\d\d)" + _TIME, re.ASCII)
_NEVER = np.datetime64("NaT", "us")


def read_wall_clock(cells: Sequence[object], column: str) -> Array:
    """Day-first or year-first stamps without an offset, as they stand."""
    stamps = []
    for row, cell in enumerate(cells, 1):
        stamp = _parsed(str(cell).strip())
        if stamp is None or not FIRST_YEAR <= stamp.year <= LAST_YEAR:
            raise InvalidInput(
                f"{shown(cell)} in `{printable(column)}` is not a time from {FIRST_YEAR} to {LAST_YEAR}.",
                field=printable(column),
                row=row,
                mend="Send the file as its publisher delivered it.",
            )
        stamps.append(stamp.isoformat())
    return np.array(stamps, dtype="datetime64[us]")


def _parsed(text: str) -> datetime | None:
    if match := _DAY_FIRST.fullmatch(text):
        day, month, year, hour, minute, second = map(int, match.groups("0"))
    elif match := _YEAR_FIRST.fullmatch(text):
        year, month, day, hour, minute, second = map(int, match.groups("0"))
    else:
        return None
    try:
        return datetime(year, month, day, hour, minute, second)  # noqa: DTZ001
    except ValueError:
        return None


def to_instants(wall: Array, timezone: str) -> Array:
    """The instants of one series' period starts, given in the file's order, oldest or newest first.

    NaT stands for the skipped spring hour, and for an autumn stamp that the order does not place.
    Get the ends by adding a length: an end's own stamp is ambiguous in another way.
    """
    wall = wall.astype("datetime64[us]")
    if np.sign(np.diff(wall).astype(np.int64)).sum() < 0:
        return _rising(wall[::-1], timezone)[::-1]
    return _rising(wall, timezone)


def _rising(wall: Array, timezone: str) -> Array:
    try:
        zone = ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        mend = "Give one such as `Europe/Brussels` or `UTC`."
        raise InvalidInput(f"There is no timezone {shown(timezone)}.", field="timezone", mend=mend) from None
    hours, hour = np.unique(wall.astype("datetime64[h]"), return_inverse=True)
    first, second = (
        wall - np.array([zone.utcoffset(at.replace(fold=fold)) for at in hours.tolist()], "m8[us]")[hour]
        for fold in (0, 1)
    )
    instants = np.where(first == second, first, _NEVER)
    twice = np.flatnonzero(first < second)
    for rows in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1):
        if len(rows):
            is_second = _second_pass(wall[rows], opens=rows[0] == 0, closes=rows[-1] == len(wall) - 1)
            if is_second is not None:
                instants[rows] = np.where(is_second, second[rows], first[rows])
    return instants


def _second_pass(wall: Array, *, opens: bool, closes: bool) -> Array | None:
    """Which stamps of a repeated hour are in winter time. It may open or close the file."""
    steps_back = np.append(False, wall[1:] < wall[:-1])
    if steps_back.any():
        return np.cumsum(steps_back) > 0
    repeats = np.append(False, wall[1:] == wall[:-1])
    if repeats.any():
        return repeats
    return None if opens == closes else np.full(len(wall), opens)
