"""Outcomes as normal scores, and the recursive estimate of how the scores go together."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
from scipy.special import ndtri

from services.engine.models import LOOKBACK, Distribution
from services.market import CLOCK_HOURS, Array, DeliveryDay

DRIVERS = ("spot_price", "wind", "load", "sign")
"""An area's blocks of scores, of one clock day each. The sign's score is high when the system is short."""
MEMORY_DAYS = 120.0
PRIOR_DAYS = 5.0
_PRIOR_HOURLY_CORRELATION = 0.87
_PRIOR_ROUGHNESS = 0.1
_OUTER_LEVEL = 0.002


def normal_scores(distribution: Distribution, outcome: Array) -> Array:
    """NaN where the outcome is, and where the forecast left no doubt, as for solar power at night."""
    certain = distribution.quantiles[:, 0] == distribution.quantiles[:, -1]
    scores = ndtri(np.clip(distribution.level(outcome), _OUTER_LEVEL, 1 - _OUTER_LEVEL))
    return np.where(certain | np.isnan(outcome), np.nan, scores)


def sign_scores(p_down: Array, p_up: Array, sign: Array) -> Array:
    """The mean of a normal variable, given that it fell in the band of that sign (-1, 0 or 1)."""
    low = np.where(sign < 0, 0.0, np.where(sign > 0, 1 - p_up, p_down))
    high = np.where(sign < 0, p_down, np.where(sign > 0, 1.0, 1 - p_up))
    density = np.exp(-(ndtri(np.clip([low, high], 0, 1)) ** 2) / 2) / np.sqrt(2 * np.pi)
    return np.where(np.isnan(sign), np.nan, (density[0] - density[1]) / np.maximum(high - low, 1e-6))


def prior_correlation(blocks: int) -> Array:
    """Unrelated series whose errors fade from hour to hour."""
    hours = np.arange(CLOCK_HOURS)
    return np.kron(np.eye(blocks), _PRIOR_HOURLY_CORRELATION ** np.abs(hours[:, None] - hours))


def square_root(covariance: Array, rank: int | None = None) -> Array:
    """Loadings on the largest principal components. A negative variance counts as none."""
    variances, axes = np.linalg.eigh(covariance)
    # An eigenvector's sign is the library's choice, and a seed should give the same paths everywhere.
    axes = axes * np.where(np.arange(1, len(axes) + 1) @ axes < 0, -1, 1)
    return (axes * np.sqrt(np.maximum(variances, 0)))[:, ::-1][:, :rank]


@dataclass
class ScoreMoments:
    """Forgotten sums of products of each day's scores, by clock hour. A missing score counts as zero.

    A day that comes in parts has its earlier products replaced, so the sum stays positive semi-definite.
    """

    products: Array
    weights: Array
    """The forgotten number of days behind each score."""
    latest: date = date.min
    scores: dict[date, Array] = field(default_factory=dict)
    known: dict[date, Array] = field(default_factory=dict)

    @classmethod
    def empty(cls, blocks: int) -> "ScoreMoments":
        size = blocks * CLOCK_HOURS
        return cls(np.zeros((size, size)), np.zeros(size))

    def learn(self, day: date, scores: Array) -> None:
        """Take in those of the day's scores (blocks, clock hours) that are not NaN and not yet known."""
        if day > self.latest:
            kept = np.exp(-(day - self.latest).days / MEMORY_DAYS)
            self.products, self.weights, self.latest = kept * self.products, kept * self.weights, day
            for past in [past for past in self.scores if past < day - LOOKBACK]:
                del self.scores[past], self.known[past]
        before = self.scores.get(day, np.zeros(scores.size))
        known = self.known.get(day, np.zeros(scores.size, dtype=bool))
        new = ~known & ~np.isnan(scores.ravel())
        after = np.where(new, scores.ravel(), before)
        weight = np.exp(-(self.latest - day).days / MEMORY_DAYS)
        self.products = self.products + weight * (np.outer(after, after) - np.outer(before, before))
        self.weights = self.weights + weight * new
        self.scores[day], self.known[day] = after, known | new

    def correlation(self, prior: Array) -> Array:
        """Of the normal variables behind the scores, with `PRIOR_DAYS` of the prior mixed in.

        A sign shows only the band in which its variable fell, which weakens its correlations. That is undone.
        """
        covariance = self.products + PRIOR_DAYS * prior
        spread = np.sqrt(covariance.diagonal())
        correlation = covariance / np.outer(spread, spread)
        first = DRIVERS.index("sign") * CLOCK_HOURS
        sign = slice(first, first + CLOCK_HOURS)
        shown = covariance.diagonal()[sign].sum() / (self.weights[sign] + PRIOR_DAYS).sum()
        shown = float(np.clip(shown, 2 / np.pi, 0.999))
        # Exact for two even bands (the arcsine law), and of the right slope at zero for any others.
        angles = np.linspace(np.pi / 2, 0.01)
        angle = np.interp(shown, np.sin(angles) / angles, angles)
        among_signs = np.sin(angle * correlation[sign, sign]) / np.sin(angle)
        correlation[sign] /= np.sqrt(shown)
        correlation[:, sign] /= np.sqrt(shown)
        correlation[sign, sign] = among_signs
        return correlation


@dataclass
class Roughness:
    """The share of a score's variance that lies within the hour, where periods are shorter than one."""

    within: float = _PRIOR_ROUGHNESS * CLOCK_HOURS
    total: float = float(CLOCK_HOURS)

    def learn(self, day: DeliveryDay, scores: Array) -> None:
        if day.periods_per_hour > 1:
            hours = scores.reshape(-1, day.periods_per_hour)
            hours = hours[~np.isnan(hours).any(axis=1)]
            kept = float(np.exp(-len(hours) / (MEMORY_DAYS * CLOCK_HOURS)))
            self.within = kept * self.within + float(hours.var(axis=1).sum())
            self.total = kept * self.total + float((hours**2).mean(axis=1).sum())

    @property
    def share(self) -> float:
        return self.within / self.total
