"""A forecast input of the price, standardised, with its usual value standing in where it is missing."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.forecasting.models.estimators.local_regression import REACH
from services.forecasting.models.estimators.scale import RunningScale
from services.market import CLOCK_HOURS, Area, Array

WORKDAY, SATURDAY, SUNDAY = range(3)
_FORGETTING = 1 - 1 / (365 * CLOCK_HOURS)
_PROFILE_RATE = 0.1
_PRESENCE_RATE = 1 / (10 * CLOCK_HOURS)
_DEVIATIONS_PER_SCALE = np.sqrt(np.pi / 2)


def day_type(area: Area, day: date) -> int:
    """A holiday counts as a Sunday."""
    return SUNDAY if area.is_holiday(day) else {6: SATURDAY, 7: SUNDAY}.get(day.isoweekday(), WORKDAY)


@dataclass
class Input:
    """Values are by clock hour. An input that was never seen, or never varied, stands at zero."""

    centre: float = 0.0
    spread: RunningScale = field(default_factory=lambda: RunningScale(_FORGETTING))
    profile: Array = field(default_factory=lambda: np.zeros((SUNDAY + 1, CLOCK_HOURS)))
    """The usual standardised value by type of day."""
    surprise: RunningScale = field(default_factory=lambda: RunningScale(_FORGETTING))
    """How far standardised values lie from the profile."""
    presence: float = 0.0
    """The share of recent hours that had a value."""

    def standardise(self, values: Array, day_types: Array | int) -> Array:
        # Rounding in the centre of a constant input is not variation.
        varies = self.spread.value > 1e-9 * abs(self.centre)
        deviation = _DEVIATIONS_PER_SCALE * self.spread.value if varies else np.inf
        standard = ((values - self.centre) / deviation).clip(-REACH, REACH)
        return np.where(np.isnan(values), self.profile[day_types], standard)

    def update(self, values: Array, day_type: int, new: Array) -> None:
        """Take in one day's values at the hours that are `new`."""
        seen = new & ~np.isnan(values)
        self.presence += _PRESENCE_RATE * float(seen.sum() - new.sum() * self.presence)
        if not seen.any():
            return
        if not self.spread.weight:
            self.centre = float(np.median(values[seen]))
        offsets = values[seen] - self.centre
        self.spread.update(offsets)
        limit = self.spread.threshold(self.spread.cutoff)
        self.centre += float(offsets.clip(-limit, limit).sum()) / self.spread.weight
        surprises = (self.standardise(values, day_type) - self.profile[day_type])[seen]
        self.surprise.update(surprises)
        self.profile[day_type, seen] += _PROFILE_RATE * surprises
