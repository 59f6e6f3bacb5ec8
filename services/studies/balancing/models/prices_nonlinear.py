"""Balancing prices whose mean and volatility both move with the volume (Olsson's P3)."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from services.market import Array
from services.studies.balancing.models.history import BalancingHistory
from services.studies.balancing.models.premiums import (
    DIRECTIONS,
    FEWEST_PERIODS,
    NormalScores,
    check_enough,
    daily_waves,
    demands,
    starts_after,
)

WINDOW_DAYS = 180
_PERIODS_FOR_WAVES = 200
"""With fewer regulated periods, a daily shape would be fitted to noise."""


def _terms(share: Array, waves: Array) -> Array:
    return np.stack(np.broadcast_arrays(1.0, share, share**2, share == 0, *waves.T), axis=-1)


@dataclass(frozen=True)
class _LogPremium:
    """mean(volume, time of day) + volatility(volume, time of day) x noise."""

    full_volume_mw: float
    """The polynomials take the volume as a share of this, and are level beyond it."""
    mean: Array
    volatility: Array
    least_volatility: float
    largest_premium: float
    noise: NormalScores
    persistence: float
    """The correlation of the noise's normal scores from one period to the next."""
    last_score: float
    periods_since: int

    @classmethod
    def fit(cls, start: Array, demand: Array, premium: Array, usable: Array) -> Self:
        full = float(np.quantile(demand[usable & (demand > 0)], 0.99))
        waves = daily_waves(start[usable]) * (usable.sum() >= _PERIODS_FOR_WAVES)
        terms, logs = _terms(np.minimum(demand[usable] / full, 1), waves), np.log(premium[usable])
        mean = np.linalg.lstsq(terms, logs)[0]
        residual = logs - terms @ mean
        # The mean size of a normal value is its standard deviation times the root of 2 / pi.
        size = np.abs(residual) * np.sqrt(np.pi / 2)
        volatility = np.linalg.lstsq(terms, size)[0]
        least = max(float(size.mean()) / 4, 1e-9)
        standardised = residual / np.maximum(terms @ volatility, least)
        noise = NormalScores.of(standardised)
        scores, at = noise.score(standardised), np.flatnonzero(usable)
        return cls(
            full_volume_mw=full,
            mean=mean,
            volatility=volatility,
            least_volatility=least,
            largest_premium=float(np.nanmax(premium)),
            noise=noise,
            persistence=_persistence(scores, at),
            last_score=float(scores[-1]),
            periods_since=int(len(usable) - 1 - at[-1]),
        )

    def premium(self, start: Array, demand: Array, rng: np.random.Generator) -> Array:
        scores = rng.standard_normal(demand.shape)
        before, kept = np.full(len(demand), self.last_score), self.persistence ** (self.periods_since + 1)
        for period in range(len(start)):
            scores[:, period] = before = kept * before + np.sqrt(1 - kept**2) * scores[:, period]
            kept = self.persistence
        terms = _terms(np.minimum(demand / self.full_volume_mw, 1), daily_waves(start))
        volatility = np.maximum(terms @ self.volatility, self.least_volatility)
        logs = terms @ self.mean + volatility * self.noise.value(scores)
        return np.asarray(np.exp(np.minimum(logs, np.log(self.largest_premium))))


def _persistence(scores: Array, at: Array) -> float:
    adjacent = np.diff(at) == 1
    earlier, later = scores[:-1][adjacent], scores[1:][adjacent]
    if len(earlier) < FEWEST_PERIODS or not (earlier.std() and later.std()):
        return 0.0
    return float(np.clip(np.corrcoef(earlier, later)[0, 1], 0, 0.999))


@dataclass(frozen=True)
class NonlinearPrices:
    """A log-normal-like premium in the direction of the net volume, and none without a volume."""

    needs_volume: ClassVar[bool] = True
    sides: tuple[_LogPremium, ...]
    last_period: BalancingHistory

    @classmethod
    def fit(cls, history: BalancingHistory, *, also_idle: bool = False) -> Self:
        """`also_idle` learns from the premiums that came without a volume in their direction too."""
        recent, sides = history.last_days(WINDOW_DAYS), []
        volumes = recent.volume, -recent.volume
        for direction, demand, premium in zip(DIRECTIONS, volumes, recent.limited_premiums(), strict=True):
            usable = (demand > 0) & (premium > 0)
            check_enough(usable, direction, WINDOW_DAYS, with_volume=True)
            if also_idle:
                usable = np.isfinite(demand) & (premium > 0)
            sides.append(_LogPremium.fit(recent.start, np.maximum(demand, 0), premium, usable))
        return cls(tuple(sides), recent[-1:])

    def parameters(self) -> dict[str, Any]:
        return {
            direction: {
                "full_volume_mw": side.full_volume_mw,
                "mean": side.mean[:3].tolist(),
                "mean_without_volume": float(side.mean[3]),
                "mean_daily_waves": side.mean[4:].tolist(),
                "volatility": side.volatility[:3].tolist(),
                "volatility_without_volume": float(side.volatility[3]),
                "volatility_daily_waves": side.volatility[4:].tolist(),
                "persistence": side.persistence,
                "largest_premium": side.largest_premium,
            }
            for direction, side in zip(DIRECTIONS, self.sides, strict=True)
        }

    def premiums(self, demand: Array, rng: np.random.Generator) -> Array:
        """The up and down premiums (2, paths, periods) if all were regulated, for demands of that shape."""
        start = starts_after(self.last_period, demand.shape[2])
        return np.array(
            [side.premium(start, each, rng) for side, each in zip(self.sides, demand, strict=True)]
        )

    def simulate(self, spot: Array, volume: Array | None, rng: np.random.Generator) -> tuple[Array, Array]:
        demand = demands(volume)
        up, down = self.premiums(demand, rng) * (demand > 0)
        return spot + up, spot - down
