"""The distribution of a day-ahead forecast's error, given the forecast's level."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from services.market import Array

SCORES = np.linspace(-3.0, 3.0, 25)
"""The normal scores at which a distribution's quantiles are kept."""
LEVELS = np.array([NormalDist().cdf(score) for score in SCORES])
_MOST_BINS = 15
_LEAST_HOURS_A_BIN = 200


@dataclass(frozen=True)
class ErrorsByLevel:
    """Quantiles of outcome less forecast in equally full bins of the forecast, interpolated between bins."""

    forecast_mw: Array
    """Each bin's median forecast."""
    quantiles_mw: Array
    """(bins, SCORES)"""

    @classmethod
    def fit(cls, forecast: Array, outcome: Array) -> "ErrorsByLevel":
        paired = ~np.isnan(forecast + outcome)
        forecast, error = forecast[paired], (outcome - forecast)[paired]
        count = int(np.clip(len(error) // _LEAST_HOURS_A_BIN, 1, _MOST_BINS))
        edges = np.quantile(forecast, np.arange(1, count) / count)
        position = np.searchsorted(edges, forecast)
        bins = [position == number for number in np.unique(position)]
        return cls(
            np.array([np.median(forecast[members]) for members in bins]),
            np.array([np.quantile(error[members], LEVELS) for members in bins]),
        )

    def scores(self, forecast: Array, outcome: Array) -> Array:
        """Each hour's error as a normal score. NaN where either value is."""
        error = outcome - forecast
        quantiles = self._at(np.nan_to_num(forecast))
        below = (quantiles < error[:, None]).sum(axis=1)
        tied = (quantiles == error[:, None]).sum(axis=1)
        upper = np.clip(below, 1, len(SCORES) - 1)
        low, high = (quantiles[np.arange(len(error)), knot] for knot in (upper - 1, upper))
        between = upper - 1 + np.clip((error - low) / np.maximum(high - low, 1e-9), 0, 1)
        knot = np.where(tied > 0, below + (tied - 1) / 2, between)
        return np.where(np.isnan(error), np.nan, np.interp(knot, np.arange(len(SCORES)), SCORES))

    def outcomes(self, forecast: Array, scores: Array) -> Array:
        """The inverse of `scores`, for (paths, hours) of them."""
        quantiles = self._at(forecast)
        errors = [np.interp(scores[:, hour], SCORES, quantiles[hour]) for hour in range(len(forecast))]
        outcomes: Array = forecast + np.column_stack(errors)
        return outcomes

    def _at(self, forecast: Array) -> Array:
        return np.column_stack([np.interp(forecast, self.forecast_mw, knot) for knot in self.quantiles_mw.T])
