"""Prices gather at zero, where wind and sun stop selling. This gives zero and negative prices their share."""

from dataclasses import dataclass, field, replace

import numpy as np

from services.engine.models import Distribution, PriceForecast
from services.market import Array

_EDGES = np.array([-0.4, -0.15, -0.05, -0.01, 0.0, 0.003, 0.02, 0.06, 0.15, 0.3, 0.5])
"""Of the bands, in usual prices."""
_ZERO = int(np.flatnonzero(_EDGES == 0)[0])
_BANDS = len(_EDGES) + 1
_FORGETTING = 1 - 1 / 35
_PRIOR_HOURS = np.where(np.arange(_BANDS) == _ZERO + 1, 0.2, 1.5)
"""The band of zero itself is so narrow that it needs long odds."""
_LARGEST_OUTER_ODDS = 3.0
_LEVEL_DAYS = 100


@dataclass(frozen=True)
class Bands:
    """The edges of the bands on one day, and the share of each period that each was expected to hold."""

    edges: Array
    expected: Array
    """(periods, bands), as if that band's own odds were one."""


@dataclass
class NearZero:
    """Weighs each band of prices by how often prices lately fell in it, over how often they were expected to.

    Bands far from a forecast hold none of it, so such a forecast stays as it is.
    """

    observed: Array = field(default_factory=lambda: np.zeros(_BANDS))
    expected: Array = field(default_factory=lambda: np.zeros(_BANDS))
    level: float = 0.0
    """The usual size of a price."""

    def applied(self, forecast: PriceForecast, tick: float) -> tuple[PriceForecast, Bands]:
        """The forecast with its bands weighed. The point moves with the median."""
        levels, quantiles = forecast.distribution.levels, forecast.distribution.quantiles
        edges = _EDGES * max(self.level or float(np.abs(forecast.point).mean()), 100 * tick)
        edges[_ZERO] = -tick / 2
        odds = (self.observed + _PRIOR_HOURS) / (self.expected + _PRIOR_HOURS)
        odds[0] = min(odds[0], _LARGEST_OUTER_ODDS)
        below = np.zeros((len(quantiles), _BANDS + 1))
        below[:, 1:-1], below[:, -1] = [np.interp(edges, row, levels, 0, 1) for row in quantiles], 1
        shares = np.diff(below) * odds
        shares /= shares.sum(axis=1, keepdims=True)
        weighed = np.hstack([below[:, :1], shares.cumsum(axis=1)])
        sources = np.array([np.interp(levels, new, old) for new, old in zip(weighed, below, strict=True)])
        moved = np.maximum.accumulate(forecast.distribution.quantile(sources.T).T, axis=1)
        middle = len(levels) // 2
        point = (forecast.point + moved[:, middle] - quantiles[:, middle]).clip(moved[:, 0], moved[:, -1])
        result = replace(
            forecast,
            point=point,
            distribution=Distribution(levels, moved),
            contributions=forecast.contributions | {"near_zero": point - forecast.point},
            p_negative=weighed[:, _ZERO + 1].clip(0, 1),
        )
        return result, Bands(edges, (shares / odds).astype(np.float32))

    def learn(self, bands: Bands, prices: Array, periods_per_hour: int) -> None:
        """Take in a day's prices by period. NaN is skipped."""
        seen = ~np.isnan(prices)
        counts = np.bincount(bands.edges.searchsorted(prices[seen]), minlength=_BANDS)
        kept = _FORGETTING ** float(seen.mean())
        self.observed = kept * self.observed + counts / periods_per_hour
        self.expected = kept * self.expected + bands.expected[seen].sum(axis=0) / periods_per_hour
        size = float(np.abs(prices[seen]).mean())
        self.level += (size - self.level) * (float(seen.mean()) / _LEVEL_DAYS if self.level else 1)
