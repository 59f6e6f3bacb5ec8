"""ISO weeks and the year's cycle. The cycle follows the date, so week 53 needs no case of its own."""

from dataclasses import dataclass

import numpy as np

from services.market import Array

WEEK = np.timedelta64(7, "D")
_YEAR_DAYS = 365.2425


def iso_week(monday: Array) -> Array:
    """The number of each week, which belongs to the year of its Thursday."""
    thursday = monday + np.timedelta64(3, "D")
    return np.asarray((thursday - thursday.astype("datetime64[Y]")) // WEEK + 1)


def years(monday: Array) -> Array:
    return monday.astype("datetime64[D]").astype(float) / _YEAR_DAYS


def harmonics(monday: Array, count: int) -> Array:
    """(weeks, 1 + 2 count): a constant, then the cosines and sines of 1 to `count` cycles a year."""
    angle = 2 * np.pi * years(monday)[:, None] * np.arange(1, count + 1)
    return np.hstack([np.ones((len(monday), 1)), np.cos(angle), np.sin(angle)])


@dataclass(frozen=True)
class Season:
    """A smooth function of the time of year."""

    weights: Array

    @classmethod
    def fit(cls, monday: Array, values: Array, count: int) -> "Season":
        known = np.isfinite(values)
        return cls(np.linalg.lstsq(harmonics(monday[known], count), values[known], rcond=None)[0])

    def at(self, monday: Array) -> Array:
        return np.asarray(harmonics(monday, len(self.weights) // 2) @ self.weights)


def week_before(values: Array) -> Array:
    return np.concatenate([[np.nan], values[:-1]])
