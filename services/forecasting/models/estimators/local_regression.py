"""Robust recursive local regression on two standardised inputs."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chndtrix

from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares, huber_weights
from services.forecasting.models.estimators.scale import RunningScale
from services.market import Array

REACH = 3.0
"""The fitting points span this many standard deviations either way. Beyond them the surface is flat."""
_AXIS = np.linspace(-REACH, REACH, 9)
_POINTS = np.stack(np.meshgrid(_AXIS, _AXIS, indexing="ij"), axis=-1).reshape(-1, 2)
_RIDGE = np.array([1e-9, 3.0, 3.0, 30.0, 30.0, 30.0])
_LEAST_WEIGHT = 1e-3
"""So that a fitting point that no observation comes near still follows the level."""
_CUTOFF = 2.0


@dataclass
class LocalRegression:
    """A quadratic at each fitting point, under tricube and Huber weights. Between points it is bilinear."""

    bandwidth: Array
    fits: RecursiveLeastSquares
    scale: RunningScale

    @classmethod
    def start(cls, *, share: float, forgetting: float, scale_forgetting: float) -> Self:
        """Each point's bandwidth reaches `share` of a standard normal cloud. Forgetting is per row."""
        bandwidth = np.sqrt(chndtrix(share, 2, (_POINTS**2).sum(axis=1)))
        fits = RecursiveLeastSquares.start(
            len(_POINTS), forgetting=forgetting, ridge=_RIDGE, prior=np.zeros_like(_RIDGE)
        )
        return cls(bandwidth, fits, RunningScale(scale_forgetting))

    def predict(self, inputs: Array) -> Array:
        """The surface at inputs of shape (..., 2)."""
        nearness = 1 - np.abs(inputs.clip(-REACH, REACH)[..., None] - _AXIS) / (_AXIS[1] - _AXIS[0])
        nearness = np.maximum(nearness, 0.0)
        heights = self.fits.coefficients[:, 0].reshape(len(_AXIS), -1)
        return (nearness[..., 0, :] @ heights * nearness[..., 1, :]).sum(axis=-1)

    def update(self, inputs: Array, targets: Array) -> None:
        """Take in finite inputs (rows, 2) and their targets. A NaN target is skipped."""
        if np.isnan(targets).all():
            return
        fitted = self.predict(inputs) if self.scale.weight else np.nanmedian(targets)
        self.scale.update(targets - fitted)
        robustness = huber_weights(targets - fitted, self.scale.threshold(_CUTOFF))
        first, second = inputs.T[:, None, :] - _POINTS.T[:, :, None]
        terms = [np.ones_like(first), first, second, first * first, first * second, second * second]
        distance = np.minimum(np.hypot(first, second) / self.bandwidth[:, None], 1.0)
        weights = np.maximum((1 - distance**3) ** 3, _LEAST_WEIGHT) * robustness
        self.fits.update(np.stack(terms, axis=-1), targets, weights)
