"""The members' weights, and a correction from the blend's own recent errors."""

from dataclasses import dataclass, field

import numpy as np

from services.forecasting.models.ensemble.members import NAMES
from services.market import CLOCK_HOURS, Array

_PRIOR = np.log([5.0 if name == "supply_curve" else 1.0 for name in NAMES])
_RATE = 0.2
_FORGETTING = 0.99
_BIAS_RATE = 0.03
_CORRECTED = 0.3
"""The share of an hour's recent mean error that is added to its forecast."""
_ERROR_RATE = 0.05


@dataclass
class Blend:
    """Exponentiated gradient on the absolute error. Forgetting draws the weights back to the prior."""

    scores: Array = field(default_factory=lambda: np.zeros(len(NAMES)))
    bias: Array = field(default_factory=lambda: np.zeros(CLOCK_HOURS))
    error: float = 0.0

    @property
    def weights(self) -> Array:
        odds = np.exp(_PRIOR + self.scores - self.scores.max())
        return odds / odds.sum()

    @property
    def correction(self) -> Array:
        return _CORRECTED * self.bias

    def combine(self, members: Array) -> Array:
        """The weighted mean over the first axis."""
        return (members.T * self.weights).sum(axis=-1).T

    def update(self, members: Array, prices: Array) -> None:
        """Score the forecasts that were made, (members, clock hours), at the prices that are not NaN."""
        seen = ~np.isnan(prices)
        blended = self.combine(members)[seen]
        errors, leans = prices[seen] - blended, members[:, seen] - blended
        size = float(np.abs(errors).mean())
        self.error += (_ERROR_RATE if self.error else 1) * (size - self.error)
        if self.error:
            gains = (np.sign(errors) * leans).sum(axis=1) / (CLOCK_HOURS * self.error)
            self.scores = _FORGETTING * self.scores + _RATE * gains.clip(-3, 3)
            self.bias[seen] += _BIAS_RATE * (errors.clip(-2 * self.error, 2 * self.error) - self.bias[seen])
