"""How a path goes on after its first day: one process of hourly scores that takes no notice of midnight.

A later day's error is mostly the weather and the market straying from what is usual. That is far smoother
than a day-ahead forecast's error, so it is learnt apart, from the weeks before the gate.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve_triangular

from services.market import CLOCK_HOURS, Array

_HOURS = 2 * CLOCK_HOURS
"""A day is drawn given the day before it, so this many hours are related directly."""
_LAGS = np.arange(_HOURS)
_PRIOR = (0.9**_LAGS + 0.995**_LAGS) / 2
"""Without history, half of a score fades within hours and half lasts for days."""
_PRIOR_HOURS = 24.0
_LASTING_SHARE = 0.3
"""The part of a score's variance that does not fade: the error of the level about which it strays.

The weeks that give the level cannot show its error, so this was chosen from 0.1 to 0.4 on DK1's 2016.
"""


@dataclass
class Continuation:
    """A stationary normal process of unit variance, given by its correlations over two days."""

    names: tuple[str, ...]
    correlation: Array
    """(series, hours, series, hours), over the day before and the day itself."""
    roughness: Mapping[str, float] = field(default_factory=dict)
    """The share of a series' variance that is noise within the hour, where that is known."""
    _regressions: dict[tuple[object, ...], tuple[Array, Array]] = field(default_factory=dict, repr=False)

    @classmethod
    def learnt(
        cls, scores: Mapping[str, Array], roughness: Mapping[str, float] | None = None
    ) -> "Continuation":
        """From each series' normal scores over the same hours in a row, with zero where one is unknown.

        Sums of lagged products over one padded sample always make a valid correlation matrix.
        """
        rows = np.array(list(scores.values()))
        padded = np.pad(rows, ((0, 0), (0, _HOURS)))
        products = np.array([rows @ padded[:, lag : lag + rows.shape[1]].T for lag in _LAGS])
        products += _PRIOR_HOURS * _PRIOR[:, None, None] * np.eye(len(rows))
        spread = np.sqrt(products[0].diagonal())
        ahead = products / np.outer(spread, spread)
        ahead = (1 - _LASTING_SHARE) * ahead + _LASTING_SHARE * ahead[0]
        by_lag = np.concatenate([ahead[:0:-1].transpose(0, 2, 1), ahead])
        correlation = by_lag[_LAGS - _LAGS[:, None] + _HOURS - 1].transpose(2, 0, 3, 1)
        return cls(tuple(scores), correlation, roughness or {})

    @classmethod
    def assumed(cls, names: Sequence[str]) -> "Continuation":
        """Unrelated series of ordinary persistence, for a caller that has no history."""
        return cls.learnt({name: np.zeros(0) for name in names})

    def persistence(self, name: str) -> float:
        """The correlation of a series' scores an hour apart."""
        row = self.names.index(name)
        return float(self.correlation[row, 0, row, 1])

    def next_day(
        self,
        names: Sequence[str],
        before: Mapping[str, Array],
        beside: Mapping[str, Array],
        random: Generator,
    ) -> dict[str, Array]:
        """A day's scores (paths, clock hours) of the series `names`.

        `before` has the last hours of the day before, as many for each series as are to count. `beside` has
        the series of the same day that are already drawn.
        """
        key = (tuple(names), tuple((name, past.shape[1]) for name, past in before.items()), tuple(beside))
        if key not in self._regressions:
            given = [self._hours(name, -past.shape[1], 0) for name, past in before.items()]
            given += [self._hours(name, 0, CLOCK_HOURS) for name in beside]
            wanted = [self._hours(name, 0, CLOCK_HOURS) for name in names]
            self._regressions[key] = self._regression(np.concatenate(given), np.concatenate(wanted))
        slopes, noise = self._regressions[key]
        known = np.hstack([*before.values(), *beside.values()])
        scores = known @ slopes + random.standard_normal((len(known), len(noise))) @ noise
        return dict(zip(names, np.split(scores, len(names), axis=1), strict=True))

    def _hours(self, name: str, first: int, end: int) -> Array:
        """The places in the flattened correlations of a series' hours, counted from midnight."""
        return self.names.index(name) * _HOURS + CLOCK_HOURS + np.arange(first, end)

    def _regression(self, given: Array, wanted: Array) -> tuple[Array, Array]:
        """The wanted scores' slopes on the given ones, and their loadings on new noise."""
        order, split = np.concatenate([given, wanted]), len(given)
        root = np.linalg.cholesky(
            self.correlation.reshape(len(self.names) * _HOURS, -1)[np.ix_(order, order)]
        )
        slopes = solve_triangular(root[:split, :split].T, root[split:, :split].T)
        return slopes, root[split:, split:].T
