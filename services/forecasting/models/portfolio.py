"""The production of several assets that share one balance position.

Their errors partly cancel, so quantiles cannot be added up. The members' own distributions are joined by a
Gaussian copula whose correlations are tracked, and the sum is read from a fixed set of draws.
"""

from dataclasses import dataclass, field
from datetime import date
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from services.engine.models import (
    PRICE_LEVELS,
    Distribution,
    Member,
    Model,
    ProductionForecast,
    View,
)
from services.errors import NoForecast
from services.forecasting.models.production.meter import free_production
from services.market import CLOCK_HOURS, Array, read_only
from services.notices import Notice, merge_notices

_LEVELS = read_only(np.concatenate([[0.0], PRICE_LEVELS, [1.0]]))
_DRAWS = 1024
_MEMORY_HOURS = 120 * CLOCK_HOURS
_PRIOR_CORRELATION = 0.5
"""Plants in one area share their weather. Too high a guess errs towards wide intervals."""
_PRIOR_HOURS = 3.0 * CLOCK_HOURS
MEMBER_LEFT_OUT = Notice.blocking(
    "member_left_out",
    "It has no forecast and is left out. Post its forecast, or post an `available` of 0 if it is off.",
)


@dataclass
class Portfolio(Model):
    name = "portfolio"
    version = 2
    targets = ("production",)
    output = ProductionForecast

    members: list[str] = field(default_factory=list)
    moments: Array = field(default_factory=lambda: np.zeros((0, 0)))
    """Forgotten sums of products of the members' errors, as normal scores."""

    def learn(self, view: View, day: date) -> None:
        if day > view.day:
            return
        new = ~np.isnan(view.new_periods("production", day))
        scores = np.array([_scores(view, member, day) for member in view.members])
        scores = scores[:, new & ((~np.isnan(scores)).sum(axis=0) > 1)]
        if not scores.size:
            return
        hours = view.area.day(day).minutes / 60
        kept = self.moments * (1 - 1 / _MEMORY_HOURS) ** (scores.shape[1] * hours) if self.members else 0.0
        self.moments = kept + hours * _expected_products(scores, self._correlation(len(scores)))
        self.members = [member.name for member in view.members]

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
        notices = [
            Notice.read(notice).about(member.name)
            for member in view.members
            for notice in (member.forecasts[day].warnings if day in member.forecasts else [MEMBER_LEFT_OUT])
        ]
        limits = [_limit(forecast) for _, forecast in present]
        return ProductionForecast(
            point=distribution.quantile(0.5),
            supplied=np.sum([forecast.supplied for _, forecast in present], axis=0),
            distribution=distribution,
            warnings=merge_notices(notices),
        ).capped(np.sum(limits, axis=0))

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


def _limit(forecast: ProductionForecast) -> Array:
    """The most that a member can deliver. One that states no limit has its top quantile."""
    return forecast.distribution.quantiles[:, -1] if forecast.available is None else forecast.available


def _scores(view: View, member: Member, day: date) -> Array:
    """A member's errors as normal scores, and NaN where it had no forecast or did not run freely."""
    if (forecast := member.forecasts.get(day)) is None:
        return np.full(len(view.area.day(day)), np.nan)
    outcome, quantiles = free_production(view.of_member(member), day), forecast.distribution.quantiles
    scores = ndtri(np.clip(forecast.distribution.level(outcome), 0.005, 0.995))
    return np.where(np.isnan(outcome) | (quantiles[:, 0] == quantiles[:, -1]), np.nan, scores)


def _expected_products(scores: Array, correlation: Array) -> Array:
    """The sum over periods of the products of the scores (members, periods).

    A missing score counts as what `correlation` expects of it, given the others. So one member's outage
    neither stops the others' learning nor moves its own correlations.
    """
    products = np.zeros_like(correlation)
    patterns, pattern_of = np.unique(~np.isnan(scores), axis=1, return_inverse=True)
    for number, known in enumerate(patterns.T):
        seen = scores[known][:, pattern_of.ravel() == number]
        slopes = np.linalg.solve(correlation[np.ix_(known, known)], correlation[known]).T
        expected = slopes @ seen
        products += expected @ expected.T + seen.shape[1] * (correlation - slopes @ correlation[known])
    return products


@cache
def _normal_draws(count: int) -> Array:
    """(count, draws): evenly spread and in mirrored pairs, so that sampling adds no bias to the median."""
    from scipy.stats import qmc  # Slow to import, and only portfolios need it.

    half = ndtri(qmc.Sobol(count, seed=0).random(_DRAWS // 2)).T
    return read_only(np.hstack([half, -half]))
