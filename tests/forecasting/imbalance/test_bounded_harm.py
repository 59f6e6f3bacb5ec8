"""A bad value costs the imbalance models little."""

from datetime import date
from functools import cache

import numpy as np
import pytest

from services.forecasting.models.imbalance import ImbalanceHoltWinters, ImbalanceRidge
from services.scenarios.models.marginals import AboutForecast
from tests.forecasting.folding import after, fold, joined
from tests.forecasting.imbalance.test_model import AREA, ONE_PRICE, draws, posted

HOURS = 24 * 40
SPOT = 60 + 20 * np.random.default_rng(1).random(HOURS)
PRICES = {"spot_price": SPOT, "imbalance_price": SPOT + draws(HOURS)}
LAST = after(ONE_PRICE, 40)


def forecasts(series):
    return fold([ImbalanceHoltWinters(), ImbalanceRidge()], series, AREA)


@cache
def clean():
    return forecasts(posted(ONE_PRICE, **PRICES))


def spoilt(name, hours, value):
    values = PRICES[name].copy()
    values[hours] = value
    return forecasts(posted(ONE_PRICE, **PRICES | {name: values}))


def assert_near_the_truth(found):
    """A fifth of the hours cost 20 upwards, and half cost 10 downwards."""
    for model in ("holt_winters", "ridge"):
        forecast = found[model, LAST]
        assert forecast.expected_up_penalty.mean() == pytest.approx(4, abs=1.5)
        assert forecast.expected_down_penalty.mean() == pytest.approx(5, abs=1.5)


@pytest.mark.parametrize("name", PRICES)
@pytest.mark.parametrize("value", [4000, -500, 999_999])
def test_hours_at_the_cap_or_a_sentinel_are_forgotten_within_days(name, value):
    assert_near_the_truth(spoilt(name, slice(24 * 36 + 15, 24 * 36 + 18), value))


@pytest.mark.parametrize("value", [0, 120])
def test_weeks_of_one_imbalance_price_are_named_and_not_learnt(value):
    found = spoilt("imbalance_price", slice(24 * 15 + 12, 24 * 36), value)
    assert_near_the_truth(found)
    codes = [notice.code for notice in found["ridge", after(ONE_PRICE, 35)].warnings]
    assert {"implausible_input", "stale_imbalance_prices"} <= set(codes)


@pytest.mark.parametrize("year", [1971, 2062])
def test_a_mistyped_year_changes_next_to_nothing(year):
    stray = posted(date(year, 4, 20), spot_price=np.array([70.0]), imbalance_price=np.array([90.0]))
    series = posted(ONE_PRICE, **PRICES)
    for name, values in stray.items():
        values.known_at[:] = AREA.gate_closure(after(ONE_PRICE, 20))
        series[name] = joined(values, series[name])
    found = forecasts(series)
    for model in ("holt_winters", "ridge"):
        up, usual = (each[model, LAST].expected_up_penalty for each in (found, clean()))
        assert np.abs(up - usual).mean() < 0.3


@pytest.mark.parametrize("bad_day", [0, 1, 10])
@pytest.mark.parametrize("series", [0, 1])
def test_a_sentinel_does_not_widen_the_wind_about_its_forecast(series, bad_day):
    wind, random = AboutForecast(), np.random.default_rng(0)
    for day in range(20):
        pair = random.uniform(500, 1500, 24) + np.array([np.zeros(24), random.normal(0, 50, 24)])
        pair[series, : 15 * (day == bad_day)] = 1e6
        wind.learn(*pair, hours=1.0)
    low, high = wind.around(np.array([1000.0, 1000.0, 1e6])).at_levels([0.1, 0.9])[0]
    assert 820 < low < 970 and 1030 < high < 1180
