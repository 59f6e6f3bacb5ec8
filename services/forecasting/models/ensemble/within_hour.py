"""How the prices of an hour's periods lie around the hour's mean."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares, huber_weights
from services.forecasting.models.spot.recent import PRICE, SLOTS
from services.market import CLOCK_HOURS, Array, DeliveryDay

_INPUTS = ("load_forecast", "wind_forecast", "solar_forecast")
_PRIOR = np.array([0.6, 0.4, 0.05, 0.3, -0.1, 0.0, 0.0, 0.0])
"""In the order of `_features`: follow the hourly curve part of the way, and lean to the recent shapes."""
_RIDGE = 20.0
_FORGETTING = 1 - 1 / (60 * CLOCK_HOURS * SLOTS)
_PROFILE_RATE = 0.1
_CUTOFF = 0.3


@dataclass
class WithinHour:
    """One robust recursive regression for all periods. The shape is zero on average in every hour."""

    profiles: Array = field(default_factory=lambda: np.zeros((2, CLOCK_HOURS, SLOTS)))
    """The recent shapes, and the ramps that the hourly prices of the same days implied."""
    days: Array = field(default_factory=lambda: np.zeros(CLOCK_HOURS))
    fit: RecursiveLeastSquares = field(
        default_factory=lambda: RecursiveLeastSquares.start(
            1, forgetting=_FORGETTING, ridge=np.full(len(_PRIOR), _RIDGE), prior=_PRIOR.copy()
        )
    )

    def predict(self, view: View, day: date, hourly: Array, latest: Array) -> Array:
        """The shape by period, from the forecast by clock hour and the latest prices by period."""
        if view.area.day(day).periods_per_hour == 1:
            return np.zeros(len(latest))
        return self._features(view, day, hourly, latest) @ self.fit.coefficients[0]

    def learn(self, view: View, day: date, hourly: Array, latest: Array) -> None:
        """Take in the hours whose prices this view completes."""
        grid = view.area.day(day)
        if grid.periods_per_hour == 1:
            return
        new = ~np.isnan(view.new_hours(PRICE, day))
        shape = np.where(
            np.repeat(new, grid.periods_per_hour), _shape(view.periods(PRICE, day), grid), np.nan
        )
        if not new.any():
            return
        features = self._features(view, day, hourly, latest)
        unit = max(np.nanmean(np.abs(shape)), np.abs(features[:, :4]).mean(), view.area.rules(day).tick)
        errors = np.nan_to_num(shape - features @ self.fit.coefficients[0]) / unit
        self.fit.update(features[None] / unit, shape[None] / unit, huber_weights(errors, _CUTOFF)[None])

        prices = view.hours(PRICE, day)
        ramp = _ramp(np.where(np.isnan(prices), hourly[grid.hourly.clock_hour], prices), grid)
        seen = np.array([shape, ramp]).reshape(2, len(new), -1).repeat(SLOTS // grid.periods_per_hour, axis=2)
        hours = grid.hourly.clock_hour[new]
        self.days[hours] += 1
        rate = np.maximum(_PROFILE_RATE, 1 / (self.days[hours, None] + 1))
        self.profiles[:, hours] += rate * (seen[:, new] - self.profiles[:, hours])

    def _features(self, view: View, day: date, hourly: Array, latest: Array) -> Array:
        grid = view.area.day(day)
        hours = hourly[grid.hourly.clock_hour]
        bend = np.pad(np.diff(hours, 2), 1)
        bowl = _shape(np.outer(bend, _positions(grid) ** 2 / 2).ravel(), grid)
        profiles = self.profiles[:, grid.hourly.clock_hour].reshape(2, len(grid), -1).mean(axis=2)
        inputs = [_input_shape(view.periods(name, day), grid) * hours.std() for name in _INPUTS]
        return np.column_stack([_ramp(hours, grid), bowl, _shape(latest, grid), *profiles, *inputs])


def _positions(grid: DeliveryDay) -> Array:
    """The middle of each period, in hours from the middle of its hour."""
    return (np.arange(grid.periods_per_hour) + 0.5) / grid.periods_per_hour - 0.5


def _ramp(hours: Array, grid: DeliveryDay) -> Array:
    return np.outer(np.gradient(hours), _positions(grid)).ravel()


def _shape(values: Array, grid: DeliveryDay) -> Array:
    by_hour = values.reshape(-1, grid.periods_per_hour)
    return (by_hour - by_hour.mean(axis=1, keepdims=True)).ravel()


def _input_shape(values: Array, grid: DeliveryDay) -> Array:
    """In the day's standard deviations. Zero where the input is hourly, constant or missing."""
    known = values[~np.isnan(values)]
    if not len(known) or np.ptp(known) == 0:
        return np.zeros(len(values))
    return np.nan_to_num(_shape(values, grid)) / known.std()
