"""Instants and delivery days. Arrays of instants are `datetime64[us]` in UTC."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, lru_cache
from typing import Any, TypeAlias
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

MINUTE = np.timedelta64(60_000_000, "us")
HOUR = 60 * MINUTE
ONE_DAY = timedelta(days=1)
CLOCK_HOURS = 24
"""Hours on the clock face. A delivery day can have one more or one fewer."""
PERIOD_MINUTES = (5, 15, 30, 60)
"""The lengths that a value shorter than a day can have."""
FIRST_DAY, LAST_DAY = date(1970, 1, 1), date(2199, 12, 31)


def instant(moment: datetime) -> np.datetime64:
    """An aware datetime as an element of an array of instants."""
    return np.datetime64(moment.astimezone(UTC).replace(tzinfo=None), "us")


def moment(value: np.datetime64) -> datetime:
    """The inverse of `instant`."""
    naive: Any = value.astype("datetime64[us]").item()
    return naive.replace(tzinfo=UTC)


def stamps(instants: Array) -> list[str]:
    """Instants as they stand in replies: `2025-10-26T01:00:00Z`."""
    return np.datetime_as_string(instants, unit="s", timezone="UTC").tolist()


def stamp(value: np.datetime64) -> str:
    return stamps(np.array([value]))[0]


@lru_cache(maxsize=65_536)
def wall_clock(timezone: str, day: date, at: time = time()) -> np.datetime64:
    """The instant at which the zone's clock shows `at` on `day`."""
    return instant(datetime.combine(day, at, ZoneInfo(timezone)))


@dataclass(frozen=True)
class DeliveryDay:
    """A date on the auction's clock, cut into periods of `minutes`. Its arrays have one entry a period."""

    timezone: str
    date: date
    minutes: int

    @cached_property
    def edges(self) -> Array:
        """Every period's start, and the last one's end."""
        first, last = (wall_clock(self.timezone, day) for day in (self.date, self.date + ONE_DAY))
        return read_only(np.append(np.arange(first, last, self.minutes * MINUTE), last))

    @property
    def starts(self) -> Array:
        return self.edges[:-1]

    @property
    def ends(self) -> Array:
        return self.edges[1:]

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def periods_per_hour(self) -> int:
        return 60 // self.minutes

    @property
    def hourly(self) -> "DeliveryDay":
        """The same day cut into hours."""
        return delivery_day(self.timezone, self.date, 60)

    @cached_property
    def clock_hour(self) -> Array:
        """The hour that the clock shows: it skips one in spring and repeats one in autumn."""
        if len(self) == CLOCK_HOURS * self.periods_per_hour:
            return read_only(np.arange(len(self)) // self.periods_per_hour)
        zone = ZoneInfo(self.timezone)
        return read_only(np.array([moment(start).astimezone(zone).hour for start in self.starts]))

    def to_clock(self, values: Array) -> Array:
        """Means by clock hour, for models that need every day in one shape.

        The skipped spring hour takes the mean of its neighbours. A NaN makes its hour NaN.
        `by_clock[day.clock_hour]` is the way back.
        """
        counts = np.bincount(self.clock_hour, minlength=CLOCK_HOURS)
        means = np.bincount(self.clock_hour, values, CLOCK_HOURS) / np.maximum(counts, 1)
        if not counts.all():
            means[counts == 0] = np.interp(
                np.flatnonzero(counts == 0), np.flatnonzero(counts), means[counts > 0]
            )
        return means


delivery_day = lru_cache(maxsize=4096)(DeliveryDay)


def read_only(values: Array) -> Array:
    """Guard a cached array against its readers."""
    values.flags.writeable = False
    return values
