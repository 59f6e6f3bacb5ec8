"""The other second step: robust Holt-Winters smoothing of what load and wind leave unexplained."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from services.forecasting.models.estimators.holt_winters import HoltWinters
from services.forecasting.models.estimators.scale import RunningScale
from services.market import CLOCK_HOURS, Array

# These were chosen on DK1's prices of 2013-14.
LEVEL_RATE = 0.02
DAILY_RATE = 0.1
CUTOFF = 1.5
"""In mean absolute one-step errors."""
_HOURS = np.arange(CLOCK_HOURS)


@dataclass
class SmoothedResiduals:
    """A level and a daily season. It reads no past prices, so a gap or a spike hardly shows in a forecast."""

    smoother: HoltWinters = field(
        default_factory=lambda: HoltWinters.start(level_rate=LEVEL_RATE, daily_rate=DAILY_RATE)
    )
    scale: RunningScale = field(default_factory=lambda: RunningScale(1 - 1 / (7 * CLOCK_HOURS)))

    def project(self) -> Array:
        """The residuals of any later day, by clock hour."""
        return np.asarray(self.smoother.predict(_HOURS)[0])

    def update(self, residuals: Array) -> None:
        """Take in a day's residuals by clock hour. NaN is skipped."""
        self.scale.update(self.smoother.update(residuals, _HOURS, cutoff=self.scale.threshold(CUTOFF))[0])

    def components(self) -> dict[str, Any]:
        """In the area's currency per MWh."""
        return {"level": float(self.smoother.level[0]), "daily": self.smoother.daily[0].tolist()}
