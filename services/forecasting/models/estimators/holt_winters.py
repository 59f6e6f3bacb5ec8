"""Robust additive Holt-Winters smoothing, at many fitting points at once."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.market import CLOCK_HOURS, Array

_WEEKDAYS = 7


@dataclass
class HoltWinters:
    """A level, a daily and optionally a weekly component for each fitting point.

    An observation moves each component by its rate x the point's weight x the clipped one-step error.
    One point with weight 1 is the plain model. `weekday` counts from Monday as 0.
    """

    level_rate: float
    daily_rate: float
    weekly_rate: float
    level: Array
    """(points,)"""
    daily: Array
    """(points, clock hours)"""
    weekly: Array | None
    """(points, weekdays, clock hours)"""
    seen: Array
    """(points,): the weight taken in so far."""

    @classmethod
    def start(
        cls, points: int = 1, *, level_rate: float, daily_rate: float, weekly_rate: float = 0.0
    ) -> Self:
        weekly = np.zeros((points, _WEEKDAYS, CLOCK_HOURS)) if weekly_rate else None
        daily = np.zeros((points, CLOCK_HOURS))
        return cls(level_rate, daily_rate, weekly_rate, np.zeros(points), daily, weekly, np.zeros(points))

    def seasonal(self, clock_hour: Array, weekday: int = 0) -> Array:
        """The forecast less the level: (points, len(clock_hour))."""
        daily = self.daily[:, clock_hour]
        return daily if self.weekly is None else daily + self.weekly[:, weekday, clock_hour]

    def predict(self, clock_hour: Array, weekday: int = 0) -> Array:
        """(points, len(clock_hour))"""
        return self.level[:, None] + self.seasonal(clock_hour, weekday)

    def update(
        self,
        values: Array,
        clock_hour: Array,
        weekday: int = 0,
        *,
        weights: Array | float = 1.0,
        cutoff: Array | float = np.inf,
    ) -> Array:
        """Take in a day's observations in order, and return their unclipped one-step errors.

        `values`, `weights` (0 to 1) and `cutoff` broadcast to (points, len(clock_hour)), the errors' shape.
        A NaN value is skipped, and its error is NaN.
        """
        shape = (len(self.level), len(clock_hour))
        missing = np.broadcast_to(np.isnan(values), shape)
        values, weights = np.where(missing, 0.0, values), np.where(missing, 0.0, weights)
        cutoff = np.broadcast_to(cutoff, shape)
        seen = self.seen[:, None] + weights.cumsum(axis=1)
        # A young level is the mean so far, so that the zero it starts from leaves no trace.
        level_gain = np.maximum(self.level_rate * weights, weights / np.where(seen > 0, seen, 1.0))
        # A point's first error is all level.
        seasonal_weights, floor = weights * (seen > weights), -cutoff
        errors = np.full(shape, np.nan)
        for row in np.flatnonzero(~missing.all(axis=0)).tolist():
            hour = clock_hour[row]
            error = values[:, row] - self.level - self.daily[:, hour]
            if self.weekly is not None:
                error -= self.weekly[:, weekday, hour]
            errors[:, row] = error
            clipped = np.minimum(np.maximum(error, floor[:, row]), cutoff[:, row])
            self.level += level_gain[:, row] * clipped
            clipped *= seasonal_weights[:, row]
            self.daily[:, hour] += self.daily_rate * clipped
            if self.weekly is not None:
                self.weekly[:, weekday, hour] += self.weekly_rate * clipped
        self.seen += weights.sum(axis=1)
        return np.where(missing, np.nan, errors)
