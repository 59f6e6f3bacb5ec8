"""A day's predictive distribution, as a grid of quantiles."""

from dataclasses import dataclass

import numpy as np

from services.market import Array, read_only

_LOWER_TAIL = np.array([0.001, 0.002, 0.005, 0.01, 0.02, 0.03])
CENTRAL_LEVELS = read_only(np.arange(1, 20) / 20)
"""0.05 to 0.95: the levels that a reply has by default."""
PRICE_LEVELS = read_only(np.concatenate([_LOWER_TAIL, CENTRAL_LEVELS, 1 - _LOWER_TAIL[::-1]]))
"""The grid of a price forecast: dense enough in the tails for straight lines to follow their curve."""


@dataclass(frozen=True)
class Distribution:
    """Quantiles (periods, levels) that never cross, at rising `levels`.

    The quantile function is linear between the levels and flat beyond the outer ones.
    """

    levels: Array
    quantiles: Array

    def at_levels(self, levels: Array) -> Array:
        """Every period's quantiles at the same levels: (periods, len(levels))."""
        return self.quantile(np.asarray(levels)[:, None]).T

    def quantile(self, level: Array | float) -> Array:
        """Each period's quantile at its own level. The last axis of `level` broadcasts over the periods."""
        position = np.interp(level, self.levels, np.arange(len(self.levels)))
        below = np.minimum(np.asarray(position, dtype=int), len(self.levels) - 2)
        period = np.arange(len(self.quantiles))
        low, high = self.quantiles[period, below], self.quantiles[period, below + 1]
        return np.minimum(low + (position - below) * (high - low), high)

    def level(self, value: Array) -> Array:
        """The inverse of `quantile`. Where quantiles tie at the value, the middle of their levels."""
        return (self._level(value, np.less) + self._level(value, np.less_equal)) / 2

    def _level(self, value: Array, compare: np.ufunc) -> Array:
        passed = compare(self.quantiles, value[..., None]).sum(axis=-1)
        below, above = np.maximum(passed - 1, 0), np.minimum(passed, len(self.levels) - 1)
        period = np.arange(len(self.quantiles))
        low, high = self.quantiles[period, below], self.quantiles[period, above]
        share = (value - low) / np.where(high > low, high - low, np.inf)
        return self.levels[below] + share * (self.levels[above] - self.levels[below])

    def mean(self) -> Array:
        tails = self.levels[0] * self.quantiles[:, 0] + (1 - self.levels[-1]) * self.quantiles[:, -1]
        return tails + np.trapezoid(self.quantiles, self.levels, axis=1)
