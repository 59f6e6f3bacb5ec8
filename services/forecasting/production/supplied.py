"""The desk's own forecast of a day, and a distribution that passes through its quantiles."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from services.forecasting.distribution import PRICE_LEVELS
from services.forecasting.view import View
from services.market import Array, quantile_level

# Rounded so that they equal the levels of q01 to q99 to the last bit.
_USUAL_LEVELS = np.round([0.0, *PRICE_LEVELS, 1.0], 3)


@dataclass(frozen=True)
class SuppliedForecast:
    """In MW, held between zero and the capacity, and NaN where the desk gave nothing."""

    point: Array
    levels: Array
    """From 0 to 1: the usual grid, and every level that the desk gave on this day."""
    quantiles: Array
    crossed: Array
    """The periods whose quantiles had to be sorted: separate posts can leave them crossing."""

    @classmethod
    def read(cls, view: View, day: date, capacity: float) -> "SuppliedForecast":
        point = view.periods("production_forecast", day).clip(0, capacity)
        names = {level: name for name in view.names(day) if (level := quantile_level(name))}
        levels = np.union1d(_USUAL_LEVELS, list(names))
        given = np.full((len(point), len(levels)), np.nan)
        for level, name in names.items():
            given[:, levels.searchsorted(level)] = view.periods(name, day)
        given = given.clip(0, capacity)
        if not names:
            return cls(point, levels, given, np.zeros(len(point), dtype=bool))
        known, rising = ~np.isnan(given), np.sort(given, axis=1)
        quantiles = given.copy()
        quantiles[known] = rising[~np.isnan(rising)]
        return cls(point, levels, quantiles, (quantiles < given).sum(axis=1) > 0)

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
        return SuppliedForecast(point, later.levels, quantiles, crossed)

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
