"""A Gaussian process over hourly rows, whose likeness fades with the time between them."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from services.market import CLOCK_HOURS, Array

_LEVEL = 0.3
"""The variance of a constant level."""
_LEAST_NOISE = 2e-3
_RATE = 0.13
_PULL = 0.03
"""The share of the way back to its starting value that a setting goes with each step."""
_SQUARES_STEPS = 50
_NUDGE = 0.02


class Fading(NamedTuple):
    """The kernel's terms in time: variances, and the days over which they fade."""

    lasting_curve: float
    fading_curve: float
    curve_days: float
    level: float
    level_days: float
    ripple: float
    ripple_days: float
    habit: float
    habit_days: float
    habit_hours: float
    """How far around the clock an hour's habit reaches."""
    noise: float


@dataclass(frozen=True)
class Posterior:
    """A process that has seen its rows."""

    lengths: Array
    scaled: Array
    """The rows' features times `lengths`."""
    line: Array
    """The line's slope in each feature."""
    in_time: Array
    """`_in_time`, as far as the last hour that can be asked for."""
    hours: Array
    weights: Array

    def mean(self, features: Array, hours: Array) -> Array:
        """At features (..., rows, features), whose rows lie at those whole hours."""
        curve, noise = self.in_time.take(np.abs(hours[:, None] - self.hours), axis=1)
        likeness = _matern(features * self.lengths, self.scaled)[0]
        return np.vecdot(likeness, curve * self.weights) + features @ self.line + noise @ self.weights


@dataclass
class GaussianProcess:
    """With `r` the distance of two rows' features times `lengths`, and `t` the days between them:

        kernel = (1 + r) exp(-r) (lasting_curve + fading_curve exp(-t / curve_days))     a Matérn 3/2
               + the product of their features times `slopes`                            a line
               + level, ripple and same-hour habit, each fading with t                   what is left

    The state is the settings alone, as logarithms. Rows are given afresh for each fit.
    """

    settings: Array
    prior: Array
    squares: Array
    steps: int = 0

    @classmethod
    def start(cls, lengths: Array, slopes: Array, fading: Fading) -> Self:
        """`lengths` and `slopes` say how much each feature counts in the curve and in the line."""
        settings = np.log(np.concatenate([lengths, slopes, fading]))
        return cls(settings, settings.copy(), np.zeros(len(settings)))

    def unpacked(self) -> tuple[Array, Array, Array]:
        """The lengths, the slopes, and the fields of `Fading`."""
        values, terms = np.exp(self.settings), len(Fading._fields)
        lengths, slopes = values[:-terms].astype(np.float32).reshape(2, -1)
        return lengths, slopes, values[-terms:]

    def fit(self, features: Array, hours: Array, targets: Array, *, until: int) -> Posterior:
        """Rows are in single precision, at distinct whole `hours` from 0. It answers up to hour `until`."""
        lengths, slopes, fading = self.unpacked()
        in_time = _in_time(fading, until + 1)
        factor = _factorised(self._kernel(features, hours, in_time)[0])
        weights = cho_solve(factor, targets, check_finite=False)
        line = slopes**2 * (weights @ features)
        return Posterior(lengths, features * lengths, line, in_time, hours, weights)

    def gradient(self, features: Array, hours: Array, targets: Array) -> Array:
        """By setting, of `log(targets' K⁻¹ targets) + log(det K) / rows`: the likelihood, in any unit."""
        lengths, slopes, fading = self.unpacked()
        in_time = _in_time(fading, np.ptp(hours) + 1)
        kernel, likeness, slant, apart = self._kernel(features, hours, in_time)
        inverse = cho_solve(_factorised(kernel), np.eye(len(hours), dtype=np.float32), check_finite=False)
        weights = inverse @ targets
        by_cell = inverse / len(hours) - np.outer(weights, weights / max(weights @ targets, 1e-6))
        near, line = features * lengths, features * slopes
        pull = by_cell * slant * in_time[0][apart]
        by_length = 2 * ((pull @ near) * near).sum(axis=0) - 2 * pull.sum(axis=0) @ near**2
        by_slope = 2 * ((by_cell @ line) * line).sum(axis=0)
        by_lag = [np.bincount(apart.ravel(), cells.ravel()) for cells in (by_cell * likeness, by_cell)]
        nudged = (_in_time(each, len(by_lag[0])) for each in fading * np.exp(_NUDGE * np.eye(len(fading))))
        by_fading = [((each - in_time) * by_lag).sum() / _NUDGE for each in nudged]
        return np.concatenate([by_length, by_slope, by_fading])

    def adapt(self, features: Array, hours: Array, targets: Array) -> None:
        """Take one RMSprop step towards the settings under which these rows are likeliest."""
        gradient = self.gradient(features, hours, targets)
        self.steps += 1
        self.squares += (gradient**2 - self.squares) / min(self.steps, _SQUARES_STEPS)
        self.settings -= (
            _RATE * gradient / (np.sqrt(self.squares) + 0.3 * np.sqrt(self.squares.mean()) + 1e-9)
        )
        self.settings += _PULL * (self.prior - self.settings)

    def _kernel(self, features: Array, hours: Array, in_time: Array) -> tuple[Array, Array, Array, Array]:
        """The kernel of the rows, `_matern` of them, and the hours between them."""
        lengths, slopes, _ = self.unpacked()
        apart = np.abs(hours[:, None] - hours)
        curve, noise = in_time
        likeness, slant = _matern(features * lengths, features * lengths)
        line = features * slopes
        return likeness * curve.take(apart) + line @ line.T + noise.take(apart), likeness, slant, apart


def _factorised(kernel: Array) -> tuple[Array, bool]:
    # Rounding in single precision grows with the variances, and must not outweigh the noise.
    kernel.flat[:: len(kernel) + 1] *= 1 + 1e-4
    return cho_factor(kernel.T, overwrite_a=True, check_finite=False)


def _matern(first: Array, second: Array) -> tuple[Array, Array]:
    """`(1 + r) exp(-r)` and `exp(-r)`, for the distance `r` of each pair of rows."""
    distance = first @ (-2 * second.T)
    distance += (first**2).sum(axis=-1)[..., None]
    distance += (second**2).sum(axis=-1)
    np.sqrt(np.abs(distance, out=distance), out=distance)
    slant = np.exp(-distance)
    distance += 1
    distance *= slant
    return distance, slant


def _in_time(values: Array, count: int) -> Array:
    """For 0 to `count` - 1 hours apart: the curve's variance, and the covariance of what it leaves."""
    fading, hours = Fading(*values), np.arange(count)
    days, around = hours / CLOCK_HOURS, np.minimum(hours % CLOCK_HOURS, -hours % CLOCK_HOURS)
    curve = fading.lasting_curve + fading.fading_curve * np.exp(-days / fading.curve_days)
    # Capping the exponents keeps denormal numbers, which are slow, out of the kernel.
    noise = _LEVEL + fading.level * np.exp(-np.minimum(days / fading.level_days, 30))
    noise += fading.ripple * np.exp(-np.minimum(days / fading.ripple_days, 30))
    noise += fading.habit * np.exp(-days / fading.habit_days - around / fading.habit_hours)
    noise[0] += fading.noise + _LEAST_NOISE
    return np.array([curve, noise], np.float32)
