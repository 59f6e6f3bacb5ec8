"""What stands in for periods that have no production forecast. All is in shares of capacity."""

from dataclasses import dataclass, field

import numpy as np

from services.forecasting.estimators.histogram import Histograms
from services.market import CLOCK_HOURS, Array, DeliveryDay

MEMORY_DAYS = 30.0
ENOUGH_DAYS = 7
SHORT_GAP_HOURS = 3
# The repeated zero is an atom: a solar plant's nights come back as exactly nothing.
_EDGES = np.append(0.0, np.linspace(0, 1, 41) ** 2)


def _empty() -> Histograms:
    return Histograms.starting_from(_EDGES, np.zeros((CLOCK_HOURS, len(_EDGES) - 1)), memory=MEMORY_DAYS)


@dataclass
class Climatology:
    """The distribution of recent production at each clock hour."""

    histograms: Histograms = field(default_factory=_empty)

    def learn(self, day: DeliveryDay, outcome: Array) -> None:
        known = ~np.isnan(outcome)
        self.histograms.update(outcome[known], np.eye(CLOCK_HOURS)[day.clock_hour[known]] * day.minutes / 60)

    def quantiles(self, day: DeliveryDay, levels: Array) -> Array:
        """(periods, levels), and NaN at the hours that it has never seen."""
        return self.histograms.quantiles(levels)[day.clock_hour]

    def suits(self, day: DeliveryDay, missing: Array) -> Array:
        """The missing periods for which it is a better guess than their neighbours are."""
        days_seen = self.histograms.seen[day.clock_hour]
        if missing.all():
            return days_seen > 0
        present = np.concatenate([[-np.inf], np.flatnonzero(~missing), [np.inf]])
        gap = np.diff(present)[(~missing).cumsum()] - 1
        return missing & (gap > SHORT_GAP_HOURS * day.periods_per_hour) & (days_seen >= ENOUGH_DAYS)


def from_neighbours(quantiles: Array) -> Array:
    """Fill periods of NaN on straight lines between their neighbours, and level at the day's ends."""
    period = np.arange(len(quantiles))
    known = ~np.isnan(quantiles[:, 0])
    return np.column_stack([np.interp(period, period[known], column) for column in quantiles[known].T])
