"""Columns of dates and times of day, parsed but not yet placed in a zone."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest.cells import FIRST_YEAR, LAST_YEAR
from services.ingest.table import shown
from services.ingest.tables.clocks import Clock, read_clock
from services.ingest.tables.dates import read_date, split_stamp
from services.market import PERIOD_MINUTES, Array

Parts = list[tuple[str, str] | None]

_EXACT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:T[0-9]{2}:[0-9:.]+(?:Z|[+-][0-9]{2}:[0-9]{2}))?")
_UTC_SHAPE, _DIGITS_AS_ZERO = b"0000-00-00T00:00:00Z", bytes.maketrans(b"123456789", b"0" * 9)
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
    parts: Parts = []
    shared: dict[str, str] = {}
    for row, cell in enumerate(cells, 1):
        found = None if cell is None else split_stamp(cell, serials=serials)
        if cell is not None and not found:
            raise _no_time(cell, field, row)
        parts.append(found and (shared.setdefault(found[0], found[0]), shared.setdefault(found[1], found[1])))
    return parts


def read_stamps(field: str, parts: Parts, order: str, times: list[Any] | None = None) -> Stamps:
    """`times` are the times of day, if they have a column of their own."""

    @cache
    def day_of(text: str) -> np.datetime64 | None:
        day = read_date(text, order)
        return np.datetime64(day, "us") if day and FIRST_YEAR <= day.year <= LAST_YEAR else None

    clock_of = cache(read_clock)
    days = np.full(len(parts), np.datetime64("NaT", "us"))
    clocks = [Clock()] * len(parts)
    for index, part in enumerate(parts):
        if part is None:
            continue
        if (day := day_of(part[0])) is None:
            cause = f"{shown(part[0])} in `{field}` is no date of the years {FIRST_YEAR} to {LAST_YEAR}."
            raise InvalidInput(cause, field=field, row=index + 1, mend="Check it, and `date_order`.")
        days[index] = day
        clock = clock_of(part[1], ranges=False) if part[1] else Clock()
        if times is not None:
            if clock is None or clock.seconds > 0 or not np.isnan(clock.offset):
                cause = "It has a time of day both beside its date and in a column of its own."
                raise InvalidInput(
                    cause, field="columns", row=index + 1, mend="Leave one out with `columns`."
                )
            clock = None if isinstance(times[index], list | dict) else clock_of(times[index])
        if clock is None:
            raise _no_time(" ".join(part) if times is None else times[index], field, index + 1)
        clocks[index] = clock
    seconds, until, offset, fold, is_number = np.array(clocks, dtype=float).T
    lengths = (-offset - seconds) / 60 % (24 * 60)
    if np.isin(lengths, PERIOD_MINUTES).all() and (offset <= 0).all() and offset.any():
        cause = f"What follows the dash in `{field}` can be an offset or the period's end."
        mend = "Write a period like 00:00 - 01:00, and an offset like 2025-01-01T00:00-01:00."
        raise InvalidInput(cause, field=field, row=1, mend=mend)
    return Stamps(field, days, seconds, until, offset, fold, is_number > 0)


def _no_time(cell: object, field: str, row: int) -> InvalidInput:
    cause = f"{shown(cell)} in `{field}` is not an ISO 8601 time, nor another that Gatebid reads."
    return InvalidInput(cause, field=field, row=row, mend=_MEND)
