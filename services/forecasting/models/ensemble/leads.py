"""How much wider the errors of the days further out are, as measured."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.engine.models import HORIZON_DAYS, LOOKBACK, PRICE_LEVELS, View
from services.forecasting.models.spot.recent import PRICE
from services.market import Array

_SHARES = np.array([0.5, 0.9])
_RATE = 0.14
_PRIOR_POWER = 0.35


def _prior() -> Array:
    """Laplace errors that grow with a power of the days ahead."""
    return np.log(-np.log(1 - _SHARES)) + _PRIOR_POWER * np.log1p(np.arange(HORIZON_DAYS))[:, None]


@dataclass(frozen=True)
class Week:
    """The point forecasts made at one gate, (leads, clock hours), and its unit of error by clock hour."""

    first: date
    points: Array
    unit: Array


@dataclass
class Leads:
    """Tracks, for each lead, the half-widths that hold 50% and 90% of the errors."""

    log_widths: Array = field(default_factory=_prior)
    """(leads, shares), in the week's units."""
    weeks: list[Week] = field(default_factory=list)

    def note(self, week: Week) -> None:
        self.weeks = [*(old for old in self.weeks if week.first - LOOKBACK <= old.first < week.first), week]

    def learn(self, view: View, day: date) -> None:
        prices, hour = view.new_periods(PRICE, day), view.area.day(day).clock_hour
        new = ~np.isnan(prices)
        for week in self.weeks:
            if 0 <= (lead := (day - week.first).days) < HORIZON_DAYS:
                errors = (np.abs(prices - week.points[lead, hour]) / week.unit[hour])[new]
                inside = errors[:, None] <= np.exp(self.log_widths[lead])
                self.log_widths[lead] += _RATE * (_SHARES - inside).sum(axis=0) / len(prices)

    def widening(self, lead: int) -> Array:
        """A factor for each of the price's levels. It is 1 at lead 0, and never falls with the lead."""
        # Averaging the two monotone envelopes does not turn noise into extra width, as the upper alone would.
        growth = np.maximum(self.log_widths[1:] - self.log_widths[0], 0.0)
        rising = (np.maximum.accumulate(growth) + np.minimum.accumulate(growth[::-1])[::-1]) / 2
        factors = np.exp(rising[lead - 1]) if lead else np.ones(len(_SHARES))
        return np.interp(np.abs(2 * PRICE_LEVELS - 1), _SHARES, factors)
