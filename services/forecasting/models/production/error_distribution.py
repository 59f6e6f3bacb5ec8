"""The distribution of a point forecast's error, by the forecast's level. All is in shares of capacity."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from services.forecasting.models.estimators.histogram import Histograms
from services.market import Array

# Closest near the bounds, where the error's shape changes fastest.
FITTING_POINTS = np.array([0.0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0])
MEMORY_HOURS = 200.0
PRIOR_HOURS = 24.0
# From -1 to 1, and finest around zero: a region's error is a tenth of a single farm's.
_EDGES = np.sinh(np.linspace(-6, 6, 81)) / np.sinh(6)


def _prior() -> Histograms:
    """Logistic errors about zero, widest at half capacity, where a power curve is steepest."""
    scale = 0.01 + 0.12 * np.sqrt(FITTING_POINTS * (1 - FITTING_POINTS))
    mass = np.diff(expit(_EDGES / scale[:, None]), axis=1)
    counts = PRIOR_HOURS * mass / mass.sum(axis=1, keepdims=True)
    return Histograms.starting_from(_EDGES, counts, memory=MEMORY_HOURS)


def _weights(forecast: Array) -> Array:
    """(periods, fitting points): each forecast shared between the two points around it."""
    position = np.interp(forecast, FITTING_POINTS, np.arange(len(FITTING_POINTS)))
    return np.maximum(1 - np.abs(position[:, None] - np.arange(len(FITTING_POINTS))), 0.0)


@dataclass
class ErrorDistribution:
    histograms: Histograms = field(default_factory=_prior)

    def learn(self, forecast: Array, outcome: Array, *, hours: float) -> None:
        """Take in periods of `hours` each. Those with a NaN are skipped."""
        error = outcome - forecast
        known = ~np.isnan(error)
        self.histograms.update(error[known], hours * _weights(forecast[known]))

    def around(self, forecast: Array, levels: Array) -> Array:
        """The outcome's quantiles (periods, levels): strictly rising, and not yet held to the bounds.

        Their median is the forecast. Bias is the correction's job, and a histogram's median only adds noise.
        """
        errors = self.histograms.quantiles(np.append(levels, 0.5))
        return forecast[:, None] + _weights(forecast) @ (errors[:, :-1] - errors[:, -1:])

    def prior_share(self, forecast: Array) -> Array:
        """How much of each period's distribution is still the prior."""
        left = PRIOR_HOURS * np.exp(-self.histograms.seen / self.histograms.memory)
        return _weights(forecast) @ (left / self.histograms.counts.sum(axis=1))
