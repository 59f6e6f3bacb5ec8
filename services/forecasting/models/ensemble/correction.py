"""The non-linear correction: trees that learn in which conditions the blend errs."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.forecasting.models.ensemble.fundamentals import ROLES
from services.forecasting.models.ensemble.sources import WEEK
from services.forecasting.models.estimators.trees import OnlineTrees
from services.market import CLOCK_HOURS, Array

_FEATURES = 29
_ROWS = 730 * CLOCK_HOURS
_ROWS_TO_GROW = 30 * CLOCK_HOURS
_GROW_EVERY = 2
_SCALE_RATE = 0.07
_BIAS_RATE = 0.1
_LARGEST_ERROR = 3.0
_HOURS = np.arange(CLOCK_HOURS)


@dataclass(frozen=True)
class Situation:
    """A blend as it was issued, by clock hour, and what the trees saw of it."""

    blend: Array
    scale: float
    features: Array


@dataclass
class Correction:
    """Prices enter in units of the blend's running error, so that two years of rows stay comparable."""

    trees: OnlineTrees = field(default_factory=lambda: OnlineTrees.start(capacity=_ROWS, features=_FEATURES))
    scale: float = 0.0
    latest: Array = field(default_factory=lambda: np.zeros(CLOCK_HOURS))
    """The blend's last error at each clock hour."""
    bias: Array = field(default_factory=lambda: np.zeros(CLOCK_HOURS))

    def situation(
        self, blend: Array, members: Array, prices: Array, roles: Array, day_kind: float, tick: float
    ) -> Situation:
        """`prices` are the last week's, and `roles` is (roles, that week and the day, clock hours)."""
        scale = max(self.scale or float(np.abs(prices[-1] - prices[-2]).mean()) / 2, tick)
        ranked, usual = np.sort(prices, axis=None), np.sort(prices, axis=0)[WEEK // 2]
        low, middle, high = ranked[[5, len(ranked) // 2, -6]]
        steps = np.diff(blend, prepend=blend[0], append=blend[-1])
        in_prices = (
            *(blend, blend - middle, blend - blend.mean(), blend - blend.min(), blend.max() - blend),
            *(np.diff(steps), steps[1:] + steps[:-1], low - blend, high - blend),
            *(prices[-1] - blend, usual - blend, (prices[-1, -1] - blend[0]) * np.exp(-_HOURS / 4)),
            *(members[-1] - blend, members[:2].mean(axis=0) - blend, members[-3:-1].mean(axis=0) - blend),
            *(self.latest, self.latest[-1], self.latest.mean(), self.bias),
        )
        week, residual = roles[0, :WEEK], roles[0, WEEK]
        in_spreads = (
            residual - week[-1],
            residual - week.mean(),
            residual - residual.mean(),
            np.gradient(residual),
        )
        volumes = roles[: ROLES.index("neighbours")]
        spread, size = float(week.std()) or 1.0, float(np.abs(volumes[1:, :WEEK]).mean()) or 1.0
        columns = (
            *(_HOURS, day_kind),
            *(column / scale for column in in_prices),
            *(column / spread for column in in_spreads),
            *volumes[:, WEEK] / size,
        )
        features = np.empty((CLOCK_HOURS, _FEATURES), np.float32)
        for position, column in enumerate(columns):
            features[:, position] = column
        return Situation(blend, scale, features)

    def predict(self, situation: Situation) -> Array:
        """What to add to the blend, by clock hour."""
        return situation.scale * self.trees.predict(situation.features).astype(float)

    def learn(self, day: date, situation: Situation, prices: Array) -> None:
        """Take in the prices that came about. NaN is skipped."""
        seen = ~np.isnan(prices)
        errors, limit = (prices - situation.blend)[seen], _LARGEST_ERROR * situation.scale
        self.trees.add(situation.features[seen], errors / situation.scale)
        size = min(float(np.abs(errors).mean()), limit)
        self.scale = situation.scale + _SCALE_RATE * float(seen.mean()) * (size - situation.scale)
        self.latest[seen] = errors
        self.bias[seen] += _BIAS_RATE * (errors.clip(-limit, limit) - self.bias[seen])
        if self.trees.seen >= _ROWS_TO_GROW and day.toordinal() % _GROW_EVERY == 0:
            self.trees.grow()
