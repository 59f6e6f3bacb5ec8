"""Which readings of `production` say how good a forecast was.

A reading does not if the plant was stopped or held back, or if the meter was dead or stuck.
"""

from datetime import date
from typing import NamedTuple

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.mean import known_mean
from services.forecasting.models.production.fallback import may_be_dark
from services.forecasting.models.production.limits import held_back
from services.forecasting.models.production.supplied import SuppliedForecast
from services.forecasting.models.weather.curve import Curve
from services.forecasting.models.weather.sky import PLAIN_YIELD, Sky
from services.forecasting.models.weather.wind import Wind
from services.market import HOUR, ONE_DAY, Array, stamp
from services.notices import Notice

# Levels are shares of capacity, and energies are hours at full capacity.
_POSSIBLE = (-0.2, 1.5)
_NOTHING = 0.001
_CALM = 0.05
"""A forecast up to this level is often followed by no output at all."""
_DEAD_ENERGY = 0.6
_STUCK_HOURS, _STUCK_WHILE_FORECAST_MOVES = 4, 0.1
_PLATEAU = 0.85
"""From this level on, a steady reading under a high forecast is a plant at its limit."""
_LONG_HOURS = 30
_DAYS_BEFORE, _DAYS_WATCHED = 2, 7


class _Readings(NamedTuple):
    """Periods in order, with the output and the forecast in shares of capacity."""

    start: Array
    hours: Array
    output: Array
    expected: Array

    def rows(self, rows: Array | slice) -> "_Readings":
        return _Readings(*(column[rows] for column in self))

    @property
    def span_hours(self) -> float:
        return float((self.start[-1] - self.start[0]) / HOUR + self.hours[-1])


def free_production(view: View, day: date) -> Array:
    """`production` in MW, and NaN in the periods that must teach no model anything.

    A portfolio's is the sum of its members'.
    """
    if view.members:
        return np.sum([free_production(view.of_member(member), day) for member in view.members], axis=0)
    production = view.periods("production", day)
    if view.asset is None or np.isnan(production).all():
        return production
    if ("free_production", day) not in view.memo:
        readings = _unexplained(view, day, day)
        if (np.diff(readings.output) == 0).any() or (readings.output == 0).any():
            around = _unexplained(view, day - _DAYS_BEFORE * ONE_DAY, day + ONE_DAY)
            faulty = [run.start for run in _steady_runs(around) if _is_faulty(run)]
            readings = readings.rows(~np.isin(readings.start, np.concatenate([readings.start[:0], *faulty])))
        free = np.isin(view.area.day(day).starts, readings.start) | _night(view, day)
        view.memo["free_production", day] = np.where(free, production, np.nan)
    return view.memo["free_production", day]


def new_free_production(view: View, day: date) -> Array:
    """`free_production`, but NaN where the gate before had a reading too: nothing is learnt twice."""
    return np.where(np.isnan(view.new_periods("production", day)), np.nan, free_production(view, day))


def meter_notices(view: View) -> list[Notice]:
    """A notice if the latest readings have not moved for days, though the forecast says they should have."""
    first, last = view.day - _DAYS_WATCHED * ONE_DAY, view.day - ONE_DAY
    runs = _steady_runs(readings := _unexplained(view, first, last))
    if not runs or (run := runs[-1]).start[-1] != readings.start[-1]:
        return []
    if run.span_hours < _LONG_HOURS or not _is_faulty(run):
        return []
    since = f"since {stamp(run.start[0])} or earlier"
    if run.output[0] == 0:
        message = (
            f"`production` has read zero {since}, under an ordinary forecast. This forecast takes the plant "
            "to be running. If it is off, post `available`. If the meter is dead, correct or withdraw its "
            "readings."
        )
        return [Notice.blocking("production_reads_zero", message)]
    message = (
        f"`production` has had one value {since}, so nothing is learnt from it. Check the meter, or post "
        "`available` if the plant is held at that level."
    )
    return [Notice.warning("production_stuck", message)]


def _night(view: View, day: date) -> Array:
    """A solar plant's posted zeros before its first output and after its last, which are no stops."""
    grid = view.area.day(day)
    if view.asset is None or view.asset.kind != "solar":
        return np.zeros(len(grid), dtype=bool)
    stopped = SuppliedForecast.read(view, day, view.capacity(day)).stopped
    at_ends = np.logical_and.accumulate(stopped) | np.logical_and.accumulate(stopped[::-1])[::-1]
    return at_ends & may_be_dark(grid) & ~stopped.all()


def _unexplained(view: View, first: date, last: date) -> _Readings:
    """The possible readings of those days, less the ones that the desk or the price accounts for."""
    days = [_of_day(view, first + number * ONE_DAY) for number in range((last - first).days + 1)]
    readings = _Readings(*map(np.concatenate, zip(*days, strict=True)))
    return readings.rows(~np.isnan(readings.output))


def _of_day(view: View, day: date) -> _Readings:
    grid, capacity = view.area.day(day), view.capacity(day)
    if ("meter", day) not in view.memo:
        output = view.periods("production", day) / capacity
        expected = np.full(len(grid), np.nan)
        if not np.isnan(output).all():
            supplied = SuppliedForecast.read(view, day, capacity)
            expected = supplied.centre / capacity
            if np.isnan(expected).any():
                expected = np.where(np.isnan(expected), _from_weather(view, day), expected)
            impossible = (output < _POSSIBLE[0]) | (output > _POSSIBLE[1])
            left_out = impossible | supplied.stopped | held_back(view, day, capacity * expected)
            output = np.where(left_out, np.nan, np.where(output <= _NOTHING, 0.0, output))
        view.memo["meter", day] = np.array([output, expected])
    return _Readings(grid.starts, np.full(len(grid), grid.minutes / 60), *view.memo["meter", day])


def _from_weather(view: View, day: date) -> Array | float:
    """By a stated or a generic curve. A learnt one could have been misled by this very meter."""
    if sky := Sky.read(view, day):
        return PLAIN_YIELD * sky.irradiance.repeat(view.area.day(day).periods_per_hour)
    if view.asset is None or (wind := Wind.read(view, day)) is None:
        return np.nan
    return known_mean(Curve().power(wind.speeds, view.asset)).repeat(view.area.day(day).periods_per_hour)


def _steady_runs(readings: _Readings) -> list[_Readings]:
    """The runs of one repeated value, and every run of zeros."""
    firsts = np.flatnonzero(np.diff(readings.output, prepend=np.nan) != 0)
    ends = np.append(firsts[1:], len(readings.output))[: len(firsts)]
    steady = (ends - firsts > 1) | (readings.output[firsts] == 0)
    return [readings.rows(slice(*edges)) for edges in zip(firsts[steady], ends[steady], strict=True)]


def _is_faulty(run: _Readings) -> bool:
    """Whether the forecast makes this run of one value too unlikely. Without a forecast, nothing does."""
    forecast = run.rows(~np.isnan(run.expected))
    if not len(forecast.expected):
        return False
    if run.output[0] == 0:
        excused = _CALM if run.span_hours < _LONG_HOURS else 0.0
        return bool(np.maximum(forecast.expected - excused, 0) @ forecast.hours >= _DEAD_ENERGY)
    at_limit = run.output[0] >= _PLATEAU and forecast.expected.min() >= 0.5
    moved = np.ptp(forecast.expected) >= _STUCK_WHILE_FORECAST_MOVES
    return bool(run.hours.sum() >= _STUCK_HOURS and moved and not at_limit)
