"""Small neural nets for the conditional median, trained side by side in batched products."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.market import Array

_DROPOUT = 0.1
_SQUARES_RATE = 0.01
_AVERAGED_STEPS = 60
_TINY = 1e-12


@dataclass
class Layer:
    """Weights, their running average, and RMSprop's mean squares factored into rows and columns.

    Averaging does the smoothing that momentum would. Without it and full squares, the state is half Adam's.
    """

    weights: Array
    average: Array
    row_squares: Array
    column_squares: Array

    @classmethod
    def start(cls, weights: Array) -> Self:
        weights = weights.astype(np.float32)
        rows, columns = np.zeros_like(weights[..., 0]), np.zeros_like(weights[..., 0, :])
        return cls(weights, weights.copy(), rows, columns)

    def descend(self, gradient: Array, rate: float, steps: int) -> None:
        """Uses up `gradient`."""
        share = max(_SQUARES_RATE, 1 / steps)
        for squares, sums in (
            (self.row_squares, "...ij,...ij->...i"),
            (self.column_squares, "...ij,...ij->...j"),
        ):
            squares += share * (np.einsum(sums, gradient, gradient) + _TINY - squares)
        total = self.row_squares.sum(axis=-1, keepdims=True)
        # The floor keeps a feature that has long been zero from taking a leap when it wakes.
        floor = 0.01 * total / self.row_squares.shape[-1]
        gradient *= (rate * np.sqrt(total / (self.row_squares + floor)))[..., None]
        gradient /= np.sqrt(self.column_squares)[..., None, :]
        self.weights -= gradient


@dataclass
class Nets:
    """Groups of nets with one ReLU layer and a linear path past it. A group shares its rows and is averaged.

    There are no biases: give a constant feature.
    """

    rate: float
    decay: float
    first: Layer
    """(groups, nets, features, hidden units + targets): the last columns are the linear path."""
    second: Layer
    """(groups, nets, hidden units, targets)"""
    steps: int = 0

    @classmethod
    def start(
        cls, shape: tuple[int, int], *, features: int, hidden: int, targets: int, rate: float, decay: float
    ) -> Self:
        random = np.random.default_rng(0)
        first = random.normal(0, features**-0.5, (*shape, features, hidden + targets))
        first[..., hidden:] = 0
        second = random.normal(0, 0.1 * hidden**-0.5, (*shape, hidden, targets))
        return cls(rate, decay, Layer.start(first), Layer.start(second))

    def widen(self, features: int) -> None:
        """Append features, at first without effect."""
        layer = self.first
        more = ((0, 0), (0, 0), (0, features - layer.weights.shape[2]))
        layer.weights, layer.average = (
            np.pad(each, (*more, (0, 0))) for each in (layer.weights, layer.average)
        )
        layer.row_squares = np.pad(layer.row_squares, more, mode="mean")

    def predict(self, features: Array) -> Array:
        """(groups, rows, features) to (groups, rows, targets)."""
        hidden = self.second.average.shape[2]
        sums = features[:, None] @ self.first.average
        return (np.maximum(sums[..., :hidden], 0) @ self.second.average + sums[..., hidden:]).mean(axis=1)

    def gradients(self, features: Array, targets: Array, kept: Array) -> tuple[Array, Array]:
        """Of each net's summed absolute error, by layer. `kept` scales the hidden units; NaN is skipped."""
        hidden = self.second.weights.shape[2]
        sums = features[:, None] @ self.first.weights
        gates = (sums[..., :hidden] > 0) * kept
        units = sums[..., :hidden] * gates
        errors = units @ self.second.weights + sums[..., hidden:] - targets[:, None]
        signs = (errors > 0).astype(errors.dtype) - (errors < 0)
        sums[..., :hidden] = _back(signs, self.second.weights) * gates
        sums[..., hidden:] = signs
        return features.mT[:, None] @ sums, units.mT @ signs

    def train(self, features: Array, targets: Array, steps: int, random: np.random.Generator) -> None:
        """Split the rows, shaped as in `predict`, into that many batches and take a step on each."""
        layers = (self.first, self.second)
        _, nets, hidden, _ = self.second.weights.shape
        shape = (nets, features.shape[1] // steps, hidden)
        kept = (random.random(shape, np.float32) >= _DROPOUT) / np.float32(1 - _DROPOUT)
        for rows, outcomes in zip(np.split(features, steps, 1), np.split(targets, steps, 1), strict=True):
            self.steps += 1
            for layer, gradient in zip(layers, self.gradients(rows, outcomes, kept), strict=True):
                layer.descend(gradient, self.rate, self.steps)
        share = min(1.0, steps / min(_AVERAGED_STEPS, self.steps / 4))
        for layer in layers:
            layer.weights *= 1 - self.rate * self.decay * steps
            layer.average += share * (layer.weights - layer.average)


def _back(signs: Array, weights: Array) -> Array:
    # NumPy's matmul does not use BLAS for an outer product, and is then slow.
    return signs * weights.mT if signs.shape[-1] == 1 else signs @ weights.mT
