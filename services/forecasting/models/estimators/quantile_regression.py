"""Quantile regression on a sliding window, for many levels at once."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.market import Array

_SMOOTHING = 0.01
"""Rounds the pinball loss's corner. Targets should be of the order of one."""


@dataclass
class QuantileRegression:
    """Each level minimises the window's pinball loss + ridge / 2 x |coefficients - prior|^2.

    The solver majorises the loss by a quadratic, so a step never does harm. It starts from the last
    solution, which a few new rows move little.
    """

    levels: Array
    window: int
    ridge: float
    prior: Array
    coefficients: Array
    """(levels, features)"""
    features: Array
    targets: Array

    @classmethod
    def start(cls, levels: Array, prior: Array, *, window: int, ridge: float) -> Self:
        # Single precision halves the state and the work of a step.
        features, targets = np.empty((0, prior.shape[1]), np.float32), np.empty(0, np.float32)
        return cls(levels, window, ridge, prior, prior.copy(), features, targets)

    def predict(self, features: Array) -> Array:
        """(rows, levels), sorted so that they never cross."""
        return np.sort(features @ self.coefficients.T, axis=1)

    def update(self, features: Array, targets: Array, *, steps: int) -> None:
        """Let finite rows push the oldest out of the window, and take `steps` towards the solution."""
        self.features = np.concatenate([self.features, features], dtype=np.float32)[-self.window :]
        self.targets = np.concatenate([self.targets, targets], dtype=np.float32)[-self.window :]
        if not steps:
            return
        columns = np.ascontiguousarray(self.features.T)
        size = len(columns)
        products = (columns[:, None] * columns).reshape(size * size, -1)
        tilt = np.outer(2 * self.levels - 1, columns.sum(axis=1))
        for _ in range(steps):
            # In place, because allocating arrays of this size costs more than the arithmetic.
            errors = -self.coefficients.astype(np.float32) @ columns
            errors += self.targets
            weights = np.abs(errors)
            weights += _SMOOTHING
            np.reciprocal(weights, out=weights)
            curvature = (weights @ products.T).reshape(-1, size, size) + 2 * self.ridge * np.eye(size)
            slope = np.multiply(errors, weights, out=errors) @ self.features + tilt
            slope += 2 * self.ridge * (self.prior - self.coefficients)
            self.coefficients = self.coefficients + np.linalg.solve(curvature, slope[..., None])[..., 0]
