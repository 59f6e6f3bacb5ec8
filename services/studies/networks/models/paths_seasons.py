"""What the calendar says of a zone's demand and wind: a regression on hour, weekday, holiday and season."""

from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from services.market import CLOCK_HOURS, ONE_DAY, Area, Array

DAYS_A_YEAR = 365.25
_SATURDAY, _SUNDAY = 5, 6


@dataclass(frozen=True)
class Calendar:
    """Each hour's place in an area's local calendar."""

    hour: Array
    weekday: Array
    holiday: Array
    bridge: Array
    """A working day between two free days, or between Christmas Eve and New Year."""
    year_angle: Array

    @classmethod
    def of(cls, start: Array, area: Area) -> "Calendar":
        zone = ZoneInfo(area.timezone)
        seconds = start.astype("datetime64[s]").astype(np.int64).tolist()
        hour = np.array([datetime.fromtimestamp(second, zone).hour for second in seconds])
        days, position = np.unique(area.days(start), return_inverse=True)
        marks = np.array(
            [(day.weekday(), area.is_holiday(day), _is_bridge(day, area)) for day in days.tolist()]
        )
        weekday, holiday, bridge = marks[position].T
        angle = 2 * np.pi * ((start - np.datetime64("2000-01-01")) / np.timedelta64(1, "D")) / DAYS_A_YEAR
        return cls(hour, weekday, holiday > 0, bridge > 0, angle)

    def load_terms(self, *, yearly: bool) -> Array:
        """(hours, terms). A holiday takes Sunday's shape, and a level of its own."""
        weekday = np.where(self.holiday, _SUNDAY, self.weekday)
        working = weekday < _SATURDAY
        shape = np.maximum(weekday - _SATURDAY + 1, 0) * CLOCK_HOURS + self.hour
        daily = _waves(2 * np.pi * self.hour / CLOCK_HOURS, 3)
        # The weekend lingers into Monday morning and begins on Friday afternoon.
        own_days = np.column_stack([weekday == 0, weekday == 4, self.holiday, self.bridge])
        terms = [np.eye(3 * CLOCK_HOURS)[shape], own_days, _products(own_days, daily[:, :2])]
        if yearly:
            season = _waves(self.year_angle, 2)
            terms += [season, _products(season, daily), season * working[:, None]]
        return np.column_stack(terms)

    def wind_terms(self, *, yearly: bool) -> Array:
        """(hours, terms). One wave a year: more would learn the weather of the few years seen."""
        daily = _waves(2 * np.pi * self.hour / CLOCK_HOURS, 2)
        terms = [np.ones(len(self.hour)), daily]
        if yearly:
            season = _waves(self.year_angle, 1)
            terms += [season, _products(season, daily)]
        return np.column_stack(terms)


def seasonal_mean(terms: Array, values: Array) -> Array:
    """The least-squares fit to `values`, which cover the first hours and may hold NaN, over all hours."""
    known = np.flatnonzero(~np.isnan(values))
    seen, level = terms[known], values[known].mean()
    # The ridge gives no effect to a term that the past never showed, such as a holiday.
    gram = seen.T @ seen + 0.01 * np.eye(terms.shape[1])
    fitted: Array = level + terms @ np.linalg.solve(gram, seen.T @ (values[known] - level))
    return fitted


def covers_year(calendar: Calendar, values: Array) -> bool:
    """Whether each twelfth of the year has a week of values, so that yearly waves need no extrapolation."""
    angle = calendar.year_angle[: len(values)][~np.isnan(values)]
    twelfth = np.floor(angle / (2 * np.pi) * 12).astype(int) % 12
    return bool(np.bincount(twelfth, minlength=12).min() >= 7 * CLOCK_HOURS)


def _is_bridge(day: date, area: Area) -> bool:
    def is_free(other: date) -> bool:
        return other.weekday() >= _SATURDAY or area.is_holiday(other)

    if is_free(day):
        return False
    at_christmas = area.settings.holidays is not None and (day.month, day.day) >= (12, 24)
    return at_christmas or (is_free(day - ONE_DAY) and is_free(day + ONE_DAY))


def _waves(angle: Array, count: int) -> Array:
    return np.column_stack([wave(n * angle) for n in range(1, count + 1) for wave in (np.cos, np.sin)])


def _products(left: Array, right: Array) -> Array:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
