"""The distribution that one volume faces when it is bid for several periods."""

import numpy as np

from services.engine.models import Distribution
from services.market import Array


class Mixture:
    """For each run of `size` periods, production in one of them drawn at random.

    Each period is settled by itself, so the run's expected imbalance follows the mean of the periods'
    distribution functions. A mean of their quantiles would be too narrow on a ramp.
    """

    def __init__(self, parts: Distribution, size: int) -> None:
        self._parts, self._size = parts, size
        self._values, self._levels = _corners(parts, size)

    def quantile(self, level: Array) -> Array:
        """Each run's quantile at its own level. Where a range of values has that level, its middle."""
        # Sums of levels carry rounding, which must not decide between the two ends of such a range.
        sides = level[:, None] + np.array([-1e-12, 1e-12])
        runs = zip(sides, self._levels, self._values, strict=True)
        return np.array([np.interp(*run) for run in runs]).mean(axis=1)

    def level(self, value: Array) -> Array:
        return self._parts.level(np.repeat(value, self._size)).reshape(-1, self._size).mean(axis=1)


def _corners(parts: Distribution, size: int) -> tuple[Array, Array]:
    """The values and levels (runs, corners) between which each mixture is exactly linear."""
    # What lies beyond the outer levels is a point mass on the outer quantiles.
    levels = np.concatenate([[0.0], parts.levels, [1.0]])
    quantiles = np.hstack([parts.quantiles[:, :1], parts.quantiles, parts.quantiles[:, -1:]])
    merged = quantiles.reshape(-1, size * len(levels))
    # Counting the corners that a part has passed, not comparing values, walks through point masses too.
    order = np.argsort(merged, axis=1, kind="stable")
    values, owner = np.take_along_axis(merged, order, axis=1), order // len(levels)
    run_offset = np.arange(len(merged))[:, None] * merged.shape[1]
    total = np.zeros_like(values)
    for part in range(size):
        passed = np.cumsum(owner == part, axis=1)
        below, above = np.maximum(passed - 1, 0), np.minimum(passed, len(levels) - 1)
        offset = run_offset + part * len(levels)
        low, high = merged.take(offset + below), merged.take(offset + above)
        share = (values - low) / np.where(high > low, high - low, np.inf)
        total += levels[below] + share * (levels[above] - levels[below])
    return values, total / size
