"""How large a day's errors will be, hour by hour, from its conditions and the errors before it."""

from dataclasses import dataclass, field

import numpy as np

from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares
from services.forecasting.models.estimators.scale import RunningScale
from services.market import CLOCK_HOURS, Array

_PRIOR = np.array([-0.1, 0.35, 0.2, 0.1, 0.25, 0.1, 0.1, 0.05, 0.05, 0.0, 0.1, 0.1, 0.0, 0.3])
"""In the order of `conditions`."""
_RIDGE = 300.0
_FORGETTING = 1 - 1 / (365 * CLOCK_HOURS)
_SCALE_FORGETTING = 1 - 1 / (30 * CLOCK_HOURS)
_PROFILE_RATE = 0.03
_LATEST_RATE = 0.35
_USUAL_RATE = 0.033
_LARGEST_RATIO = 5.0
"""An error counts for at most this many times its expected size."""
_REACH = 2.5
"""The expected size stays within exp(±this) of the running scale."""
_PRICE_SIGNS = 6


@dataclass(frozen=True)
class Conditions:
    """What was known of a day's errors when it was forecast."""

    scale: float
    features: Array
    """(clock hours, features)"""
    signs: Array
    """The features that are judged against their usual values, before those are taken off."""


@dataclass
class ErrorSize:
    """A gamma regression of the absolute error, with a log link and one scoring step a day.

    Every feature is a ratio of prices, so a tenfold jump in the level leaves the fit valid.
    """

    scale: RunningScale = field(default_factory=lambda: RunningScale(_SCALE_FORGETTING))
    profile: Array = field(default_factory=lambda: np.ones(CLOCK_HOURS))
    """Each clock hour's usual error, in scales."""
    latest: Array = field(default_factory=lambda: np.zeros(CLOCK_HOURS))
    """Each clock hour's absolute error over the last few days."""
    usual_signs: Array = field(default_factory=lambda: np.zeros(_PRICE_SIGNS + 1))
    days: int = 0
    fit: RecursiveLeastSquares = field(
        default_factory=lambda: RecursiveLeastSquares.start(
            1, forgetting=_FORGETTING, ridge=np.full(len(_PRIOR), _RIDGE), prior=_PRIOR.copy()
        )
    )

    def conditions(
        self,
        point: Array,
        members: Array,
        before: Array,
        *,
        first_scale: float,
        tick: float,
        day_off: bool,
        weakened: bool,
    ) -> Conditions:
        """All by clock hour. `before` is the latest prices, and `weakened` says that an input is lacking."""
        scale = max(self.scale.value if self.scale.weight else first_scale, tick)
        latest = self.latest if self.days else np.full(CLOCK_HOURS, scale)
        disagreement, move = members.std(axis=0), np.abs(point - before)
        height = np.arcsinh((point - point.mean()) / (3 * scale))
        sizes = np.empty((_PRICE_SIGNS, CLOCK_HOURS))
        sizes[0], sizes[1], sizes[2] = 3 * disagreement, 3 * disagreement.mean(), move
        sizes[3], sizes[4], sizes[5] = np.abs(np.gradient(point)), before.std(), np.abs(point) / 10
        signs = np.vstack([_log_ratio(sizes, scale), np.full(CLOCK_HOURS, float(weakened))])
        unusual = signs - (self.usual_signs if self.days else signs.mean(axis=1))[:, None]
        terms: tuple[Array | float, ...] = (
            *(1.0, np.log(self.profile), _log_ratio(latest.mean(), scale), _log_ratio(latest, scale)),
            *unusual[:-1],
            *(height, np.abs(height), day_off, unusual[-1]),
        )
        return Conditions(scale, np.column_stack(np.broadcast_arrays(*terms)), signs.mean(axis=1))

    def predict(self, conditions: Conditions) -> Array:
        """The expected absolute error by clock hour."""
        return conditions.scale * np.exp(self._log_size(conditions))

    def learn(self, conditions: Conditions, errors: Array) -> None:
        """Take in absolute errors by clock hour. NaN is skipped."""
        seen = ~np.isnan(errors)
        if not seen.any():
            return
        ratio = np.minimum(errors / self.predict(conditions), _LARGEST_RATIO)
        working = self._log_size(conditions) + ratio - 1
        self.fit.update(conditions.features[None], working[None], np.ones(1))
        self.days += 1
        self.scale.update(errors)
        relative = np.clip(errors / conditions.scale, 0.05, _LARGEST_RATIO)
        self.profile[seen] += _PROFILE_RATE * (relative - self.profile)[seen]
        self.latest[seen] += max(_LATEST_RATE, 1 / self.days) * (errors - self.latest)[seen]
        self.usual_signs += max(_USUAL_RATE, 1 / self.days) * (conditions.signs - self.usual_signs)

    def _log_size(self, conditions: Conditions) -> Array:
        return (conditions.features @ self.fit.coefficients[0]).clip(-_REACH, _REACH)


def _log_ratio(size: Array | float, scale: float) -> Array:
    """Zero at one scale, and bounded below where the size is nil."""
    return np.log(0.2 + 0.8 * np.asarray(size) / scale)
