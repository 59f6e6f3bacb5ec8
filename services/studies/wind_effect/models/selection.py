"""Choosing the surface's bandwidth on the past, and scoring it on what came after."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from services.errors import InvalidInput
from services.market import CLOCK_HOURS, Array
from services.studies.wind_effect.models.surface import Bandwidth, fit_surface

LEAST_WIND_DAYS = 60
_CHOOSING_FROM, _SCORING_FROM = 0.6, 0.8
_CANDIDATES = [Bandwidth(span, hours) for span in (0.1, 0.2, 0.3, 0.5, 0.8, 1.0) for hours in (1, 3, 5)]


@dataclass(frozen=True)
class WindHours:
    """Hours in the order of time, none with a missing value."""

    day: Array
    hour: Array
    share: Array
    price: Array

    def __getitem__(self, rows: Array) -> "WindHours":
        return WindHours(self.day[rows], self.hour[rows], self.share[rows], self.price[rows])


@dataclass(frozen=True)
class Errors:
    rmse: float
    mae: float


@dataclass(frozen=True)
class SurfaceScore:
    first_day: date
    hours: int
    surface: Errors
    linear: Errors
    hour_only: Errors


def held_out(day: Array, fraction: float = _SCORING_FROM) -> Array:
    """Which rows lie after this fraction of the days. No day is cut in two."""
    days = np.unique(day)
    return day >= days[int(fraction * len(days))]


def choose_and_score(hours: WindHours) -> tuple[Bandwidth, SurfaceScore]:
    """Fit on 60% of the days and choose on the next 20%; then refit on both and score on the rest."""
    _check(hours)
    scoring = held_out(hours.day)
    choosing = held_out(hours.day, _CHOOSING_FROM)
    early, middle = hours[~choosing], hours[choosing & ~scoring]
    bandwidth = min(_CANDIDATES, key=lambda each: _errors(_predict(early, middle, each), middle).rmse)
    past, later = hours[~scoring], hours[scoring]
    share_mean, price_mean = _hour_means(past, past.share), _hour_means(past, past.price)
    spread = past.share - share_mean[past.hour]
    slope = np.linalg.lstsq(spread[:, None], past.price - price_mean[past.hour], rcond=None)[0]
    hour_only = price_mean[later.hour]
    linear = hour_only + slope * (later.share - share_mean[later.hour])
    errors = (_errors(each, later) for each in (_predict(past, later, bandwidth), linear, hour_only))
    return bandwidth, SurfaceScore(later.day[0].item(), len(later.day), *errors)


def _check(hours: WindHours) -> None:
    if len(hours.day) < LEAST_WIND_DAYS * CLOCK_HOURS:
        cause = (
            f"Only {len(hours.day)} hours have a spot price, a wind forecast and a load; "
            f"{LEAST_WIND_DAYS * CLOCK_HOURS} ({LEAST_WIND_DAYS} days) are needed."
        )
        raise InvalidInput(cause, field="from", mend="Post more history, or widen `from` and `to`.")
    if np.ptp(np.quantile(hours.share, [0.01, 0.99])) < 1e-4:
        mend = "Check that `wind_forecast` is in MW and varies."
        raise InvalidInput("The wind share is nearly always the same.", field="wind_forecast", mend=mend)


def _predict(past: WindHours, later: WindHours, bandwidth: Bandwidth) -> Array:
    """An hour too thin to fit gets its plain mean, so that all candidates are judged on the same hours."""
    fitted = fit_surface(past.share, past.hour, past.price, bandwidth).at(later.share, later.hour)
    return np.where(np.isnan(fitted), _hour_means(past, past.price)[later.hour], fitted)


def _hour_means(hours: WindHours, values: Array) -> Array:
    count = np.bincount(hours.hour, minlength=CLOCK_HOURS)
    total = np.bincount(hours.hour, values, CLOCK_HOURS)
    return np.where(count > 0, total / np.maximum(count, 1), values.mean())


def _errors(predicted: Array, hours: WindHours) -> Errors:
    error = predicted - hours.price
    return Errors(float(np.sqrt(np.mean(error**2))), float(np.abs(error).mean()))
