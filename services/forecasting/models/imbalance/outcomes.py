"""A day's newly known penalties, as the directions and sizes of each hour."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.forecasting.models.imbalance.screening import believed_penalties, posted_penalties
from services.forecasting.models.spot.screen import ScreenedView
from services.market import Array


@dataclass(frozen=True)
class HourlyOutcomes:
    """Arrays of (up and down, hours). Frequency x size is the mean penalty of the hour's new periods."""

    known: Array
    """(hours,): the part of each hour that is new."""
    frequency: Array
    """How much of that part went in each direction."""
    size: Array
    """The mean penalty while it did, or NaN if it never did."""
    completes_day: bool
    """Whether no period of the day is still to come."""
    spread: Array = field(default_factory=lambda: np.empty(0))
    """(periods,): the down less the up penalty, and NaN in the periods that are not new."""

    @property
    def penalty(self) -> Array:
        """The mean penalty of each hour's new periods, or NaN if it has none."""
        return self.frequency * np.nan_to_num(self.size)

    @classmethod
    def read(cls, view: ScreenedView, day: date) -> "HourlyOutcomes | None":
        """The periods with a believable penalty in this view and none at the gate before, if any."""
        new = ~np.isnan(posted_penalties(view.posted, day)).any(axis=0)
        complete = bool(new.all())
        if new.any():
            new &= np.isnan(posted_penalties(view.posted.before, day)).any(axis=0)
        if new.any():
            penalty = believed_penalties(view, day)
            new &= ~np.isnan(penalty).any(axis=0)
        if not new.any():
            return None
        spread = np.where(new, penalty[1] - penalty[0], np.nan)
        per_hour = view.area.day(day).periods_per_hour
        penalty = np.where(new, penalty, 0.0).reshape(2, -1, per_hour)
        # Two prices can penalise both ways at once. Sharing the period keeps both expected penalties right.
        direction = np.nan_to_num(_ratio(penalty, penalty.sum(axis=0))).sum(axis=2)
        count = new.reshape(-1, per_hour).sum(axis=1)
        return cls(
            count / per_hour,
            _ratio(direction, count),
            _ratio(penalty.sum(axis=2), direction),
            complete,
            spread,
        )


def _ratio(part: Array, whole: Array) -> Array:
    return part / np.where(whole > 0, whole, np.nan)
