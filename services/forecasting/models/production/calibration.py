"""How far a desk's own quantiles can be taken at their word."""

from dataclasses import dataclass, field

import numpy as np

from services.engine.models import Distribution
from services.forecasting.models.estimators.histogram import Histograms
from services.market import Array

MEMORY_HOURS = 1000.0
PRIOR_HOURS = 100.0
HALF_SHIFT_HOURS = 48.0
_EDGES = np.append(np.linspace(0, 0.9, 10), [0.95, 0.98, 0.99, 0.998, 1.0])


def _prior() -> Histograms:
    return Histograms.starting_from(
        _EDGES, PRIOR_HOURS * np.tile(np.diff(_EDGES), (2, 1)), memory=MEMORY_HOURS
    )


@dataclass
class Calibration:
    """How far out the outcomes fell below the median and above it, from 0 at the median to 1 at the ends.

    Each side is calibrated by itself, so that the median stays where the correction puts it.
    """

    depths: Histograms = field(default_factory=_prior)

    def shifted(self, desk: Distribution, median: Array) -> Distribution:
        """The desk's distribution, moved towards `median` as far as there is evidence."""
        seen = self.depths.seen.sum()
        shift = seen / (seen + HALF_SHIFT_HOURS) * (median - desk.quantile(0.5))
        return Distribution(desk.levels, desk.quantiles + shift[:, None])

    def learn(self, levels: Array, *, hours: float) -> None:
        """Take in the outcomes' levels in the shifted distribution."""
        self.depths.update(np.abs(2 * levels - 1), hours * np.column_stack([levels <= 0.5, levels > 0.5]))

    def quantiles(self, shifted: Distribution) -> Array:
        if not self.depths.seen.any():
            return shifted.quantiles
        below, above = self.depths.quantiles(np.abs(2 * shifted.levels - 1))
        return shifted.at_levels((1 + np.where(shifted.levels < 0.5, -below, above)) / 2)
