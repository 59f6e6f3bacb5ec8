"""What the error of a supplied forecast is regressed on: hourly, in shares of capacity, zero if unknown."""

from dataclasses import replace
from datetime import date

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.mean import known_mean
from services.forecasting.models.production.meter import free_production
from services.forecasting.models.production.supplied import SuppliedForecast
from services.market import CLOCK_HOURS, ONE_DAY, Array

_KNOTS = np.linspace(0, 1, 5)
"""Of the root of the forecast, so that they are closest at low output."""
_NEIGHBOURS = np.array([-1, 1, -2, 2, -3, 3, -4, 4])
_LATEST_HOURS = 3
_FADE_HOURS = 8.0

INPUTS = (
    "constant",
    "level",
    *(f"level_near_{knot**2:.2f}" for knot in _KNOTS),
    "1_hour_before",
    "1_hour_after",
    "2_hours_before",
    "2_hours_after",
    "3_to_4_hours_before",
    "3_to_4_hours_after",
    "day_mean",
    "point_less_median",
    "error_this_morning",
    "error_latest_hours",
    "error_latest_hours_fading",
    "error_yesterday",
    "error_same_hour",
    "daily_sine",
    "daily_cosine",
    "half_daily_sine",
    "half_daily_cosine",
)


def at_gate(view: View, day: date) -> View:
    """The view from that day's own gate, or this one if that gate is still to come."""
    return view if day >= view.day else replace(view, day=day, forecasts={})


def day_ahead(view: View, day: date, capacity: float) -> SuppliedForecast:
    """The forecast as it stood at the day's own gate: a later revision would understate the error.

    Where there was none by then, as in a history that was stamped on posting, the one known now.
    """
    supplied = SuppliedForecast.read(at_gate(view, day), day, capacity)
    if day < view.day and np.isnan(supplied.centre).any():
        return supplied.or_else(SuppliedForecast.read(view, day, capacity))
    return supplied


def by_hour(view: View, day: date, values: Array) -> Array:
    """The mean of each hour's known periods."""
    return known_mean(values.reshape(-1, view.area.day(day).periods_per_hour))


def correction_inputs(view: View, day: date, supplied: SuppliedForecast, capacity: float) -> Array:
    """(hours, INPUTS), as known at the day's gate. A column's size sets how hard the ridge holds it."""
    clock_hour = view.area.day(day).hourly.clock_hour
    # A stop says nothing of the weather in the hours around it.
    level = by_hour(view, day, supplied.running_centre) / capacity
    if np.isnan(level).all():
        return np.zeros((len(clock_hour), len(INPUTS)))
    hour, root = np.arange(len(level)), np.sqrt(level)
    around = level[(hour + _NEIGHBOURS[:, None]).clip(0, hour[-1])] - level

    gate = at_gate(view, day)
    morning, yesterday = (_errors(gate, day - back * ONE_DAY) for back in (1, 2))
    latest = known_mean(morning[~np.isnan(morning)][-_LATEST_HOURS:])
    angle = 2 * np.pi * clock_hour / CLOCK_HOURS
    columns = [
        np.full(len(level), 0.1),
        level,
        *0.3 * np.maximum(1 - np.abs(root - _KNOTS[:, None]) / _KNOTS[1], 0.0),
        *around[:4],
        *(around[4:6] + around[6:]) / 2,
        known_mean(level) - level,
        by_hour(view, day, supplied.point - supplied.centre) / capacity,
        2 * root * known_mean(morning),
        2 * root * latest,
        latest * np.exp(-hour / _FADE_HOURS),
        2 * root * known_mean(yesterday),
        np.where(np.isnan(morning), yesterday, morning)[clock_hour],
        *(0.3 * root * wave(cycles * angle) for cycles in (1, 2) for wave in (np.sin, np.cos)),
    ]
    inputs = np.array(columns).T
    return np.where(np.isnan(inputs), 0.0, inputs)


def _errors(view: View, day: date) -> Array:
    """That day's known day-ahead errors, by clock hour."""
    errors, capacity = np.full(CLOCK_HOURS, np.nan), view.capacity(day)
    outcome = free_production(view, day).clip(0, capacity)
    if not np.isnan(outcome).all():
        error = (outcome - day_ahead(view, day, capacity).running_centre) / capacity
        errors[view.area.day(day).hourly.clock_hour] = by_hour(view, day, error)
    return errors
