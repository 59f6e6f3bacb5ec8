"""How far a shortage's price lies above a surplus's, where one-price settlement publishes both."""

from dataclasses import dataclass, field

import numpy as np

from services.forecasting.models.estimators.mean import RunningMean
from services.market import CLOCK_HOURS, Array

MEMORY_HOURS = 60.0 * CLOCK_HOURS
CUTOFF = 15.0
"""A gap counts for at most this many times the usual gap or the usual penalty, whichever is more."""


@dataclass
class PriceGap:
    """The penalties are those of the two prices' middle. Either side loses half of the gap on top."""

    means: RunningMean = field(default_factory=lambda: RunningMean.start(2, memory=MEMORY_HOURS))
    """Of whether there was a gap, and of its size."""

    @property
    def chance(self) -> float:
        """The share of periods in which the prices differ."""
        return float(np.nan_to_num(self.means.value[0]))

    @property
    def expected(self) -> float:
        """The mean gap per MWh over all periods."""
        return float(np.nan_to_num(self.means.value[1]))

    def learn(self, gaps: Array, usual_penalty: float, *, hours: float) -> None:
        """Take in periods of `hours` each. NaN is skipped."""
        usual = max(self.expected / (self.chance or 1.0), usual_penalty) or np.inf
        self.means.update(np.array([np.sign(gaps), np.minimum(gaps, CUTOFF * usual)]), np.full(1, hours))
