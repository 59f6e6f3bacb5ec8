"""The predictable part of a supplied forecast's error. All is hourly and in shares of capacity."""

from dataclasses import dataclass, field

import numpy as np

from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares, huber_weights
from services.forecasting.models.estimators.mean import RunningMean
from services.forecasting.models.estimators.scale import RunningScale
from services.forecasting.models.production.inputs import INPUTS
from services.market import CLOCK_HOURS, Array

RIDGE_BY_MEMORY_DAYS = {8: 1.5, 40: 1.0, 300: 0.5}
CANDIDATES = ("uncorrected", *(f"memory_{days}_days" for days in RIDGE_BY_MEMORY_DAYS))
SCORE_HOURS = 30.0 * CLOCK_HOURS
SELECTIVITY = 20.0
"""A candidate whose recent error is 5% above the best one's gets 1/e of its weight."""
TRUSTED_HOURS = 150.0 * CLOCK_HOURS
"""The correction counts in full after this many hours of errors."""
PLAIN_GAIN = (0.2, 0.35)
"""Or sooner, as the share of the error that it removes rises over this range: a plain bias needs no wait."""


def _regressions() -> list[RecursiveLeastSquares]:
    zeros = np.zeros(len(INPUTS))
    return [
        RecursiveLeastSquares.start(
            1, forgetting=1 - 1 / (days * CLOCK_HOURS), ridge=zeros + ridge, prior=zeros
        )
        for days, ridge in RIDGE_BY_MEMORY_DAYS.items()
    ]


@dataclass
class Correction:
    """Robust regressions of several memories, and no correction at all, weighted by their recent errors."""

    regressions: list[RecursiveLeastSquares] = field(default_factory=_regressions)
    scale: RunningScale = field(default_factory=lambda: RunningScale(1 - 1 / SCORE_HOURS))
    losses: RunningMean = field(
        default_factory=lambda: RunningMean.start(len(CANDIDATES), memory=SCORE_HOURS)
    )
    hours_seen: float = 0.0

    @property
    def trust(self) -> float:
        """The share of the blended correction that is applied, from 0 to 1."""
        losses = np.nan_to_num(self.losses.value) + 1e-9
        by_gain = float(np.interp(1 - losses.min() / losses[0], PLAIN_GAIN, (0, 1)))
        by_gain *= min(self.hours_seen / (7 * CLOCK_HOURS), 1.0)
        return max(min(self.hours_seen / TRUSTED_HOURS, 1.0) ** 2, by_gain)

    @property
    def weights(self) -> Array:
        losses = np.nan_to_num(self.losses.value) + 1e-9
        weights = np.exp(-SELECTIVITY * (losses / losses.min() - 1))
        return weights / weights.sum()

    @property
    def coefficients(self) -> Array:
        """(CANDIDATES, INPUTS)"""
        return np.vstack([np.zeros(len(INPUTS)), *(fit.coefficients for fit in self.regressions)])

    def predict(self, inputs: Array) -> Array:
        """(1 + CANDIDATES, hours): the correction, and then what each candidate would make it."""
        candidates = self.coefficients @ inputs.T
        return np.vstack([self.trust * self.weights @ candidates, candidates])

    def learn(self, inputs: Array, errors: Array, predicted: Array, weights: Array) -> None:
        """Take in the supplied forecast's `errors`, of which `predict` said `predicted`. NaN is skipped."""
        self.hours_seen += float(weights[~np.isnan(errors)].sum())
        self.losses.update(np.abs(errors - predicted[1:]), weights)
        self.scale.update(errors - predicted[0])
        for fit in self.regressions:
            robustness = huber_weights(errors - inputs @ fit.coefficients[0], self.scale.threshold(1.0))
            fit.update(inputs[None], errors, weights * robustness)
