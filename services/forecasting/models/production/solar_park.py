"""What is learnt of a solar plant that brings forecasts of the weather. All is in shares of capacity."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.mean import known_mean
from services.forecasting.models.production.inputs import by_hour
from services.forecasting.models.production.limits import available, share_of_available
from services.forecasting.models.production.meter import free_production
from services.forecasting.models.weather.panels import panel_output
from services.forecasting.models.weather.sky import DARK, PLAIN_YIELD, Sky
from services.market import CLOCK_HOURS, Array, AssetSettings
from services.notices import Notice

HOURS_KEPT = 2000
NEAREST_HOURS = 80
FITTED_HOURS = 250
"""So many of the most alike hours show how output changes with the traits."""
SETTLED_HOURS = 150
"""Of daylight. Until this many are learnt, the panels' model and a default spread have a part."""
CLEAR_SKY_DAYS = 20
YIELD_MEMORY_DAYS = 12.0
_CLEARNESS_POWER = 3
"""Clear hours show a plant's yield best, so an hour weighs as this power of its clearness."""
_FORECAST_SHARE = 0.3
"""Of an hour's scale. The rest is the clear sky's, since a dull forecast can still be wrong by much."""
_PRIOR_IRRADIANCE, _LEAST_PRIOR_IRRADIANCE = 400.0, 5.0
_BRIGHT = 100.0
_RIDGE = 1.0
_USUAL_WARMTH_DAYS = 10
_TRAIT_WEIGHTS = {
    "clearness": 1.0,
    "clearness_over_5_hours": 0.7,
    "clearness_over_11_hours": 0.5,
    "cloud_cover": 0.2,
    "cloud_cover_over_3_hours": 0.6,
    "cloud_cover_over_9_hours": 0.4,
    "sun_height": 0.5,
    "sun_climb": 0.6,
    "log_yield": 0.15,
    "warming": 0.1,
    "unusual_warmth": 0.03,
    "temperature": 0.015,
}


class _Hours(NamedTuple):
    """A day's hours as they are compared with past ones."""

    expected: Array
    """The yield times the forecast irradiance."""
    scale: Array
    """What output is divided by, so that hours of any season and time of day are alike."""
    traits: Array
    """(hours, traits), weighted. NaN where unknown."""


@dataclass
class SolarPark:
    """The latest hours of daylight, oldest first. An hour's distribution is that of the most alike of them.

    The time of day is UTC's, because the sun knows no summer time.
    """

    hours: Array = field(default_factory=lambda: np.empty(0, np.int32))
    """Counted from 1970."""
    irradiance: Array = field(default_factory=lambda: np.empty(0, np.float32))
    output: Array = field(default_factory=lambda: np.empty(0, np.float32))
    """NaN where the plant did not run freely. Such an hour still shows how bright the sky can be."""
    scale: Array = field(default_factory=lambda: np.empty(0, np.float32))
    traits: Array = field(default_factory=lambda: np.empty((0, len(_TRAIT_WEIGHTS)), np.float32))

    @property
    def hours_learnt(self) -> int:
        """The kept hours in which the plant ran freely."""
        return int(np.count_nonzero(~np.isnan(self.output)))

    def learn(self, view: View, day: date, sky: Sky, asset: AssetSettings) -> None:
        """Keep the day's hours of daylight, in place of any earlier part of that day."""
        starts = view.area.day(day).hourly.starts
        hours, read, lit = _numbers(starts), self._read(starts, sky, asset), sky.irradiance > DARK
        output = by_hour(view, day, share_of_available(view, day, free_production(view, day)))
        before, after = self.hours.searchsorted([hours[0], hours[-1] + 1])

        def with_day(kept: Array, new: Array) -> Array:
            return np.concatenate([kept[:before], new[lit], kept[after:]], dtype=kept.dtype)[-HOURS_KEPT:]

        self.hours, self.irradiance = with_day(self.hours, hours), with_day(self.irradiance, sky.irradiance)
        self.output, self.scale = with_day(self.output, output), with_day(self.scale, read.scale)
        self.traits = with_day(self.traits, read.traits)

    def quantiles(self, view: View, day: date, sky: Sky, asset: AssetSettings, levels: Array) -> Array:
        """(periods, levels) in MW of what is available, and NaN in the periods without an irradiance."""
        grid, lit = view.area.day(day), sky.irradiance > DARK
        shares = np.where(np.isnan(sky.irradiance), np.nan, 0.0)[:, None].repeat(len(levels), axis=1)
        if lit.any():
            read = _Hours(*(part[lit] for part in self._read(grid.hourly.starts, sky, asset)))
            shares[lit] = _default_spread(read.expected, levels)
            if settled := min(self.hours_learnt / SETTLED_HOURS, 1.0):
                shares[lit] += settled * (self._of_nearest(read, levels) - shares[lit])
        elif len(self.hours) and self.irradiance[-CLOCK_HOURS:].max() > _BRIGHT:
            # No day is dark throughout so soon after a bright one: the feed is dead.
            shares[:] = np.nan
        shares = shares.repeat(grid.periods_per_hour, axis=0) * sky.within_hour[:, None]
        return available(view, day)[:, None] * shares.clip(0, 1)

    def weaknesses(self, asset: AssetSettings) -> list[Notice]:
        """A notice while few hours have been learnt."""
        if self.hours_learnt >= SETTLED_HOURS:
            return []
        remedy = "Post past `production` with its weather forecasts"
        if asset.latitude is None:
            message = (
                f"The forecast rests partly on the yield of flat panels. {remedy}, or set the plant's "
                "`latitude`, `longitude`, `tilt` and `azimuth`."
            )
            return [Notice.warning("generic_solar_yield", message)]
        message = f"The forecast rests partly on a model of the panels and a default spread. {remedy}."
        return [Notice.warning("default_solar_spread", message)]

    def _read(self, starts: Array, sky: Sky, asset: AssetSettings) -> _Hours:
        """It reads only earlier days, so that a day is learnt as it would have been forecast."""
        hours, irradiance = _numbers(starts), np.nan_to_num(sky.irradiance)
        past_irradiance, past_output, past_temperature = self._recent_days(hours)
        # The second brightest day, so that one wrong value does not pass for a clear sky.
        clear = np.maximum(np.sort(past_irradiance[:CLEAR_SKY_DAYS], axis=0)[-2], irradiance).clip(DARK)
        weights = np.exp(-np.arange(len(past_output)) / YIELD_MEMORY_DAYS)[:, None] * ~np.isnan(past_output)
        weights *= (
            np.minimum(past_irradiance, clear) / np.maximum(past_irradiance, clear)
        ) ** _CLEARNESS_POWER

        prior_yield, unsettled = np.full(len(hours), PLAIN_YIELD), 1 - self.hours_learnt / SETTLED_HOURS
        if unsettled > 0 and asset.latitude is not None:
            prior_yield = np.maximum(
                panel_output(sky, starts, asset) / irradiance.clip(DARK), PLAIN_YIELD / 10
            )
        prior = max(unsettled * _PRIOR_IRRADIANCE, _LEAST_PRIOR_IRRADIANCE)
        made = (weights * np.nan_to_num(past_output)).sum(axis=0) + prior * prior_yield
        yields = made / ((weights * past_irradiance).sum(axis=0) + prior)

        traits = [
            irradiance / clear,
            _around(irradiance, 5) / _around(clear, 5),
            _around(irradiance, 11) / _around(clear, 11),
            sky.cloud_cover,
            _around(sky.cloud_cover, 3),
            _around(sky.cloud_cover, 9),
            clear / clear.max(),
            np.gradient(clear) / clear.max(),
            np.log(np.maximum(yields / PLAIN_YIELD, 0.1)),
            np.gradient(sky.temperature),
            sky.temperature - known_mean(past_temperature[:_USUAL_WARMTH_DAYS].T),
            sky.temperature,
        ]
        # A plant in the shade has no yield, and output is divided by the scale.
        scale = np.maximum(yields, PLAIN_YIELD / 100) * (
            _FORECAST_SHARE * irradiance + (1 - _FORECAST_SHARE) * clear
        )
        return _Hours(yields * irradiance, scale, np.array(traits).T * list(_TRAIT_WEIGHTS.values()))

    def _recent_days(self, hours: Array) -> Array:
        """The latest earlier days at those times: (irradiance, output and temperature, days back, hours)."""
        days, earlier = 3 * CLEAR_SKY_DAYS, self.hours.searchsorted(hours[0])
        table = np.full((3, days, CLOCK_HOURS), np.nan)
        table[0] = 0.0
        if earlier:
            back = (self.hours[earlier - 1] - self.hours[:earlier]) // CLOCK_HOURS
            rows = np.flatnonzero(back < days)
            temperature = self.traits[rows, -1] / _TRAIT_WEIGHTS["temperature"]
            columns = self.irradiance[rows], self.output[rows], temperature
            table[:, back[rows], self.hours[rows] % CLOCK_HOURS] = columns
        return table[..., hours % CLOCK_HOURS]

    def _of_nearest(self, read: _Hours, levels: Array) -> Array:
        """(hours, levels): the quantiles of the most alike past hours, brought to each hour's scale."""
        known = ~np.isnan(self.output)
        past, scaled = self.traits[known].astype(float), self.output[known] / self.scale[known]
        # A trait that a past hour lacks counts as usual, and one that the forecast lacks is not compared.
        past = np.where(np.isnan(past), np.nan_to_num(known_mean(past.T)), past)
        compared, traits = ~np.isnan(read.traits), np.nan_to_num(read.traits)
        distance = compared @ (past**2).T - 2 * traits @ past.T
        fitted = np.argpartition(distance, min(FITTED_HOURS, len(past)) - 1, axis=1)[:, :FITTED_HOURS]
        fitted = np.take_along_axis(fitted, np.take_along_axis(distance, fitted, 1).argsort(axis=1), 1)

        # A line through the neighbours moves each to what it would have made with this hour's traits.
        apart = (past[fitted] - traits[:, None]) * compared[:, None]
        centred = apart - apart.mean(axis=1, keepdims=True)
        gram = centred.mT @ centred + _RIDGE * np.eye(len(_TRAIT_WEIGHTS))
        slopes = np.linalg.solve(gram, centred.mT @ scaled[fitted, None].clip(0, 2))
        count = min(NEAREST_HOURS, (len(past) + 2) // 3)
        nearest = np.sort((scaled[fitted] - (apart @ slopes)[..., 0])[:, :count], axis=1)
        # A new outcome is as likely to fall in any of the gaps between them, or beyond either end.
        ranks = np.arange(1, count + 1) / (count + 1)
        return (read.scale[:, None] * np.array([np.interp(levels, ranks, row) for row in nearest])).clip(0, 1)


def _numbers(starts: Array) -> Array:
    return starts.astype("datetime64[h]").astype(np.int32)


def _around(values: Array, width: int) -> Array:
    """The mean of the known values among the `width` hours around each."""
    hour = np.arange(len(values))
    return known_mean(values[(hour[:, None] + np.arange(width) - width // 2).clip(0, hour[-1])])


def _default_spread(expected: Array, levels: Array) -> Array:
    """Logistic errors about the expected output, which grow with its root."""
    return (expected[:, None] + 0.11 * np.sqrt(expected)[:, None] * np.log(levels / (1 - levels))).clip(0, 1)
