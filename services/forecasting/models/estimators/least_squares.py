"""Recursive least squares with forgetting, for many regressions at once."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.market import Array


@dataclass
class RecursiveLeastSquares:
    """Each one minimises sum(forgetting^age x weight x error^2) + sum(ridge x (coefficient - prior)^2).

    The ridge is never forgotten, so a constant feature cannot wind the estimate up. Age counts a
    regression's later observations of positive weight: one that sees nothing forgets nothing.
    """

    forgetting: float
    ridge: Array
    """(features,), positive."""
    prior: Array
    """(features,)"""
    gram: Array
    moment: Array
    coefficients: Array
    """(regressions, features)"""

    @classmethod
    def start(cls, regressions: int, *, forgetting: float, ridge: Array, prior: Array) -> Self:
        gram, moment = np.zeros((regressions, len(prior), len(prior))), np.zeros((regressions, len(prior)))
        return cls(forgetting, ridge, prior, gram, moment, moment + prior)

    def update(self, features: Array, targets: Array, weights: Array) -> None:
        """Take in rows, oldest first, and skip those whose target is NaN.

        `features` is (regressions, rows, features); `targets` and `weights` broadcast to (regressions, rows).
        """
        used = ~np.isnan(targets) & (weights > 0)
        used = np.broadcast_to(used, features.shape[:2])
        count = used.sum(axis=1, keepdims=True)
        weights = np.where(used, weights, 0.0) * self.forgetting ** (count - used.cumsum(axis=1))
        weighted, kept = (features * weights[..., None]).mT, self.forgetting**count
        self.gram = kept[..., None] * self.gram + weighted @ features
        self.moment = kept * self.moment + (weighted @ np.where(used, targets, 0.0)[..., None])[..., 0]
        pull = self.moment + self.ridge * self.prior
        self.coefficients = np.linalg.solve(self.gram + np.diag(self.ridge), pull[..., None])[..., 0]


def huber_weights(errors: Array, cutoff: float) -> Array:
    """The weights under which an error beyond `cutoff` (> 0) pulls no harder than one at it."""
    return 1 / np.maximum(np.abs(errors) / cutoff, 1.0)
