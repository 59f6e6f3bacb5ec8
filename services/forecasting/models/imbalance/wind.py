"""How windy an hour is forecast to be, as weights on the fitting points of a conditional smoother.

Point 0 takes every hour. One bank of points follows for the wind's share of load, and one for the wind alone.
Each bank learns whenever its input is known, so an input can come and go.
"""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.scale import RunningScale
from services.market import Array

# Of input / (input + its usual value), which has no unit and is 0.5 on a usual day.
_BANK = np.linspace(0.15, 0.7, 4)
_SPACING = _BANK[1] - _BANK[0]
BANDWIDTH = 0.35
FORGETTING = 0.9998
HALF_TRUST_HOURS = 100.0
"""A point that has seen this much counts for half, and the unconditional point for the rest."""
POINTS = 1 + 2 * len(_BANK)


def wind_inputs(view: View, day: date) -> Array:
    """(2, hours): the forecast wind's share of the forecast load, and the forecast wind. NaN if unknown."""
    wind, load = np.maximum(view.hours("wind_forecast", day), 0.0), view.hours("load_forecast", day)
    return np.array([wind / np.where(load > 0, load, np.nan), wind])


@dataclass
class WindCondition:
    usual: list[RunningScale] = field(default_factory=lambda: [RunningScale(FORGETTING) for _ in range(2)])

    @property
    def is_used(self) -> bool:
        return any(scale.value > 0 for scale in self.usual)

    def learn(self, inputs: Array) -> None:
        for scale, values in zip(self.usual, inputs, strict=True):
            scale.update(np.minimum(values, scale.threshold(scale.cutoff)))

    def kernel(self, inputs: Array) -> Array:
        """(points, hours): the tricube weight with which each point learns each hour."""
        near = np.nan_to_num(np.maximum(1 - (self._distance(inputs) / BANDWIDTH) ** 3, 0.0) ** 3)
        return np.vstack([np.ones(inputs.shape[1]), *near])

    def interpolation(self, inputs: Array) -> Array:
        """(points - 1, hours): linear weights within the best bank that each hour has an input for."""
        share, wind = np.maximum(1 - self._distance(inputs) / _SPACING, 0.0)
        return np.nan_to_num(np.vstack([share, wind * np.isnan(share)]))

    def _distance(self, inputs: Array) -> Array:
        """(banks, points of a bank, hours), and NaN where there is no input or no usual value yet."""
        usual = np.array([[scale.value or np.nan] for scale in self.usual])
        position = (inputs / (inputs + usual)).clip(_BANK[0], _BANK[-1])
        return np.abs(position[:, None] - _BANK[:, None])


def blend(forecasts: Array, seen: Array, interpolation: Array) -> Array:
    """One forecast (directions, hours) from those of all points (directions, points, hours)."""
    trust = seen[:, 1:, None] / (seen[:, 1:, None] + HALF_TRUST_HOURS)
    return forecasts[:, 0] + (interpolation * trust * (forecasts[:, 1:] - forecasts[:, :1])).sum(axis=1)
