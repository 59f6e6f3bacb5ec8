"""Means that skip what is missing."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.market import Array


def known_mean(values: Array) -> Array:
    """The mean of what is not NaN along the last axis, and NaN where there is nothing."""
    known = ~np.isnan(values)
    count = known.sum(axis=-1)
    return np.where(known, values, 0.0).sum(axis=-1) / np.where(count > 0, count, np.nan)


@dataclass
class RunningMean:
    """Means that each forget by exp(-weight / memory) as they learn. NaN until they have."""

    memory: float
    total: Array
    weight: Array

    @classmethod
    def start(cls, *shape: int, memory: float) -> Self:
        return cls(float(memory), np.zeros(shape), np.zeros(shape))

    @property
    def value(self) -> Array:
        return self.total / np.where(self.weight > 0, self.weight, np.nan)

    def update(self, values: Array, weights: Array) -> None:
        """Take in a batch along the last axis. The others are those of the means. NaN is skipped."""
        missing = np.isnan(values)
        weights = np.where(missing, 0.0, weights)
        added = weights.sum(axis=-1)
        kept = np.exp(-added / self.memory)
        self.total = kept * self.total + (weights * np.where(missing, 0.0, values)).sum(axis=-1)
        self.weight = kept * self.weight + added
