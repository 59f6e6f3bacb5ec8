"""The production of several assets that share one balance position.

Their errors partly cancel, so quantiles cannot be added up. The members' own distributions are joined by a
Gaussian copula whose correlations are tracked, and the sum is read from a fixed set of draws.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from services.errors import NoForecast
from services.forecasting.distribution import PRICE_LEVELS, Distribution
from services.forecasting.forecasts import ProductionForecast
from services.forecasting.history import History
from services.forecasting.model import Model
from services.forecasting.view import View
from services.market import CLOCK_HOURS, Array, DeliveryDay, read_only

_LEVELS = read_only(np.concatenate([[0.0], PRICE_LEVELS, [1.0]]))
_DRAWS = 1024
_MEMORY_HOURS = 120 * CLOCK_HOURS
_PRIOR_CORRELATION = 0.5
"""Plants in one area share their weather. Too high a guess errs towards wide intervals."""
_PRIOR_HOURS = 3.0 * CLOCK_HOURS


class PortfolioHistory(History):
    """One series, `production`: the sum of the members', known when all of theirs are."""

    def __init__(self, members: Sequence[History]) -> None:
        super().__init__({})
        self.names, self._members = ["production"], members

    def versions_known(self, name: str, day: DeliveryDay, as_of: np.datetime64) -> int:
        return sum(member.versions_known(name, day, as_of) for member in self._members)

    def values(self, name: str, day: DeliveryDay, as_of: np.datetime64) -> Array:
        return read_only(np.sum([member.values(name, day, as_of) for member in self._members], axis=0))


@dataclass
class Portfolio(Model):
    name = "portfolio"
    version = 1
    targets = ("production",)
    output = ProductionForecast

    members: list[str] = field(default_factory=list)
    moments: Array = field(default_factory=lambda: np.zeros((0, 0)))
    """Forgotten sums of products of the members' errors, as normal scores."""

    def learn(self, view: View, day: date) -> None:
        forecasts = [member.forecasts.get(day) for member in view.members]
        if day > view.day or any(forecast is None for forecast in forecasts):
            return
        new = ~np.isnan(view.new_periods("production", day))
        levels = [
            forecast.distribution.level(replace(view, history=member.history).periods("production", day))[new]
            for member, forecast in zip(view.members, forecasts, strict=True)
            if forecast is not None
        ]
        scores = ndtri(np.clip(levels, 0.005, 0.995))
        hours = view.area.day(day).minutes / 60
        kept = self.moments * (1 - 1 / _MEMORY_HOURS) ** (new.sum() * hours) if self.members else 0.0
        self.members, self.moments = (
            [member.name for member in view.members],
            kept + hours * scores @ scores.T,
        )

    def predict(self, view: View, day: date) -> ProductionForecast:
        present = [(number, m.forecasts[day]) for number, m in enumerate(view.members) if day in m.forecasts]
        if not present:
            mend = "Post `production_forecast`, or quantiles, to the members."
            raise NoForecast(f"None of the portfolio's members has a forecast for {day}.", mend=mend)
        count = len(view.members)
        levels = ndtr(np.linalg.cholesky(self._correlation(count)) @ _normal_draws(count))
        total = np.sum(
            [forecast.distribution.at_levels(levels[number]) for number, forecast in present], axis=0
        )
        quantiles = np.quantile(total, _LEVELS, axis=1).T
        distribution = Distribution(_LEVELS, np.maximum.accumulate(quantiles, axis=1))
        warnings = []
        for member in view.members:
            own = (
                member.forecasts[day].warnings
                if day in member.forecasts
                else ["It has no forecast and is left out."]
            )
            warnings += [f"{member.name}: {warning}" for warning in own]
        return ProductionForecast(
            point=distribution.quantile(0.5),
            supplied=np.sum([forecast.supplied for _, forecast in present], axis=0),
            distribution=distribution,
            warnings=warnings,
        )

    def describe(self) -> dict[str, object]:
        return {
            "inputs": self.members,
            "components": {"correlation": self._correlation(len(self.members)).tolist()},
        }

    def _correlation(self, count: int) -> Array:
        prior = _PRIOR_CORRELATION + (1 - _PRIOR_CORRELATION) * np.eye(count)
        covariance = _PRIOR_HOURS * prior + (self.moments if self.members else 0.0)
        spread = np.sqrt(covariance.diagonal())
        return covariance / np.outer(spread, spread)


@cache
def _normal_draws(count: int) -> Array:
    """(count, draws): evenly spread and in mirrored pairs, so that sampling adds no bias to the median."""
    from scipy.stats import qmc  # Slow to import, and only portfolios need it.

    half = ndtri(qmc.Sobol(count, seed=0).random(_DRAWS // 2)).T
    return read_only(np.hstack([half, -half]))
