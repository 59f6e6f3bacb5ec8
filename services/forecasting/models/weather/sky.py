"""A day's forecast of the sun, the clouds and the temperature, hour by hour."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.mean import known_mean
from services.forecasting.models.spot.usual_range import is_flat
from services.market import Array

DARK = 1.0
"""In W/m². Up to this irradiance a plant makes nothing."""
PLAIN_YIELD = 0.00085
"""The share of its capacity that flat panels make of each W/m², after the usual losses."""
_POSSIBLE = {
    "irradiance_forecast": (-20.0, 1500.0),
    "cloud_cover_forecast": (0.0, 1.0),
    "temperature_forecast": (-70.0, 60.0),
}


@dataclass(frozen=True)
class Sky:
    """NaN where there is no forecast, or one that no weather can give."""

    irradiance: Array
    """In W/m² on a level surface."""
    cloud_cover: Array
    temperature: Array
    within_hour: Array
    """For each period, its irradiance over its hour's."""

    @classmethod
    def read(cls, view: View, day: date) -> "Sky | None":
        """None unless the asset is a solar plant with an irradiance for some hour of that day."""
        if (
            view.asset is None
            or view.asset.kind != "solar"
            or "irradiance_forecast" not in view.history.names
        ):
            return None
        values = np.array([view.periods(name, day) for name in _POSSIBLE])
        lowest, highest = np.array(list(_POSSIBLE.values())).T[..., None]
        values = np.where((values < lowest) | (values > highest), np.nan, values)
        # The sun does not stand still: one value all day is a stuck feed, or a daily mean.
        if np.isnan(values[0]).all() or (is_flat(values[0]) and np.nanmax(values[0]) > DARK):
            return None
        values[0] = np.maximum(values[0], 0.0)
        by_hour = values.reshape(len(values), -1, view.area.day(day).periods_per_hour)
        irradiance, cloud_cover, temperature = known_mean(by_hour)
        return cls(irradiance, cloud_cover, temperature, _within_hour(by_hour[0], irradiance))


def _within_hour(periods: Array, hours: Array) -> Array:
    """An hour that was posted as one value gets the slope between its neighbours, and keeps its mean."""
    per_hour = periods.shape[1]
    if per_hour == 1:
        return np.ones(len(hours))
    known, middles = np.flatnonzero(~np.isnan(hours)), (np.arange(periods.size) + 0.5) / per_hour - 0.5
    sloped = np.interp(middles, known, hours[known]).reshape(periods.shape)
    shape = np.where(np.ptp(periods, axis=1, keepdims=True) > 0, periods, sloped)
    mean = shape.mean(axis=1, keepdims=True)
    return np.divide(shape, mean, out=np.ones(shape.shape), where=mean > 0).ravel()
