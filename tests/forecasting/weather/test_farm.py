"""The production model on simulated weather."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest

from services.engine.models import CENTRAL_LEVELS, History, Step, View, replay, to_bytes
from services.forecasting.models import from_production
from services.forecasting.models.production.model import Production
from services.forecasting.models.weather.ways import Archive
from services.forecasting.models.weather.wind import Wind
from services.market import HOUR, Values
from tests.forecasting.folding import DK1
from tests.forecasting.weather.simulated import FARM, FIRST, UTC, simulated_weather

SERIES = simulated_weather(90)
DAY = FIRST + timedelta(days=20)


def fold(series, *, reload=False):
    models, said = [Production()], {}
    for outputs in replay(models, UTC, series, FARM):
        said |= {day: output for (_, day), output in outputs.items()}
        if reload:
            models[0] = Production.load(models[0].save())
    return said, models[0]


@cache
def clean():
    return fold(SERIES)[0]


def known_by(day, series=SERIES):
    return {name: values[values.known_at <= UTC.gate_closure(day)] for name, values in series.items()}


def test_the_default_is_calibrated_and_beats_the_six_ways():
    history, losses, inside = History(SERIES), {}, []
    for index in range(50, 90):
        day = FIRST + timedelta(days=index)
        outcome = SERIES["production"].value[24 * index : 24 * index + 24]
        ways = {way: from_production(way, history, UTC, day, 100) for way in ("climatology", "persistence")}
        for way, distribution in {"default": clean()[day].distribution, **ways, **clean()[day].ways}.items():
            error = outcome[:, None] - distribution.at_levels(CENTRAL_LEVELS)
            losses[way] = losses.get(way, 0) + (error * (CENTRAL_LEVELS - (error < 0))).mean()
        low, high = clean()[day].distribution.at_levels([0.1, 0.9]).T
        inside.append((low <= outcome) & (outcome <= high))
    assert losses.pop("default") < 0.8 * min(losses.values())
    assert len(losses) == 6
    assert 0.72 < np.mean(inside) < 0.9


def test_neither_later_data_nor_reloading_changes_a_bit():
    assert to_bytes(fold(known_by(DAY), reload=True)[0][DAY]) == to_bytes(clean()[DAY])


def test_a_supplied_forecast_is_untouched_by_the_weather():
    supplied = replace(SERIES["m01"], value=5 * SERIES["m01"].value)
    bare = {"production": SERIES["production"], "production_forecast": supplied}
    without, model = fold(known_by(DAY, bare))
    both = fold(known_by(DAY, SERIES | bare))[0]
    assert np.array_equal(both[DAY].distribution.quantiles, without[DAY].distribution.quantiles)
    assert (model.farm, without[DAY].ways) == (None, {})


@pytest.mark.parametrize("day", [date(2024, 3, 31), date(2025, 10, 26)])
def test_sparse_speeds_give_sound_forecasts_on_clock_changes_and_quarters(day):
    start = DK1.day(day).edges[0] + np.arange(0, 31, 6) * HOUR
    speeds = Values(
        start, start + np.timedelta64(15, "m"), np.arange(6.0) + 5, np.full(6, DK1.gate_closure(day))
    )
    view = View(DK1, FARM, History({"m01": speeds, "m02": speeds}), day, Step(day).span)
    forecast = Production().predict(view, day)
    assert len(forecast.point) == len(DK1.day(day))
    assert (np.diff(forecast.point) >= 0).all()
    assert forecast.point[0] < forecast.point[-1]


def test_only_steps_of_up_to_six_hours_are_joined_and_directions_turn_the_short_way():
    start = UTC.day(DAY).edges[0] + np.array([0, 6, 18]) * HOUR
    speeds = Values(start, start + HOUR, np.array([2.0, 8, 5]), np.full(3, UTC.gate_closure(DAY)))
    directions = replace(speeds, value=np.array([350.0, 10, 90]))
    history = History({"wind_speed_forecast": speeds, "wind_direction_forecast": directions})
    wind = Wind.read(View(UTC, FARM, history, DAY, Step(DAY).span), DAY)
    np.testing.assert_allclose(wind.speed, [2, 3, 4, 5, 6, 7, 8, *[np.nan] * 11, 5, *[np.nan] * 5])
    assert wind.direction[3] == pytest.approx(1)


def test_conditioning_takes_the_ten_nearest_days():
    def steady(speed):
        return Wind(np.full(24, speed), np.empty((24, 0)), np.zeros(24))

    archive = Archive()
    for index in range(30):
        archive.note(UTC.day(FIRST + timedelta(days=index)), steady(index), np.full(24, index / 100))
    (found,) = archive.conditioned(steady(14.4), UTC.day(DAY), 100).values()
    np.testing.assert_allclose(found.at_levels([0, 0.5, 1])[0], [10, 14.5, 19], rtol=1e-5)


@pytest.mark.parametrize(("day", "mean"), [(date(2025, 1, 1), 0.15), (date(2025, 7, 2), 0.05)])
def test_the_seasonal_climatology_finds_a_gamma_distribution_through_the_year(day, mean):
    since = np.arange(365)
    means = 0.1 + 0.05 * np.cos(2 * np.pi * since / 365.25)
    production = means[:, None] * np.random.default_rng(0).exponential(size=(365, 24))
    archive = Archive(FIRST.toordinal() + since, np.zeros((365, 4)), production)
    found = archive.seasonal(UTC.day(day))["seasonal_climatology"].at_levels([0.5, 0.9]).mean(axis=0)
    np.testing.assert_allclose(found, mean * np.log([2, 10]), rtol=0.06)
