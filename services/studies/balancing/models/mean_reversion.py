"""An Ornstein-Uhlenbeck process, fitted from its hourly means."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.errors import InvalidInput
from services.market import Array

_SLOWEST, _FASTEST = 1e-3, 20.0
"""Per hour. Hourly means say nothing of a reversion outside these."""


def energy_variance(reversion: float, hours: float) -> float:
    """The variance of the stationary process's integral over `hours`, at a volatility of one."""
    return float((hours + np.expm1(-reversion * hours) / reversion) / reversion**2)


@dataclass(frozen=True)
class MeanReversion:
    """dX = -reversion X dt + volatility dB, with time in hours."""

    reversion: float
    volatility: float

    @classmethod
    def fit(cls, hourly_means: Array, name: str) -> Self:
        """Match the variances of one and of two hours' energy. The means are centred; NaN is missing."""
        from scipy.optimize import brentq

        steps = np.diff(hourly_means)
        steps = steps[np.isfinite(steps)]
        if not len(steps) or np.abs(steps).max() < 1e-6:
            raise InvalidInput(
                f"`{name}` does not vary from hour to hour, so its swings cannot be fitted.",
                field=name,
                mend="Post measured values for consecutive hours.",
            )
        one_hour = np.nanmean(hourly_means**2)
        two_hours = 4 * one_hour - np.mean(steps**2)

        def excess(reversion: float) -> float:
            return energy_variance(reversion, 2) / energy_variance(reversion, 1) - two_hours / one_hour

        if excess(_SLOWEST) <= 0:
            reversion = _SLOWEST
        else:
            reversion = _FASTEST if excess(_FASTEST) >= 0 else brentq(excess, _SLOWEST, _FASTEST)
        return cls(float(reversion), float(np.sqrt(one_hour / energy_variance(reversion, 1))))

    def variance_after(self, hours: Array | float) -> Array:
        """Of the process that long after a known value."""
        return -np.expm1(-2 * self.reversion * np.asarray(hours)) * self.volatility**2 / (2 * self.reversion)

    def simulate(self, count: int, steps: int, step_hours: float, rng: np.random.Generator) -> Array:
        """Stationary paths (count, steps), exact at any step."""
        from scipy.signal import lfilter

        shocks = rng.standard_normal((count, steps))
        shocks[:, 0] *= np.sqrt(self.variance_after(np.inf))
        shocks[:, 1:] *= np.sqrt(self.variance_after(step_hours))
        return lfilter([1], [1, -np.exp(-self.reversion * step_hours)], shocks)
