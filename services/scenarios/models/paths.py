"""A set of scenarios."""

from dataclasses import dataclass, field

import numpy as np

from services.market import Array
from services.notices import Notice


@dataclass(frozen=True)
class Paths:
    start: Array
    end: Array
    probability: Array
    """One for each path. They sum to one."""
    series: dict[str, Array]
    """(paths, periods) by name: prices per MWh, and the rest in MW."""
    warnings: list[Notice] = field(default_factory=list)
    distance_lost: float = 0.0
    """After a reduction: how far the mean path had to move, in standard deviations a value."""

    def fan(self, name: str, levels: Array) -> Array:
        """A series' quantiles (levels, periods) under the paths' probabilities."""
        return np.quantile(self.series[name], levels, axis=0, weights=self.probability, method="inverted_cdf")
