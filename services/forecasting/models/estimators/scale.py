"""A running size of errors, so that thresholds hold in any currency and at any price level."""

from dataclasses import dataclass
from statistics import median

import numpy as np

from services.market import Array


@dataclass
class RunningScale:
    """An exponentially weighted mean of absolute errors, each clipped at `cutoff` times the scale so far.

    `forgetting` is per error. `value` is zero until an error is not.
    """

    forgetting: float
    cutoff: float = 4.0
    value: float = 0.0
    weight: float = 0.0
    last_median: float = 0.0

    def update(self, errors: Array) -> None:
        """Take in a batch, such as a day's errors, oldest first. NaN is skipped."""
        sizes = np.abs(errors[~np.isnan(errors)])
        if not len(sizes):
            return
        middle = median(sizes.tolist())
        # Two large batches in a row are a new regime, which clipping at the old scale would hide for weeks.
        usual = max(self.value, min(middle, self.last_median)) or middle or float(sizes.mean())
        weights = self.forgetting ** np.arange(len(sizes))[::-1]
        self.weight = self.weight * self.forgetting ** len(sizes) + float(weights.sum())
        self.value += float(weights @ (np.minimum(sizes, self.cutoff * usual) - self.value)) / self.weight
        self.value, self.last_median = max(self.value, 0.0), middle

    def threshold(self, multiple: float) -> float:
        """That many scales, or infinity while there is no scale to judge an error by."""
        return multiple * self.value or np.inf
