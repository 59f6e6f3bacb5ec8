"""One zone's demand or wind: forecast errors first, the seasonal model after, and the join between them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from services.market import CLOCK_HOURS, Array
from services.studies.networks.models.paths_errors import LEVELS, SCORES, ErrorsByLevel
from services.studies.networks.models.paths_memory import LONGEST_LAG, Memory, Replay
from services.studies.networks.models.paths_seasons import Calendar, covers_year, seasonal_mean

Kind = Literal["load", "wind"]

LEAST_HOURS = 21 * CLOCK_HOURS
FORECAST_HOURS = 9 * CLOCK_HOURS
LONGEST_GAP_HOURS = 6
_LEAST_ERRORS = 14 * CLOCK_HOURS
_DAY_AHEAD_HOURS = 36
_NO_SKILL_HOURS = 10 * CLOCK_HOURS


@dataclass(frozen=True)
class Observed:
    """A series over past and future hours, in MW with NaN where unknown."""

    kind: Kind
    zone: str
    outcome: Array
    """The actuals, or the past forecasts of a zone that has too few."""
    forecast: Array
    has_actuals: bool
    calendar: Calendar
    earlier_forecasts: tuple[Array, ...] = ()
    """Of the past hours, as they stood two days ahead, three days ahead and so on."""

    @property
    def name(self) -> str:
        return f"{self.kind}:{self.zone}"

    def forecast_from(self, origin: int, hours: int) -> Array:
        """The forecasts from `origin` up to the first long gap, with shorter gaps interpolated."""
        ahead = self.forecast[origin : origin + min(hours, FORECAST_HOURS)]
        known = np.flatnonzero(~np.isnan(ahead))
        known = known[np.cumsum(np.diff(known, prepend=-1) > LONGEST_GAP_HOURS + 1) == 0]
        return np.interp(np.arange(known[-1] + 1), known, ahead[known]) if len(known) else np.empty(0)


@dataclass(frozen=True)
class Scale:
    """The scale on which deviations are alike at any level: logarithms of demand, normal scores of wind."""

    knots: tuple[Array, Array] | None
    """Wind in MW, and its scores."""

    @classmethod
    def fit(cls, kind: Kind, values: Array) -> "Scale":
        if kind == "load":
            return cls(None)
        power, position = np.unique(np.nanquantile(values, np.r_[0, LEVELS, 1]), return_inverse=True)
        return cls((power, np.bincount(position, np.r_[-3.5, SCORES, 3.5]) / np.bincount(position)))

    def of(self, power: Array) -> Array:
        if self.knots is None:
            return np.asarray(np.log(np.maximum(power, 1e-3)))
        return np.where(np.isnan(power), np.nan, np.interp(power, *self.knots))

    def power(self, scaled: Array) -> Array:
        return np.asarray(np.exp(scaled) if self.knots is None else np.interp(scaled, *self.knots[::-1]))


@dataclass(frozen=True)
class SeriesModel:
    observed: Observed
    scale: Scale
    normal: Array
    """The seasonal mean on that scale, over past and future hours."""
    yearly: bool
    weather: Memory
    """Of the deviations from `normal`."""
    errors: tuple[ErrorsByLevel, Memory] | None
    later_errors: tuple[ErrorsByLevel, ...] = ()
    """Of the forecasts for the second day, the third and so on, as far as the past has enough of them."""

    @classmethod
    def fit(cls, observed: Observed, hours: int) -> "SeriesModel":
        """Learn from the first `hours` alone."""
        outcome, forecast, calendar = observed.outcome[:hours], observed.forecast[:hours], observed.calendar
        scale = Scale.fit(observed.kind, outcome)
        scaled, yearly = scale.of(outcome), covers_year(calendar, outcome)
        terms = calendar.load_terms if observed.kind == "load" else calendar.wind_terms
        normal = seasonal_mean(terms(yearly=yearly), scaled)
        deviation = scaled - normal[:hours]
        if observed.kind == "load" and not yearly:
            # With no yearly wave, the last weeks say more of the coming ones than the mean of other seasons.
            normal = normal + deviation[~np.isnan(deviation)][-LONGEST_LAG:].mean()
        errors, later = None, []
        if observed.has_actuals and (~np.isnan(outcome + forecast)).sum() >= _LEAST_ERRORS:
            by_level = ErrorsByLevel.fit(forecast, outcome)
            errors = by_level, Memory.fit(by_level.scores(forecast, outcome))
            for earlier in observed.earlier_forecasts:
                if (~np.isnan(outcome + earlier[:hours])).sum() < _LEAST_ERRORS:
                    break
                later.append(ErrorsByLevel.fit(earlier[:hours], outcome))
        return cls(observed, scale, normal, yearly, Memory.fit(deviation), errors, tuple(later))

    def draw(self, origin: int, forecast: Array, weather: Replay, misses: Replay) -> Array:
        """Paths (paths, hours) in MW from `origin`, given the values before it and the forecast after."""
        hours, ahead = weather.hour.shape[1], len(forecast)
        past = slice(max(origin - LONGEST_LAG, 0), origin)
        outcome = self.observed.outcome[past]
        recent = np.where(np.isnan(outcome), self.observed.forecast[past], outcome)
        centre = self.normal[origin : origin + hours] + self.weather.expected(
            self.scale.of(recent) - self.normal[past], hours
        )
        shocks = weather.shocks(self.weather, hours)
        if not ahead:
            return self.scale.power(centre + self.weather.spread(shocks))

        informed = self._with_errors(past, forecast, misses)
        scaled, trust = self.scale.of(informed), forecast_trust(ahead, len(self.later_errors))
        uninformed = self.weather.spread(shocks[:, :ahead])
        # The squared weights sum to one, so a fading forecast leaves the seasonal model's variance.
        departures = trust * (scaled - centre[:ahead]) + np.sqrt(1 - trust**2) * uninformed
        # Each path goes on from where its forecast hours left it, as if they had been observed.
        shocks[:, :ahead] = self.weather.shocks_behind(departures)
        paths = self.scale.power(centre + self.weather.spread(shocks))
        # Wind's scale ends at the past's extremes, which a forecast may pass.
        paths[:, :ahead] += trust * (informed - self.scale.power(scaled))
        return np.asarray(np.maximum(paths, 0.0))

    def _with_errors(self, past: slice, forecast: Array, misses: Replay) -> Array:
        """The forecast plus errors that go on from the last ones, each day with the size of its own lead."""
        if self.errors is None:
            return forecast[None, :]
        by_level, memory = self.errors
        recent = by_level.scores(self.observed.forecast[past], self.observed.outcome[past])
        scores = memory.expected(recent, len(forecast)) + memory.spread(misses.shocks(memory, len(forecast)))
        outcomes = by_level.outcomes(forecast, scores)
        for day, of_lead in enumerate(self.later_errors[: (len(forecast) - 1) // CLOCK_HOURS], 1):
            # The longest lead that was learnt also serves the days after it.
            rest = slice(day * CLOCK_HOURS, None)
            outcomes[:, rest] = of_lead.outcomes(forecast[rest], scores[:, rest])
        if self.scale.knots is None:
            return np.asarray(np.maximum(outcomes, forecast / 2))
        return np.asarray(np.clip(outcomes, 0.0, max(self.scale.knots[0][-1], forecast.max())))


def forecast_trust(hours: int, later_days: int = 0) -> Array:
    """The forecast's weight by lead: one as far as its errors were learnt, then falling to none at ten days.

    The errors of the day ahead and of so many `later_days` were learnt. The fall after them is assumed.
    """
    learnt = _DAY_AHEAD_HOURS + later_days * CLOCK_HOURS
    faded = np.clip((np.arange(hours) - learnt) / (_NO_SKILL_HOURS - learnt), 0, 1)
    return np.asarray(np.cos(np.pi / 2 * faded) ** 2)


def draw_together(
    models: list[SeriesModel], start: Array, origin: int, hours: int, ahead: int, count: int, seed: int
) -> dict[str, Array]:
    """Joint paths of `hours` from `origin`, using at most `ahead` hours of forecasts."""
    rng = np.random.default_rng(seed)
    known = np.array([model.weather.known for model in models])
    errors_known = np.array([model.errors[1].known for model in models if model.errors] or known)
    past, future = start[: known.shape[1]], start[origin : origin + hours]
    weather = Replay.draw(past, known, future, count, rng)
    misses = Replay.draw(past, errors_known, future[:FORECAST_HOURS], count, rng)
    return {
        model.observed.name: model.draw(
            origin, model.observed.forecast_from(origin, min(ahead, hours)), weather, misses
        )
        for model in models
    }
