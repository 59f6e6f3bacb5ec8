"""The expected spread, spot less imbalance price, from which a bid that moves the price takes its volume."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.mean import RunningMean
from services.forecasting.models.imbalance.outcomes import HourlyOutcomes
from services.forecasting.models.issued import Issued
from services.market import CLOCK_HOURS, Array, DeliveryDay

MEMORY_DAYS = 180.0
PRIOR_DAYS = 30.0
"""As if each quarter of the day had begun with this many days of no spread."""
CUTOFF = 6.0
"""A spread counts for at most this many usual penalties."""
_WEIGHT_MEMORY_DAYS = 365.0
_PRIOR_WEIGHTS = np.array([0.5, 0.0])
_PRIOR_STRENGTH = np.array([1.0, 10.0])
_QUARTERS = 4


@dataclass
class SpreadForecast:
    """A blend of each quarter hour's long-run mean and the model's own forecast of the day.

    Following a forecast f of a spread s earns in proportion to 2 f s - f², so the least-squares weights are
    also those that would have paid best. Each is held within 0 to 1.
    """

    usual: RunningMean = field(
        default_factory=lambda: RunningMean.start(CLOCK_HOURS * _QUARTERS, memory=MEMORY_DAYS)
    )
    issued: Issued = field(default_factory=Issued)
    gram: Array = field(default_factory=lambda: np.zeros((2, 2)))
    """Discounted sums over days of the forecasts' products, in usual penalties."""
    moment: Array = field(default_factory=lambda: np.zeros(2))
    """The same of their products with the spread that came."""

    @property
    def weights(self) -> Array:
        """Of the long-run mean and of the day's forecast."""
        gram, moment = self.gram + np.diag(_PRIOR_STRENGTH), self.moment + _PRIOR_STRENGTH * _PRIOR_WEIGHTS
        other = np.linalg.solve(gram, moment).clip(0, 1)[::-1]
        # Where one weight has met its bound, the other is fitted again beside it.
        return ((moment - gram[0, 1] * other) / gram.diagonal()).clip(0, 1)

    def learn(self, day: DeliveryDay, outcomes: HourlyOutcomes, usual_penalty: float) -> None:
        """Score what was said of the day, and take in its new periods."""
        spread = outcomes.spread.clip(-CUTOFF * usual_penalty, CUTOFF * usual_penalty)
        said, new = self.issued.recall(day.date, for_good=outcomes.completes_day), ~np.isnan(spread)
        if said is not None and usual_penalty and said.shape[1] == len(spread):
            said, kept = said[:, new] / usual_penalty, np.exp(-new.mean() / _WEIGHT_MEMORY_DAYS)
            self.gram = kept * self.gram + said @ said.T / len(day)
            self.moment = kept * self.moment + said @ spread[new] / usual_penalty / len(day)
        by_quarter = np.full((CLOCK_HOURS * _QUARTERS, 1), np.nan)
        by_quarter[_quarters(day), 0] = spread[:, None]
        self.usual.update(by_quarter, np.ones(1))

    def predict(self, view: View, day: date, own: Array) -> Array:
        """The spread in each period, given the model's `own` forecast of it."""
        usual = self.usual.total / (self.usual.weight + PRIOR_DAYS)
        forecasts = np.array([usual[_quarters(view.area.day(day))].mean(axis=1), own])
        self.issued.note(view, day, forecasts)
        return self.weights @ forecasts


def _quarters(day: DeliveryDay) -> Array:
    """(periods, quarters in a period): the clock's quarter hours, from 0 to 95, that each period covers."""
    return (_QUARTERS * day.hourly.clock_hour[:, None] + np.arange(_QUARTERS)).reshape(len(day), -1)
