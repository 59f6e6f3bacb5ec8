"""Columns of dates and times of day, parsed but not yet placed in a zone."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest.parsing.clocks import Clock, read_clock
from services.ingest.parsing.dates import read_date, split_stamp
from services.ingest.parsing.instants import FIRST_YEAR, LAST_YEAR
from services.ingest.table import shown
from services.market import PERIOD_MINUTES, Array

Parts = list[tuple[str, str] | None]

_EXACT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:T[0-9]{2}:[0-9:.]+(?:Z|[+-][0-9]{2}:[0-9]{2}))?")
_UTC_SHAPE, _DIGITS_AS_ZERO = b"0000-00-00T00:00:00Z", bytes.maketrans(b"123456789", b"0" * 9)
# From the earliest day of the year on which Europe's summer time begins to the latest on which it ends.
_SUMMER_DAYS = (83, 304)
_NO_COLUMN = object()
_MEND = "Write it like 2025-01-01T00:00:00Z, or like 31.01.2025 13:00 and set `timezone`."


@dataclass(frozen=True)
class Stamps:
    """Columns as in `Clock`. A missing stamp has no day, and a bare date has no seconds."""

    field: str
    days: Array
    seconds: Array
    until: Array
    offset: Array
    fold: Array
    is_number: Array

    @property
    def wall(self) -> Array:
        """A spreadsheet writes midnight as a bare date."""
        return self.days + duration(np.nan_to_num(self.seconds))

    @property
    def are_dates(self) -> bool:
        return bool(np.isnan(self.seconds).all())


def duration(seconds: Array) -> Array:
    """Seconds as time spans, with NaT for NaN."""
    return np.rint(seconds * 1e6).astype("timedelta64[us]")


def is_exact(cells: list[Any]) -> bool:
    """Whether the column holds only ISO 8601 dates and times with offsets, which leave nothing to settle."""
    return all(cell is None or (isinstance(cell, str) and _EXACT.fullmatch(cell)) for cell in cells)


def utc_instants(column: Array) -> Array | None:
    """The fast way for a text column of nothing but stamps like 2025-01-01T00:00:00Z."""
    if not (np.strings.str_len(column) == len(_UTC_SHAPE)).all():
        return None
    try:
        text = column.astype(f"S{len(_UTC_SHAPE)}")
        if text.tobytes().translate(_DIGITS_AS_ZERO) != _UTC_SHAPE * len(column):
            return None
        return text.astype(f"S{len(_UTC_SHAPE) - 1}").astype(np.dtypes.StringDType()).astype("datetime64[us]")
    except ValueError:
        return None


def split_column(cells: list[Any], field: str, *, serials: bool) -> Parts:
    """Each cell's date and clock time as text. `serials` lets a number be a spreadsheet's date."""
    parts: Parts = []
    # A file repeats its dates and its times, so most cells are two halves that have been split before.
    dates: dict[str, str] = {}
    clocks: dict[str, str] = {}
    for row, cell in enumerate(cells, 1):
        date, _, clock = cell.partition(" ") if isinstance(cell, str) else ("", "", "")
        if date in dates and clock in clocks:
            parts.append((dates[date], clocks[clock]))
        elif cell is None:
            parts.append(None)
        elif found := split_stamp(cell, serials=serials):
            parts.append((dates.setdefault(found[0], found[0]), clocks.setdefault(found[1], found[1])))
        else:
            raise _no_time(cell, field, row)
    return parts


def read_stamps(field: str, parts: Parts, order: str, times: list[Any] | None = None) -> Stamps:
    """`times` are the times of day, if they have a column of their own."""
    # Each distinct text is read once. The first of each list stands for a missing cell.
    distinct_days: list[np.datetime64] = [np.datetime64("NaT", "us")]
    distinct_clocks = [Clock()]
    day_of: dict[str, int] = {}
    clock_of: dict[tuple[str, object], int] = {}
    day_places, clock_places = [0] * len(parts), [0] * len(parts)
    for index, part in enumerate(parts):
        if part is None:
            continue
        if part[0] not in day_of:
            day_of[part[0]] = len(distinct_days)
            distinct_days.append(_day(part[0], order, field, index + 1))
        beside = _NO_COLUMN if times is None else times[index]
        if isinstance(beside, list | dict):
            raise _no_time(beside, field, index + 1)
        if (part[1], beside) not in clock_of:
            clock_of[part[1], beside] = len(distinct_clocks)
            distinct_clocks.append(_clock(part, beside, field, index + 1))
        day_places[index], clock_places[index] = day_of[part[0]], clock_of[part[1], beside]
    days, clocks = np.array(distinct_days)[day_places], np.array(distinct_clocks, dtype=float)[clock_places]
    seconds, until, offset, fold, is_number, summer = clocks.T
    if (summer == 0).any() and not (summer == 1).any() and _may_be_summer(days[summer == 0]):
        # Many write "CET" all year for a clock that does follow summer time, so `timezone` must say.
        offset[summer == 0] = np.nan
    lengths = (-offset - seconds) / 60 % (24 * 60)
    if np.isin(lengths, PERIOD_MINUTES).all() and (offset <= 0).all() and offset.any():
        cause = f"What follows the dash in `{field}` can be an offset or the period's end."
        mend = "Write a period like 00:00 - 01:00, and an offset like 2025-01-01T00:00-01:00."
        raise InvalidInput(cause, field=field, row=1, mend=mend)
    return Stamps(field, days, seconds, until, offset, fold, is_number > 0)


def _day(text: str, order: str, field: str, row: int) -> np.datetime64:
    day = read_date(text, order)
    if day is None or not FIRST_YEAR <= day.year <= LAST_YEAR:
        cause = f"{shown(text)} in `{field}` is no date of the years {FIRST_YEAR} to {LAST_YEAR}."
        raise InvalidInput(cause, field=field, row=row, mend="Check it, and `date_order`.")
    return np.datetime64(day, "us")


def _clock(part: tuple[str, str], beside: object, field: str, row: int) -> Clock:
    clock = read_clock(part[1], ranges=False) if part[1] else Clock()
    if beside is not _NO_COLUMN:
        if clock is None or clock.seconds > 0 or not np.isnan(clock.offset):
            cause = "It has a time of day both beside its date and in a column of its own."
            raise InvalidInput(cause, field="columns", row=row, mend="Leave one out with `columns`.")
        clock = read_clock(beside)
    if clock is None:
        raise _no_time(" ".join(part) if beside is _NO_COLUMN else beside, field, row)
    return clock


def _may_be_summer(days: Array) -> bool:
    day_of_year = (days - days.astype("datetime64[Y]")) // np.timedelta64(1, "D")
    return bool(((day_of_year >= _SUMMER_DAYS[0]) & (day_of_year <= _SUMMER_DAYS[1])).any())


def _no_time(cell: object, field: str, row: int) -> InvalidInput:
    cause = f"{shown(cell)} in `{field}` is not an ISO 8601 time, nor another that Gatebid reads."
    return InvalidInput(cause, field=field, row=row, mend=_MEND)
