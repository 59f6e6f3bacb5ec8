"""The desk's own forecast of a day, and a distribution that passes through its quantiles."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from services.engine.models import PRICE_LEVELS, View
from services.market import Array, quantile_level

# Rounded so that they equal the levels of q01 to q99 to the last bit.
_USUAL_LEVELS = np.round([0.0, *PRICE_LEVELS, 1.0], 3)
_ONE_RUN_MINUTES = 60
"""A vendor's run may come in several posts. Values that became known this close together belong together."""


@dataclass(frozen=True)
class SuppliedForecast:
    """In MW, held between zero and the capacity, and NaN where the desk gave nothing."""

    point: Array
    levels: Array
    """From 0 to 1: the usual grid, and every level that the desk gave on this day."""
    quantiles: Array
    crossed: Array
    """The periods whose quantiles had to be sorted: separate posts can leave them crossing."""

    outdated: Array
    """The periods in which a newer forecast has set older values aside."""

    @classmethod
    def read(cls, view: View, day: date, capacity: float) -> "SuppliedForecast":
        """The forecast known in this view. Where its parts are of different ages, the newest leads."""
        point = view.periods("production_forecast", day).clip(0, capacity)
        names = {level: name for name in view.names(day) if (level := quantile_level(name))}
        levels = np.union1d(_USUAL_LEVELS, list(names)) if names else _USUAL_LEVELS
        posted, ages = np.full((2, len(point), len(levels)), np.nan)
        if not names:
            never = np.zeros(len(point), dtype=bool)
            return cls(point, levels, posted, never, never)
        for level, name in names.items():
            column = levels.searchsorted(level)
            posted[:, column], ages[:, column] = (
                view.periods(name, day).clip(0, capacity),
                view.ages(name, day),
            )
        newest = np.fmin.reduce(ages, axis=1)
        given = np.where(ages > newest[:, None] + _ONE_RUN_MINUTES, np.nan, posted)
        rising, quantiles = np.sort(given, axis=1), given.copy()
        quantiles[~np.isnan(given)] = rising[~np.isnan(rising)]
        crossed = (quantiles < given).sum(axis=1) > 0
        point_newer_by = newest - view.ages("production_forecast", day)
        led_point, quantiles = _led_by_newest(point, levels, quantiles, point_newer_by)
        outdated = (np.isnan(quantiles) > np.isnan(posted)).any(axis=1) | (
            np.isnan(led_point) > np.isnan(point)
        )
        return cls(led_point, levels, quantiles.clip(0, capacity), crossed, outdated)

    @property
    def stopped(self) -> Array:
        """The periods for which the desk says zero, and nothing above it: a stop, or a solar night."""
        return (self.centre == 0) & ~(self.quantiles > 0).any(axis=1)

    @property
    def running_centre(self) -> Array:
        """`centre`, and NaN in a stop, which is a decision and has no error."""
        return np.where(self.stopped, np.nan, self.centre)

    @property
    def quantile_count(self) -> Array:
        return (~np.isnan(self.quantiles)).sum(axis=1)

    @cached_property
    def centre(self) -> Array:
        """What errors are measured from: `q50`, or else the point forecast, or else the nearest quantile."""
        median = self.quantiles[:, self.levels.searchsorted(0.5)]
        centre = np.where(np.isnan(median), self.point, median)
        if not np.isnan(centre).any():
            return centre
        distance = np.where(np.isnan(self.quantiles), np.inf, np.abs(self.levels - 0.5))
        nearest = self.quantiles[np.arange(len(self.point)), distance.argmin(axis=1)]
        return np.where(np.isnan(centre), nearest, centre)

    def or_else(self, later: "SuppliedForecast") -> "SuppliedForecast":
        """This forecast, with a later one's values in the periods for which it has nothing."""
        empty = np.isnan(self.centre)
        quantiles = np.full_like(later.quantiles, np.nan)
        quantiles[:, later.levels.searchsorted(self.levels)] = self.quantiles
        quantiles[empty] = later.quantiles[empty]
        point, crossed = (
            np.where(empty, later.point, self.point),
            np.where(empty, later.crossed, self.crossed),
        )
        return SuppliedForecast(point, later.levels, quantiles, crossed, self.outdated)

    def complete(self, shape: Array) -> Array:
        """Bend `shape`, strictly rising quantiles at `levels`, so that it meets every supplied quantile.

        It is stretched between each pair of them, and beyond the outer ones as much as it is from the
        lowest to the highest. One quantile only shifts it, and none leaves it as it is.
        """
        known = ~np.isnan(self.quantiles)
        if not known.any():
            return shape
        period, column = np.arange(len(shape))[:, None], np.arange(len(self.levels))
        lowest, highest = known.argmax(axis=1)[:, None], column[-1] - known[:, ::-1].argmax(axis=1)[:, None]
        below = np.maximum.accumulate(np.where(known, column, lowest), axis=1)
        above = np.minimum.accumulate(np.where(known, column, highest)[:, ::-1], axis=1)[:, ::-1]
        first, last = np.where(below == above, lowest, below), np.where(below == above, highest, above)
        rise, run = (values[period, last] - values[period, first] for values in (self.quantiles, shape))
        stretch = np.divide(rise, run, out=np.ones_like(shape), where=run > 0)
        bent = self.quantiles[period, below] + stretch * (shape - shape[period, below])
        return np.where(known.any(axis=1, keepdims=True), bent, shape)


def _led_by_newest(
    point: Array, levels: Array, quantiles: Array, point_newer_by: Array
) -> tuple[Array, Array]:
    """The point forecast and the rising quantiles, once the older of the two has given way to the newer.

    Quantiles move to a newer point that lies among them, and keep their spread. Otherwise they are dropped.
    `point_newer_by` is in minutes, and NaN in the periods that lack either.
    """
    point, quantiles = point.copy(), quantiles.copy()
    for period in np.flatnonzero((np.abs(point_newer_by) > 0) | ((point == 0) & (point_newer_by == 0))):
        known = ~np.isnan(quantiles[period])
        at, values = levels[known], quantiles[period, known]
        low, high = values[0] if at[0] <= 0.5 else -np.inf, values[-1] if at[-1] >= 0.5 else np.inf
        agrees, have_median = low <= point[period] <= high, at[0] <= 0.5 <= at[-1]
        if point_newer_by[period] < 0:
            if not agrees or (have_median and point_newer_by[period] < -_ONE_RUN_MINUTES):
                point[period] = np.nan
        elif agrees and have_median and point[period] > 0:
            quantiles[period] += point[period] - np.interp(0.5, at, values)
        else:
            quantiles[period] = np.nan
    return point, quantiles
