"""The power curve: the desk's, or a generic one bent to what the farm has made. In shares of capacity."""

from dataclasses import dataclass, field

import numpy as np

from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares
from services.forecasting.models.estimators.mean import known_mean
from services.market import CLOCK_HOURS, Array, AssetSettings

CUT_IN, RATED, CUT_OUT = 3.0, 12.0, 25.0
MEMORY_HOURS = 365.0 * CLOCK_HOURS
_KNOTS = np.array([0.0, 2, 4, 6, 8, 10, 12, 15, 18, 22, 26])
_WIDTHS = np.gradient(_KNOTS)


def generic_power(speed: Array) -> Array:
    """Cubic from cut-in to the rated speed, level up to cut-out, and then nothing."""
    return ((speed**3 - CUT_IN**3) / (RATED**3 - CUT_IN**3)).clip(0, 1) * (speed < CUT_OUT)


def bumps(speed: Array) -> Array:
    """Smooth bumps along the speed, on a new first axis."""
    return np.exp(-0.5 * ((speed[..., None] - _KNOTS) / _WIDTHS) ** 2).transpose(-1, *range(speed.ndim))


def regression(size: int, ridge: float) -> RecursiveLeastSquares:
    zeros = np.zeros(size)
    return RecursiveLeastSquares.start(1, forgetting=1 - 1 / MEMORY_HOURS, ridge=zeros + ridge, prior=zeros)


@dataclass
class Curve:
    bend: RecursiveLeastSquares = field(default_factory=lambda: regression(len(_KNOTS), 0.3))

    def power(self, speed: Array, asset: AssetSettings) -> Array:
        if asset.power_curve is not None:
            return asset.power_curve.output(speed) / asset.capacity_mw
        return (generic_power(speed) + np.tensordot(self.bend.coefficients[0], bumps(speed), 1)).clip(0, 1)

    def learn(self, speeds: Array, outcome: Array, weights: Array) -> None:
        """Fit the mean power over each hour's `speeds` (hours, members) to its outcome."""
        inputs = np.nan_to_num(known_mean(bumps(speeds)).T)
        self.bend.update(inputs[None], outcome - known_mean(generic_power(speeds)), weights)
