"""Plain ways to a distribution of production, against which the default can be judged."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

import numpy as np

from services.engine.models import (
    CENTRAL_LEVELS,
    LOOKBACK,
    Distribution,
    History,
    Member,
    ProductionForecast,
    View,
)
from services.errors import NoForecast
from services.forecasting.models.estimators.mean import known_mean
from services.forecasting.models.production.meter import free_production
from services.forecasting.models.weather.seasonal import LEAST_DAYS, seasonal_quantiles
from services.forecasting.models.weather.wind import Wind
from services.market import CLOCK_HOURS, ONE_DAY, Area, Array, AssetSettings, DeliveryDay
from services.notices import Notice

PlainMethod = Literal[
    "climatology",
    "persistence",
    "best_guess",
    "ensemble",
    "conditioned_best_guess",
    "conditioned_ensemble",
    "seasonal_climatology",
]
WAYS_FROM_PRODUCTION: tuple[PlainMethod, ...] = ("climatology", "persistence")
CLIMATE = timedelta(days=60)
ARCHIVE_DAYS = 365
NEAREST_DAYS = 10
LEVELS = np.array([0.0, *CENTRAL_LEVELS, 1.0])

_SPEEDS, _MEMBERS = "`wind_speed_forecast` or members", "members `m01`, `m02`, ..."
_PAST = " for the whole day, and for {days} past days with their `production`"
_NEEDS: dict[PlainMethod, str] = {
    **dict.fromkeys(WAYS_FROM_PRODUCTION, f"`production` outside outages in the last {CLIMATE.days} days"),
    "best_guess": f"{_SPEEDS} for the whole day",
    "ensemble": f"{_MEMBERS} for the whole day",
    "conditioned_best_guess": _SPEEDS + _PAST.format(days=NEAREST_DAYS),
    "conditioned_ensemble": _MEMBERS + _PAST.format(days=NEAREST_DAYS),
    "seasonal_climatology": _SPEEDS + _PAST.format(days=LEAST_DAYS),
}


def way_forecast(
    way: PlainMethod, distribution: Distribution | None, warnings: list[Notice]
) -> ProductionForecast:
    """A way's distribution as a forecast, or the refusal that says what it needs."""
    if distribution is None:
        cause = f"The model `{way}` needs {_NEEDS[way]}, known by the gate."
        raise NoForecast(cause, field="model", mend="Post that to the asset, or ask for another model.")
    return ProductionForecast(
        point=distribution.quantile(0.5),
        supplied=distribution.mean(),
        distribution=distribution,
        warnings=warnings,
    )


def from_production(
    way: PlainMethod,
    history: History,
    area: Area,
    day: date,
    capacity: float,
    *,
    asset: AssetSettings | None = None,
    members: tuple[Member, ...] = (),
) -> Distribution | None:
    """Climatology or persistence. They need no state, so no asset pays for them until it asks.

    Given the `asset`, they read only periods in which it ran freely, as shares of their day's capacity.
    """
    view = View(area, asset, history, day, (day - CLIMATE - LOOKBACK, day + LOOKBACK), members=members)
    past = np.full((CLIMATE.days, CLOCK_HOURS), np.nan)
    for row, hours in enumerate(past):
        grid = area.day(day - CLIMATE + row * ONE_DAY)
        production = free_production(view, grid.date).reshape(-1, grid.periods_per_hour).mean(axis=1)
        growth = capacity / asset.capacity_on(grid.date) if asset else 1.0
        hours[grid.hourly.clock_hour] = (growth * production).clip(0, capacity)
    if np.isnan(past).all():
        return None
    cycle = _daily_cycle(past)
    sample = _normalised(past, cycle)
    return _scaled(sample[-CLOCK_HOURS:] if way == "persistence" else sample, cycle, area.day(day), capacity)


def from_powers(powers: Array, day: DeliveryDay) -> Distribution:
    """Each hour's members (hours, members) as they stand."""
    quantiles = (
        powers.repeat(len(LEVELS), axis=1) if powers.shape[1] == 1 else np.quantile(powers, LEVELS, axis=1).T
    )
    return Distribution(LEVELS, quantiles.repeat(day.periods_per_hour, axis=0))


def summary(wind: Wind) -> Array:
    """The day's mean best guess, then the 10th, 50th and 90th percentile of its members' means."""
    if wind.members.shape[1] < 2:
        return np.array([known_mean(wind.speed), np.nan, np.nan, np.nan])
    return np.array([known_mean(wind.speed), *np.quantile(known_mean(wind.members.T), [0.1, 0.5, 0.9])])


@dataclass
class Archive:
    """Past days, oldest first: their ordinals, their forecasts' `summary`, and production by clock hour."""

    days: Array = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    summaries: Array = field(default_factory=lambda: np.empty((0, 4)))
    production: Array = field(default_factory=lambda: np.empty((0, CLOCK_HOURS), dtype=np.float32))

    def note(self, day: DeliveryDay, wind: Wind, outcome: Array) -> None:
        hours = np.full(CLOCK_HOURS, np.nan, dtype=np.float32)
        hours[day.hourly.clock_hour] = outcome
        # The new row comes first, so that it replaces an earlier part of its day.
        days, rows = np.unique(np.append(day.date.toordinal(), self.days), return_index=True)
        self.days, rows = days[-ARCHIVE_DAYS:], rows[-ARCHIVE_DAYS:]
        self.summaries = np.vstack([summary(wind), self.summaries])[rows]
        self.production = np.vstack([hours, self.production])[rows]

    def conditioned(self, wind: Wind, day: DeliveryDay, capacity: float) -> dict[str, Distribution]:
        """The climate of the days whose forecasts were nearest to this one."""
        squares = (self.summaries - summary(wind)) ** 2
        distances = {
            "conditioned_best_guess": squares[:, 0],
            "conditioned_ensemble": squares[:, 1:].sum(axis=1),
        }
        found = {}
        for way, distance in distances.items():
            if np.isfinite(distance).sum() >= NEAREST_DAYS:
                cycle = _daily_cycle(self.production)
                nearest = self.production[distance.argsort(kind="stable")[:NEAREST_DAYS]]
                found[way] = _scaled(_normalised(nearest, cycle), capacity * cycle, day, capacity)
        return found

    def seasonal(self, day: DeliveryDay) -> dict[str, Distribution]:
        """The climate of that time of year, in shares, once most of a year is kept."""
        if len(self.days) < LEAST_DAYS:
            return {}
        cycle = _daily_cycle(self.production)
        normalised = self.production / np.where(cycle > 0, cycle, np.nan)
        quantiles = seasonal_quantiles(self.days, normalised, day.date.toordinal(), LEVELS)
        if quantiles is None:
            return {}
        return {
            "seasonal_climatology": Distribution(
                LEVELS, np.outer(cycle[day.clock_hour], quantiles).clip(0, 1)
            )
        }


def _daily_cycle(past: Array) -> Array:
    """Mean production by clock hour. An hour that was never seen gets the mean of the others."""
    cycle = known_mean(past.T)
    return np.where(np.isnan(cycle), known_mean(cycle), cycle)


def _normalised(past: Array, cycle: Array) -> Array:
    """Known production over its hour's mean, in order, less the hours that never produce."""
    sample = (past / np.where(cycle > 0, cycle, np.nan)).ravel()
    sample = sample[~np.isnan(sample)]
    return sample if len(sample) else np.zeros(1)


def _scaled(sample: Array, cycle: Array, day: DeliveryDay, capacity: float) -> Distribution:
    return Distribution(
        LEVELS, np.outer(cycle[day.clock_hour], np.quantile(sample, LEVELS)).clip(0, capacity)
    )
