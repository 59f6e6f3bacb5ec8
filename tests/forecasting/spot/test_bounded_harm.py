"""Bad values cost the price models little, and real extremes are believed. The data is simulated."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from services.engine.models import History, View, arrivals, run_step, steps_from
from services.forecasting.models.ensemble.model import Ensemble
from services.forecasting.models.spot.persistence import Persistence
from services.forecasting.models.spot.two_step import TwoStep
from services.forecasting.models.spot.usual_range import InputRange, PriceRange, is_sentinel
from services.market import HOUR
from services.operations import simulate
from tests.forecasting.folding import DK1, after, changed, during, joined, rows

FIRST, BAD, LAST = date(2024, 1, 1), date(2024, 1, 31), date(2024, 2, 19)
MODELS = (Persistence, TwoStep, Ensemble)
HOURS = np.arange(24)
WAVE = np.sin(HOURS / 24 * 2 * np.pi)
MARKET = {
    name: values
    for name, values in simulate(DK1, FIRST, LAST).market.items()
    if name in ("spot_price", "load_forecast", "wind_forecast")
}
SPOT = MARKET["spot_price"]


def advance(models, series, first, last):
    said, history = {}, History(series)
    for step in steps_from(set().union(*(arrivals(DK1, values) for values in series.values()))):
        if first <= step.day <= last:
            said |= run_step(models, View(DK1, None, history, step.day, step.span), step, [step.day])
    return said


@cache
def states():
    models = [model() for model in MODELS]
    advance(models, MARKET, FIRST, after(BAD, -1))
    return [model.save() for model in models]


def run(days, **series):
    models = [model.load(state) for model, state in zip(MODELS, states(), strict=True)]
    return advance(models, MARKET | series, BAD, after(BAD, days))


@cache
def usual():
    return run(19)


def width(forecast):
    return np.mean(forecast.distribution.quantile(0.95) - forecast.distribution.quantile(0.05))


def codes(forecast):
    return [notice.code for notice in forecast.warnings]


def assert_near_usual(said, lead, *, move, widening):
    for model in MODELS:
        ours, clean = (each[model.name, after(BAD, lead)] for each in (said, usual()))
        assert np.abs(ours.point - clean.point).mean() < move, model.name
        assert 1 / widening < width(ours) / width(clean) < widening, model.name


@pytest.mark.parametrize("price", [4000, -500])
def test_hours_at_a_price_limit_cost_little_and_are_named(price):
    said = run(5, spot_price=changed(SPOT, during(SPOT, BAD) & (np.arange(len(SPOT)) % 24 > 19), price))
    assert_near_usual(said, 1, move=20, widening=2.5)
    assert_near_usual(said, 5, move=4, widening=1.4)
    for model in MODELS:
        (notice,) = said[model.name, after(BAD, 1)].warnings
        assert (notice.code, len(notice.periods)) == ("price_spike", 4)


def test_a_real_spike_stays_a_risk_in_the_tail():
    said = run(5, spot_price=changed(SPOT, during(SPOT, BAD) & (np.arange(len(SPOT)) % 24 > 19), 4000))
    ours, clean = (each["ensemble", after(BAD, 5)].distribution for each in (said, usual()))
    assert np.mean(ours.quantile(0.999) - clean.quantile(0.999)) > 5


def test_a_sentinel_that_is_revised_later_leaves_no_trace():
    right = SPOT[during(SPOT, BAD)]
    right = replace(right, known_at=right.known_at + 48 * HOUR)
    said = run(4, spot_price=joined(changed(SPOT, during(SPOT, BAD), 999_999), right))
    assert "implausible_input" in codes(said["ensemble", after(BAD, 1)])
    assert_near_usual(said, 4, move=3, widening=1.2)


@pytest.mark.parametrize(("name", "value"), [("load_forecast", 0), ("wind_forecast", 99_999)])
def test_an_implausible_input_is_treated_as_a_missing_one(name, value):
    values = MARKET[name]
    said = run(1, **{name: changed(values, during(values, BAD), value)})
    without = run(1, **{name: values[~during(values, BAD)]})
    for model in ("two_step", "ensemble"):
        (notice,) = said[model, BAD].warnings
        assert notice.code == "implausible_input" and name in notice
        for day in (BAD, after(BAD, 1)):
            assert_allclose(
                said[model, day].distribution.quantiles, without[model, day].distribution.quantiles
            )


def test_weeks_of_one_price_leave_the_intervals_their_width():
    said = run(19, spot_price=changed(SPOT, during(SPOT, BAD, after(BAD, 15)), 50))
    for model in MODELS:
        assert "flat_prices" in codes(said[model.name, after(BAD, 16)])
        assert width(said[model.name, after(BAD, 16)]) > 0.4 * width(usual()[model.name, BAD])
    assert_near_usual(said, 19, move=10, widening=2.5)


@pytest.mark.parametrize(("year", "move"), [(2062, 1e-9), (1971, 1.0)])
def test_a_mistyped_year_costs_next_to_nothing(year, move):
    stray = rows((f"{year}-01-31T10:00", 60, 80.0, "2024-01-30T15:00"))
    assert_near_usual(run(2, spot_price=joined(SPOT, stray)), 2, move=move, widening=1.05)


def input_range(name, day):
    known = InputRange()
    for ordinal in range(1, 41):
        known.update(name, ordinal, day * (1 + ordinal % 5 / 20), HOURS)
    return known


LOAD, WIND, SOLAR = 60_000 + 12_000 * WAVE, 1000 + 400 * WAVE, 900 * WAVE.clip(0).round(6)


@pytest.mark.parametrize(
    ("name", "day", "values", "dropped"),
    [
        ("load_forecast", LOAD, 0.7 * LOAD, 0),
        ("load_forecast", LOAD, 1.5 * LOAD, 0),
        ("load_forecast", LOAD, LOAD / 1000, 24),
        ("load_forecast", LOAD, np.where(HOURS < 3, 99_999, LOAD), 3),
        ("wind_forecast", WIND, WIND / 100, 0),
        ("wind_forecast", WIND, np.maximum(100 - 10.0 * HOURS, 0), 0),
        ("wind_forecast", WIND, 2.5 * WIND, 0),
        ("wind_forecast", WIND, 0 * WIND, 24),
        ("wind_forecast", WIND, np.where(HOURS < 18, WIND, 0), 6),
        ("solar_forecast", SOLAR, SOLAR / 50, 0),
        ("solar_forecast", SOLAR, 0 * SOLAR, 11),
        ("temperature_forecast", 2 + 5 * WAVE, np.round(-8 + 9 * WAVE), 0),
    ],
)
def test_a_real_calm_or_record_is_believed_and_a_dead_feed_is_not(name, day, values, dropped):
    assert np.isnan(input_range(name, day).plausible(name, values, HOURS)).sum() == dropped


def test_a_new_level_is_followed_on_its_third_day_but_a_dead_feed_never():
    moved, dead = input_range("load_forecast", LOAD), input_range("load_forecast", LOAD)
    assert [moved.update("load_forecast", 41 + n, 5 * LOAD, HOURS) for n in range(4)] == [0, 0, 1, 0]
    assert_array_equal(moved.plausible("load_forecast", 5 * LOAD, HOURS), 5 * LOAD)
    assert not any(dead.update("load_forecast", 41 + n, 0 * LOAD, HOURS) for n in range(60))
    assert np.isnan(dead.plausible("load_forecast", 0 * LOAD, HOURS)).all()


def test_the_wilder_a_spike_the_less_it_is_followed():
    known = PriceRange()
    for ordinal in range(1, 11):
        known.update(ordinal, np.linspace(20, 100, 24), np.inf)
    assert_allclose(known.damped(np.array([-80.0, 200])), [-80, 200])
    assert_allclose(known.damped(np.array([-480.0, 20, 60, 300, 1100])), [0, 20, 60, 120, 70.4])


def test_sentinels_are_nines_alone():
    values = np.array([9999, -99_999, 999_999.99, 999, 9998, 10_000, np.nan])
    assert is_sentinel(values).tolist() == [True, True, True, False, False, False, False]
