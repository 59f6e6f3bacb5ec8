"""How far to move the forecast towards the prices of an auction that closed before the gate."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares, huber_weights
from services.forecasting.models.spot.recent import PRICE
from services.forecasting.models.spot.screen import ScreenedView
from services.forecasting.models.spot.usual_range import is_flat
from services.market import CLOCK_HOURS, EARLIER_AUCTION, ONE_DAY, Array

_PRIOR = np.array([0.5, 0.1, 0.1, 0.0])
"""In the order of `features`."""
_RIDGE = 20.0
_FORGETTING = 1 - 1 / (120 * CLOCK_HOURS)
_CUTOFF = 0.3
_REACH = 8.0
_PRESENCE_DAYS = 10


@dataclass
class EarlierAuction:
    """One robust regression on top of the rest, so that a day without that auction loses nothing else."""

    fit: RecursiveLeastSquares = field(
        default_factory=lambda: RecursiveLeastSquares.start(
            1, forgetting=_FORGETTING, ridge=np.full(len(_PRIOR), _RIDGE), prior=_PRIOR.copy()
        )
    )
    presence: float = 0.0
    """The share of recent days that had its prices."""

    def features(self, view: ScreenedView, day: date, point: Array, scale: float) -> Array | None:
        """Its gap to the forecast in the hour, around it and over the day, and its miss of the day before."""
        before, theirs = view.by_clock(EARLIER_AUCTION, [day - ONE_DAY, day])
        known = ~np.isnan(theirs)
        if not known.any() or is_flat(theirs):
            return None
        gaps = np.nan_to_num([theirs - point, view.by_clock(PRICE, [day - ONE_DAY])[0] - before]) / scale
        gap, miss = gaps.clip(-_REACH, _REACH)
        around = np.convolve(np.pad(gap, 1, "edge"), [0.5, 0, 0.5], "valid")
        return np.column_stack([gap, around, np.full(CLOCK_HOURS, gap[known].mean()), miss]) * known[:, None]

    def predict(self, features: Array) -> Array:
        """What to add to the forecast, in the scale of the features."""
        return features @ self.fit.coefficients[0]

    def learn(self, features: Array | None, errors: Array) -> None:
        """Take in the errors of the forecast without it, in the scale of the features. NaN is skipped."""
        self.presence += ((features is not None) - self.presence) / _PRESENCE_DAYS
        if features is not None:
            weights = huber_weights(np.nan_to_num(errors - self.predict(features)), _CUTOFF)
            self.fit.update(features[None], errors[None], weights[None])
