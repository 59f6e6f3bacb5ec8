"""The second step: an autoregression for each clock hour on what load and wind leave unexplained."""

from dataclasses import dataclass, field
from statistics import median

import numpy as np

from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares, huber_weights
from services.forecasting.models.spot.inputs import SATURDAY, SUNDAY, WORKDAY
from services.market import CLOCK_HOURS, Array

WEEK = 7
_PRIOR = np.array([0.3, 0.05, 0.05, 0.2, 0.15, 0.1, 0, 0, 0, 0, 0, 0])
"""In the order of `_features`: what the model assumes before it has data."""
_FORGETTING = 1 - 1 / 365
_RIDGE = 3.0
_CUTOFF = 0.25
_UNIT = 3.0


@dataclass(frozen=True)
class Run:
    """Days up to the one to forecast, by clock hour. At least a week of them comes before it."""

    surface: Array
    """The first step's prices: (days, clock hours)."""
    residuals: Array
    """Prices less `surface`, NaN where unknown, without the last day."""
    day_types: Array


@dataclass(frozen=True)
class Projection:
    """The last day's residuals as forecast, on the scale asinh((residual - centre) / unit)."""

    centre: float
    unit: float
    features: Array
    damped: Array

    @property
    def residuals(self) -> Array:
        return self.centre + self.unit * np.sinh(self.damped)


@dataclass
class ResidualModel:
    """The asinh scale is linear for ordinary residuals, and keeps yesterday's spike out of tomorrow."""

    fits: RecursiveLeastSquares = field(
        default_factory=lambda: RecursiveLeastSquares.start(
            CLOCK_HOURS, forgetting=_FORGETTING, ridge=np.full(len(_PRIOR), _RIDGE), prior=_PRIOR.copy()
        )
    )

    def project(self, run: Run, least_unit: float) -> Projection:
        """Unknown residuals after the first week are forecast in turn. Those within it count as typical."""
        known = run.residuals[~np.isnan(run.residuals)].tolist() or [0.0]
        centre = median(known)
        unit = _UNIT * max(median(abs(residual - centre) for residual in known), least_unit)
        path = np.vstack([np.arcsinh((run.residuals - centre) / unit), np.full(CLOCK_HOURS, np.nan)])
        path[:WEEK][np.isnan(path[:WEEK])] = 0.0
        surface = np.arcsinh((run.surface - run.surface[:WEEK].mean()) / unit)
        # Nothing makes the fitted recursion stable, and sinh would blow an overshoot up.
        bound = np.nanmax(np.abs(path)) + 1
        for day in np.flatnonzero(np.isnan(path).any(axis=1)):
            days = slice(day - 1, day + 1)
            features = _features(path[day - WEEK : day], surface[days], run.day_types[days])
            forecast = (features * self.fits.coefficients).sum(axis=1).clip(-bound, bound)
            path[day] = np.where(np.isnan(path[day]), forecast, path[day])
        return Projection(centre, unit, features, path[-1])

    def update(self, projection: Projection, residuals: Array) -> None:
        """Take in the residuals that came about. NaN is skipped."""
        damped = np.arcsinh((residuals - projection.centre) / projection.unit)
        weights = huber_weights(damped - projection.damped, _CUTOFF)
        self.fits.update(projection.features[:, None], damped[:, None], weights[:, None])


def _features(week: Array, surface: Array, day_types: Array) -> Array:
    """`surface` and `day_types` are of the day before and of the day itself."""
    before, today = day_types
    terms = (
        *(week[-1], week[-2], week[0], week[-1, -1], week[-1].mean(), week.mean(axis=0)),
        *(surface[1], surface[0]),
        *(1.0, today == SATURDAY, today == SUNDAY, today == WORKDAY and before != WORKDAY),
    )
    features = np.empty((CLOCK_HOURS, len(terms)))
    for column, term in enumerate(terms):
        features[:, column] = term
    return features
