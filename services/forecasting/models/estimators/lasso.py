"""Lassos on a forgotten Gram matrix, tracked with a few warm steps for each new row."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.market import Array

_MOMENTUM = 0.95
_CUTOFF = 3.0
_ERROR_ROWS = 50
_TINY = 1e-6


@dataclass
class OnlineLasso:
    """A batch of regressions, each with its own features and memory, and several targets.

    A target minimises sum(forgetting^age x error^2) / 2 + sum(penalty x |coefficient|). The penalty is
    `strength` x its mean error x (1 + the root of the feature's sum of squares). A target
    counts as at most three mean errors from what was predicted.
    """

    strength: float
    forgetting: Array
    """(regressions, 1, 1)"""
    gram: Array
    moment: Array
    coefficients: Array
    """(regressions, features, targets)"""
    velocity: Array
    """The solver's last move. The problem shifts little with a row, so its momentum carries over."""
    error: Array
    rows: float = 0.0

    @classmethod
    def start(cls, *, memories: list[float], features: int, targets: int, strength: float) -> Self:
        def zeros(*shape: int) -> Array:
            return np.zeros((len(memories), *shape), np.float32)

        forgetting = 1 - 1 / np.array(memories, np.float32)[:, None, None]
        moment, coefficients, velocity = (zeros(features, targets) for _ in range(3))
        gram, error = zeros(features, features), zeros(1, targets) + 1
        return cls(strength, forgetting, gram, moment, coefficients, velocity, error)

    def widen(self, features: int) -> None:
        """Append features, which count as zero in the rows so far."""
        none, more = (0, 0), (0, features - self.gram.shape[1])
        self.gram = np.pad(self.gram, (none, more, more))
        self.moment, self.coefficients, self.velocity = (
            np.pad(each, (none, more, none)) for each in (self.moment, self.coefficients, self.velocity)
        )

    def predict(self, features: Array) -> Array:
        """(regressions, rows, features) to (regressions, rows, targets)."""
        return features @ self.coefficients

    def update(self, features: Array, targets: Array, weight: float = 1.0) -> None:
        """Take in one row, shaped as in `predict`. A NaN target counts as predicted exactly."""
        predicted = self.predict(features)
        errors = np.nan_to_num(targets - predicted).clip(-_CUTOFF * self.error, _CUTOFF * self.error)
        self.rows += weight
        rate = weight / min(self.rows + 1, _ERROR_ROWS)
        self.error = self.error + rate * ~np.isnan(targets) * (np.abs(errors) + _TINY - self.error)
        kept, column = self.forgetting**weight, weight * features.mT
        self.gram = kept * self.gram + np.einsum("rf,rg->rfg", column[..., 0], features[:, 0])
        self.moment = kept * self.moment + column * (predicted + errors)

    def solve(self, steps: int) -> None:
        """Accelerated proximal gradient steps. A row's absolute sum bounds its curvature."""
        step = 1 / (np.abs(self.gram).sum(axis=2, keepdims=True) + _TINY)
        size = np.sqrt(self.gram.diagonal(axis1=1, axis2=2))[..., None]
        threshold = step * self.strength * self.error * (size + 1)
        for _ in range(steps):
            ahead = self.coefficients + _MOMENTUM * self.velocity
            ahead += step * (self.moment - self.gram @ ahead)
            ahead -= np.minimum(np.maximum(ahead, -threshold), threshold)
            self.velocity, self.coefficients = ahead - self.coefficients, ahead
