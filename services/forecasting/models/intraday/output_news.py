"""What has become known of a plant's day since its day-ahead gate. Power is in shares of capacity."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.mean import known_mean
from services.forecasting.models.production.limits import available
from services.forecasting.models.production.meter import free_production
from services.forecasting.models.production.supplied import SuppliedForecast
from services.forecasting.models.weather.curve import Curve
from services.forecasting.models.weather.wind import Wind
from services.market import HOUR, ONE_DAY, Array

_FULL_SUN = 1000.0
"""The irradiance in W/m² at which panels are rated."""
_LARGEST_REVISION = 0.1
"""Only this much of a revision can be learnt away. The rest of a newer forecast always counts in full."""
_LARGEST_ERROR = 0.5
_LATEST_HOURS, _RECENT_HOURS = 1, 6

PRIOR_WEIGHTS = {
    "latest_error_fading_in_2_hours": 0.6,
    "latest_error_fading_in_8_hours": 0.25,
    "recent_error_fading_in_8_hours": 0.1,
    "recent_error_fading_in_24_hours": 0.0,
    "revision": 0.0,
    "day_ahead_correction": 0.0,
    "constant": 0.0,
    "level": 0.0,
    "hour_before": 0.0,
    "hour_after": 0.0,
}
"""The inputs by name, with their weights before any is learnt. The last six act only on revised periods."""


def raw_forecast(view: View, day: date) -> Array:
    """The desk's forecast, or else what the weather gives by a plain curve. NaN where there is neither."""
    assert view.asset is not None
    capacity = view.capacity(day)
    posted = SuppliedForecast.read(view, day, capacity).centre / capacity
    if not np.isnan(posted).any():
        return posted
    if wind := Wind.read(view, day):
        power = known_mean(Curve().power(wind.speeds, view.asset)).repeat(view.area.day(day).periods_per_hour)
    else:
        power = (view.periods("irradiance_forecast", day) / _FULL_SUN).clip(0, 1)
    return np.where(np.isnan(posted), power * available(view, day) / capacity, posted)


@dataclass(frozen=True)
class News:
    """One entry for each period of the day."""

    centre: Array
    """The newest forecast, with the correction that the day-ahead one had."""
    stretch: Array
    """How much larger errors are at the level of `centre` than at that of the day-ahead forecast."""
    is_revised: Array
    lead_hours: Array
    """From the end of the last reading that tells of the forecast's error. Infinite without one."""
    inputs: Array
    """(periods, PRIOR_WEIGHTS)"""

    @classmethod
    def read(cls, view: View, as_of: np.datetime64, day: date, median: Array, raw_then: Array) -> Self:
        """The news by `as_of`, against a `median` that was forecast when `raw_forecast` gave `raw_then`."""
        then, grid = view.at(as_of), view.area.day(day)
        raw_now = raw_forecast(then, day)
        is_revised = np.abs(raw_now - raw_then) > 1e-6
        old = np.where(np.isnan(raw_then), median, raw_then)
        new = np.where(is_revised, raw_now, old)
        correction = (median - old) * np.minimum(_error_size(new) / _error_size(old), 1.0)
        centre = (new + correction).clip(0, 1)
        end, latest, recent = _meter_errors(view, then, day, new)
        lead = np.full(len(grid), np.inf)
        errors = np.zeros((2, len(grid)))
        if end is not None:
            lead = np.maximum((grid.ends - end) / HOUR - grid.minutes / 120, 0.0)
            # The day-ahead correction has foreseen a part of the error already.
            errors = np.outer([latest, recent], _error_size(new)).clip(-_LARGEST_ERROR, _LARGEST_ERROR)
            errors -= correction
        rows, hour = np.arange(len(grid)), grid.periods_per_hour
        around = [new[(rows + lag).clip(0, rows[-1])] - new for lag in (-hour, hour)]
        of_revision = [(new - old).clip(-_LARGEST_REVISION, _LARGEST_REVISION), correction]
        of_revision += [0.2 * _error_size(new), 0.2 * new, *np.clip(around, -0.1, 0.1)]
        inputs = [
            *errors[[0, 0, 1, 1]] * np.exp(-lead / np.array([[2.0], [8.0], [8.0], [24.0]])),
            *np.array(of_revision) * is_revised,
        ]
        stretch = (_error_size(centre) / _error_size(median)).clip(0.25, 4.0)
        return cls(centre, stretch, is_revised, lead, np.array(inputs).T)


def _error_size(level: Array) -> Array:
    """Errors are largest at half capacity, where a power curve is steepest, and small at night or in calm."""
    return np.sqrt((level + 0.01) * (1.1 - level))


def _meter_errors(
    view: View, then: View, day: date, forecast: Array
) -> tuple[np.datetime64 | None, float, float]:
    """When the last telling reading ended, and the latest and the recent error, over `_error_size`."""
    ends, errors = [], []
    for each in (day - ONE_DAY, day):
        is_known = ~np.isnan(then.periods("production", each))
        if is_known.any():
            expected = forecast if each == day else raw_forecast(then, each)
            error = (free_production(view, each) / view.capacity(each)).clip(0, 1) - expected
            tells = is_known & ~np.isnan(error) & (expected > 0)
            ends.append(view.area.day(each).ends[tells])
            errors.append((error / _error_size(expected))[tells])
    if not sum(map(len, ends)):
        return None, 0.0, 0.0
    end, error = np.concatenate(ends), np.concatenate(errors)
    latest, recent = (error[end > end[-1] - hours * HOUR].mean() for hours in (_LATEST_HOURS, _RECENT_HOURS))
    return end[-1], float(latest), float(recent)
