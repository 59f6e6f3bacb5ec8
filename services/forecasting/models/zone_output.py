"""A zone's wind and solar output from the weather at its sites, for the price models to read.

Operators publish their own forecasts after the gate. Where no `wind_forecast` or `solar_forecast` is posted,
these stand in for them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, partial
from typing import Any, ClassVar

import numpy as np
from scipy.special import expit

from services.engine.models import Forecast, Model, View
from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares, huber_weights
from services.forecasting.models.estimators.mean import known_mean
from services.market import CLOCK_HOURS, MOST_SITES, Array, site_series
from services.notices import Notice

HOURS_NEEDED = 7 * CLOCK_HOURS
_HIGHS_NEEDED, _HIGHS_KEPT = 4, 60
_IMPLAUSIBLE = 5.0
"""An outcome above this many usual daily highs is a fault in the data."""
_CUTOFF = 0.25
"""An error beyond this share of the usual daily high pulls no harder than one at it."""
_CURTAILED_WEIGHT = 0.1
"""At a negative price plants hold back, and the price models need what they could have made."""
_STEP_SPEEDS, _STEP_WIDTH = np.array([5.0, 8.0, 11.0, 24.0]), 1.5
"""A site's power curve is a sum of smooth steps at these speeds in m/s. The last is the stop in a storm."""
_BRIGHTEST = 1400.0
_RIDGE = 0.3


def _wind_features(speeds: Array, clock: Array) -> Array:
    # A speed is that at the hour's start, so the hour's own lies halfway to the next.
    following = np.concatenate([speeds[:, 1:], speeds[:, -1:]], axis=1)
    mean = np.where(np.isnan(following), speeds, (speeds + following) / 2)
    steps = expit((mean - _STEP_SPEEDS[:, None, None]) / _STEP_WIDTH)
    return np.vstack([*steps, clock.real * steps[1].mean(axis=0), np.ones(len(clock))]).T


def _solar_features(irradiance: Array, clock: Array) -> Array:
    # Every feature is zero in the dark. Those by the time of day allow for the panels' tilt.
    sun = irradiance.clip(0, _BRIGHTEST) / 1000
    mean = sun.mean(axis=0)
    return np.vstack([sun, mean**2, np.sqrt(mean), mean * clock.real, mean * clock.imag]).T


@dataclass(frozen=True)
class _Source:
    variable: str
    features: Callable[[Array, Array], Array]
    """From (sites, hours) of weather and the time of day on the unit circle, to (hours, features)."""
    memory_days: int


_SOURCES = {
    "wind": _Source("wind_speed", _wind_features, 120),
    # Shorter, since the sun's height and the installed capacity change from month to month.
    "solar": _Source("irradiance", _solar_features, 30),
}


@dataclass(frozen=True, kw_only=True)
class ZoneOutputForecast(Forecast):
    """A zone's output in MW by period, for each of `wind` and `solar` that can be forecast all day."""

    output_mw: dict[str, Array]
    period_count: int

    @property
    def periods(self) -> int:
        """How many periods the day has."""
        return self.period_count


@dataclass
class OutputRegression:
    """One kind of output, regressed on the sites' weather as it was forecast at each day's gate."""

    fit: RecursiveLeastSquares
    hours: int = 0
    highs: dict[date, float] = field(default_factory=dict)
    """The highest output on each of the last days learnt."""

    @property
    def usual_high(self) -> float:
        """A daily high that a few wrong days do not move."""
        return float(np.quantile(list(self.highs.values()), 0.75, method="lower"))

    def learn(self, day: date, features: Array, outcome: Array, weights: Array) -> None:
        """Take in the hours of a day that have both an outcome and weather."""
        seen = ~np.isnan(outcome) & ~np.isnan(features).any(axis=1)
        if not seen.any():
            return
        self.highs[day] = max(self.highs.get(day, 0.0), float(outcome[seen].max()))
        self.highs = dict(list(self.highs.items())[-_HIGHS_KEPT:])
        if len(self.highs) < _HIGHS_NEEDED or (high := self.usual_high) <= 0:
            return
        seen &= np.abs(outcome) <= _IMPLAUSIBLE * high
        features, outcome, weights = features[seen], outcome[seen], weights[seen]
        if self.hours >= 2 * CLOCK_HOURS:
            weights = weights * huber_weights(outcome - features @ self.fit.coefficients[0], _CUTOFF * high)
        self.fit.update(features[None], outcome, weights)
        self.hours += len(outcome)


@dataclass
class ZoneOutput(Model):
    """It learns `wind` and `solar` from the series `site<N>_wind_speed` and `site<N>_irradiance`."""

    name: ClassVar[str] = "zone_output"
    version: ClassVar[int] = 1
    targets: ClassVar[tuple[str, ...]] = tuple(_SOURCES)
    output: ClassVar[type[Forecast]] = ZoneOutputForecast

    regressions: dict[str, OutputRegression] = field(default_factory=dict)

    def learn(self, view: View, day: date) -> None:
        """Take in the day's new outcomes, against the weather that was forecast at its gate."""
        for target, source in _SOURCES.items():
            features = _features(view, day, source)
            if features is None:
                continue
            if target not in self.regressions:
                zeros, forgetting = np.zeros(features.shape[1]), 1 - 1 / (source.memory_days * CLOCK_HOURS)
                fit = RecursiveLeastSquares.start(1, forgetting=forgetting, ridge=zeros + _RIDGE, prior=zeros)
                self.regressions[target] = OutputRegression(fit)
            weights = np.where(view.hours("spot_price", day) < 0, _CURTAILED_WEIGHT, 1.0)
            self.regressions[target].learn(day, features, view.new_hours(target, day), weights)

    def predict(self, view: View, day: date) -> ZoneOutputForecast:
        """The day's output, with a notice for each posted forecast that it stands in for."""
        grid, output, notices = view.area.day(day), {}, []
        for target in self._trained:
            hours = self._hours(view, target, day)
            if not np.isnan(hours).any():
                output[target] = np.repeat(hours, grid.periods_per_hour)
            if filled := int((np.isnan(view.hours(f"{target}_forecast", day)) & ~np.isnan(hours)).sum()):
                message = (
                    f"No `{target}_forecast` is posted for {filled} hours, so Gatebid's own from the weather "
                    "stands in."
                )
                notices.append(Notice.info("output_from_weather", message))
        return ZoneOutputForecast(output_mw=output, period_count=len(grid), warnings=notices)

    def stand_ins(self, view: View) -> Mapping[str, Callable[[date], Array]]:
        """`wind_forecast` and `solar_forecast`, once a week of each has been learnt."""
        return {f"{target}_forecast": cache(partial(self._hours, view, target)) for target in self._trained}

    def describe(self) -> dict[str, Any]:
        """The weather that it has learnt enough from."""
        return {"inputs": [f"site<N>_{_SOURCES[target].variable}" for target in self._trained]}

    @property
    def _trained(self) -> list[str]:
        return sorted(target for target, each in self.regressions.items() if each.hours >= HOURS_NEEDED)

    def _hours(self, view: View, target: str, day: date) -> Array:
        features, regression = _features(view, day, _SOURCES[target]), self.regressions[target]
        if features is None:
            return np.full(len(view.area.day(day).hourly), np.nan)
        return (features @ regression.fit.coefficients[0]).clip(0, _IMPLAUSIBLE * regression.usual_high)


def _features(view: View, day: date, source: _Source) -> Array | None:
    """(hours, features), NaN in an hour without weather. None if the day has none at all."""
    names = [site_series(number, source.variable) for number in range(1, MOST_SITES + 1)]
    if not set(names).intersection(view.history.names):
        return None
    # A later run knows more than any bid could, and would teach the price models to trust it too much.
    gate = replace(view, day=day) if day < view.day else view
    weather = np.array([gate.hours(name, day) for name in names])
    if np.isnan(weather).all():
        return None
    # The others' mean stands in for a site that is missing, so the number of sites need not be known.
    weather = np.where(np.isnan(weather), known_mean(weather.T), weather)
    return source.features(weather, np.exp(2j * np.pi * view.area.day(day).hourly.clock_hour / CLOCK_HOURS))
