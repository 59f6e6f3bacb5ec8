"""What the penalties are regressed on. Inputs are departures from the usual, and zero if unknown."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.engine.models import PriceForecast, View
from services.forecasting.models.estimators.mean import RunningMean, known_mean
from services.forecasting.models.imbalance.screening import believed_penalties, posted_penalties
from services.forecasting.models.spot.screen import ScreenedView
from services.market import CLOCK_HOURS, ONE_DAY, Array

TARGETS = ("up_penalty", "down_penalty", "up", "down")
DRIVERS = ("wind_forecast", "load_forecast", "solar_forecast", "spot_price")
"""For the day that is forecast, the spot price is that of `two_step`."""
INPUTS = (
    "constant",
    *(
        f"{target}_{when}"
        for when in ("this_morning", "latest_hours", "yesterday", "last_10_days", "same_hour")
        for target in TARGETS
    ),
    *(f"{driver}_{how}" for how in ("level", "change", "day_mean", "ramp") for driver in DRIVERS),
    "daily_sine",
    "daily_cosine",
    "half_daily_sine",
    "half_daily_cosine",
    "day_off",
)
CUTOFF = 6.0
"""A penalty counts for at most this many usual ones."""
_REACH = 3.0
_FARTHEST = 8.0
_LATEST_HOURS = 2
_FADE_HOURS = 8.0
_SATURDAY = 5


def in_usual_penalties(penalties: Array, usual: float) -> Array:
    return np.minimum(penalties / (usual or np.inf), CUTOFF)


def _mean(size: int, days: float) -> RunningMean:
    return RunningMean.start(size, memory=days * CLOCK_HOURS)


@dataclass
class PenaltyInputs:
    usual: RunningMean = field(default_factory=lambda: _mean(len(TARGETS), 365))
    recent: RunningMean = field(default_factory=lambda: _mean(len(TARGETS), 10))
    same_hour: RunningMean = field(
        default_factory=lambda: RunningMean.start(len(TARGETS), CLOCK_HOURS, memory=30)
    )
    driver_level: RunningMean = field(default_factory=lambda: _mean(len(DRIVERS), 14))
    driver_spread: RunningMean = field(default_factory=lambda: _mean(len(DRIVERS), 30))

    def learn(self, view: View, day: date, targets: Array, weights: Array) -> None:
        self.usual.update(targets, weights)
        self.recent.update(targets, weights)
        at_hour = np.eye(CLOCK_HOURS)[:, view.area.day(day).hourly.clock_hour]
        self.same_hour.update(targets[:, None], at_hour * weights)
        drivers = _drivers(view, day)
        # A spike or a sentinel must not move the level and the spread by which later days are judged.
        level = self.driver_level.value[:, None]
        reach = np.maximum(_FARTHEST * self.driver_spread.value[:, None], np.abs(level))
        drivers = np.where(reach > 0, drivers.clip(level - reach, level + reach), drivers)
        self.driver_level.update(drivers, weights)
        self.driver_spread.update(np.abs(drivers - self.driver_level.value[:, None]), weights)

    def read(self, view: ScreenedView, day: date, usual_penalty: float) -> Array:
        """(hours, INPUTS), from a view that is no later than the day's gate."""
        clock_hour = view.area.day(day).hourly.clock_hour
        angle = 2 * np.pi * clock_hour / CLOCK_HOURS
        day_off = day.weekday() >= _SATURDAY or view.area.is_holiday(day)
        rows = [
            np.ones(len(angle)),
            *self._past_outcomes(view, day, usual_penalty),
            *self._conditions(view, day),
            *(wave(cycles * angle) for cycles in (1, 2) for wave in (np.sin, np.cos)),
            np.full(len(angle), float(day_off)),
        ]
        inputs = np.vstack(rows).T
        return np.where(np.isnan(inputs), 0.0, inputs)

    def missing(self, view: View, day: date) -> list[str]:
        """The posted forecasts that it has learnt from, and that lack some hour of this day."""
        used = zip(DRIVERS[:-1], self.driver_level.weight, strict=False)
        return [name for name, weight in used if weight and np.isnan(view.hours(name, day)).any()]

    def _past_outcomes(self, view: ScreenedView, day: date, usual_penalty: float) -> list[Array]:
        def departures(back: int) -> Array:
            past = day - back * ONE_DAY
            if np.isnan(posted_penalties(view.posted, past)).all():
                return np.empty((len(TARGETS), 0))
            penalties = believed_penalties(view, past)
            values = np.vstack([in_usual_penalties(penalties, usual_penalty), np.sign(penalties)])
            hourly = known_mean(values.reshape(len(TARGETS), -1, view.area.day(past).periods_per_hour))
            return hourly[:, ~np.isnan(hourly[0])] - usual[:, None]

        clock_hour, usual = view.area.day(day).hourly.clock_hour, self.usual.value
        morning, all_day = departures(1), np.ones(len(clock_hour))
        return [
            np.outer(known_mean(morning), all_day),
            np.outer(known_mean(morning[:, -_LATEST_HOURS:]), np.exp(-clock_hour / _FADE_HOURS)),
            np.outer(known_mean(departures(2)), all_day),
            np.outer(self.recent.value - usual, all_day),
            self.same_hour.value[:, clock_hour] - usual[:, None],
        ]

    def _conditions(self, view: View, day: date) -> list[Array]:
        periods, drivers = view.area.day(day), _drivers(view, day)
        spot = view.forecasts.get(("two_step", day))
        drivers[-1] = np.nan
        if isinstance(spot, PriceForecast):
            drivers[-1] = spot.point.reshape(-1, periods.periods_per_hour).mean(axis=1)
        day_before = np.full((len(DRIVERS), CLOCK_HOURS), np.nan)
        day_before[:, view.area.day(day - ONE_DAY).hourly.clock_hour] = _drivers(view, day - ONE_DAY)
        level = drivers - self.driver_level.value[:, None]
        change = drivers - day_before[:, periods.hourly.clock_hour]
        day_mean = np.broadcast_to(known_mean(level)[:, None], level.shape)
        ramp = 2 * np.gradient(drivers, axis=1)
        # 1.25 mean absolute deviations make a standard deviation.
        spread = 1.25 * self.driver_spread.value[:, None]
        spread = np.where(spread > 0, spread, np.nan)
        return [(values / spread).clip(-_REACH, _REACH) for values in (level, change, day_mean, ramp)]


def _drivers(view: View, day: date) -> Array:
    return np.array([view.hours(name, day) for name in DRIVERS])
