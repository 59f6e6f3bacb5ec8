"""What the price models do beyond the contract of all models, on simulated data."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from services.forecasting.models.spot.persistence import Persistence
from services.forecasting.models.spot.two_step import TwoStep
from services.market import Area, AreaSettings
from services.operations import simulate
from tests.forecasting.folding import DK1, after, changed, during, fold

FIRST, LAST = date(2024, 1, 1), date(2024, 2, 9)
UNLIMITED = Area(AreaSettings(timezone="Europe/Brussels", currency="EUR").completed("mine"))
both = pytest.mark.parametrize("model", [Persistence, TwoStep])


def market(first=FIRST, last=LAST):
    series = simulate(DK1, first, last).market
    return {name: series[name] for name in ("spot_price", "load_forecast", "wind_forecast")}


def forecasts(model, series, area=DK1):
    return {day: said for (_, day), said in fold([model()], series, area).items()}


def prices(series, day):
    return series["spot_price"].value[during(series["spot_price"], day)]


def error(said, series, days):
    return np.mean(np.concatenate([np.abs(said[day].point - prices(series, day)) for day in days]))


def width(forecast):
    return forecast.distribution.quantile(0.95) - forecast.distribution.quantile(0.05)


def test_two_step_beats_persistence_and_both_are_calibrated():
    series, days = market(last=after(FIRST, 240)), [after(FIRST, n) for n in range(40, 240)]
    naive, ours = forecasts(Persistence, series), forecasts(TwoStep, series)
    assert error(ours, series, days) < 0.5 * error(naive, series, days)
    for said in (naive, ours):
        levels = np.concatenate([said[day].distribution.level(prices(series, day)) for day in days])
        for coverage in (0.5, 0.9, 0.98):
            assert np.mean(np.abs(levels - 0.5) < coverage / 2) == pytest.approx(coverage, abs=0.04)


@both
def test_the_currency_only_scales_the_forecast(model):
    series = market()
    scaled = {name: replace(values, value=values.value * 128) for name, values in series.items()}
    small, large = (forecasts(model, each, UNLIMITED)[LAST].distribution for each in (series, scaled))
    assert_allclose(large.quantiles / 128, small.quantiles, atol=0.01)


def test_two_step_recovers_from_a_tenfold_jump():
    series = market(last=after(FIRST, 90))
    spot = series["spot_price"]
    series["spot_price"] = changed(spot, during(spot, after(FIRST, 50), after(FIRST, 90)), 10 * spot.value)
    days = [after(FIRST, n) for n in range(70, 90)]
    ours, naive = (error(forecasts(model, series), series, days) for model in (TwoStep, Persistence))
    assert ours < 0.8 * naive


def test_a_spike_does_not_carry_two_step_away():
    series = market()
    usual, spot = forecasts(TwoStep, series), series["spot_price"]
    evening = during(spot, after(LAST, -5)) & (np.arange(len(spot)) % 24 == 18)
    spiked = forecasts(TwoStep, series | {"spot_price": changed(spot, evening, 15_000)})
    assert np.abs(spiked[after(LAST, -4)].point - usual[after(LAST, -4)].point).max() < 150
    assert width(spiked[LAST]).mean() < 1.5 * width(usual[LAST]).mean()


@both
def test_intervals_widen_as_the_last_price_ages(model):
    series = {"spot_price": market()["spot_price"]}
    said = forecasts(model, series)
    next_day, later, last = (said[after(LAST, lead)] for lead in (1, 4, 7))
    assert width(next_day).mean() < width(later).mean() < width(last).mean()
    assert next_day.warnings == []
    assert "7 days before" in last.warnings[0]


@both
def test_forecasts_stay_within_the_price_limits(model):
    area = Area(AreaSettings(price_floor=60, price_cap=80).completed("DK1"))
    forecast = forecasts(model, market(), area)[LAST]
    assert (forecast.distribution.quantiles.min(), forecast.distribution.quantiles.max()) == (60, 80)
    assert 60 <= forecast.point.min() <= forecast.point.max() <= 80


@pytest.mark.parametrize(("model", "days", "text"), [(Persistence, 1, "1 day "), (TwoStep, 14, "14 days ")])
def test_too_little_history_says_how_much_is_needed(model, days, text):
    said = forecasts(model, market(last=after(FIRST, 15)))
    assert f"needs {text}" in str(said[after(FIRST, days - 1)])
    assert f"has {days - 1}." in str(said[after(FIRST, days - 1)])
    assert (width(said[after(FIRST, days)]) > 0).all()


@both
def test_prices_older_than_the_lookback_give_no_forecast(model):
    series = market()
    series["spot_price"] = series["spot_price"][during(series["spot_price"], FIRST, after(LAST, -15))]
    said = forecasts(model, series)
    assert "14 days before" in said[after(LAST, -1)].warnings[0]
    assert "No spot price of the 14 days before 2024-02-09" in str(said[LAST])


def test_a_missing_input_warns_and_widens_its_hours():
    series = market()
    wind = series["wind_forecast"]
    usual = forecasts(TwoStep, series)[LAST]
    weaker = forecasts(TwoStep, series | {"wind_forecast": wind[:-6]})[LAST]
    assert usual.warnings == []
    assert "`wind_forecast` is missing for 6 of the day's 24 hours" in weaker.warnings[0]
    assert_array_equal(weaker.point[:-6], usual.point[:-6])
    assert (width(weaker)[-6:] > 1.2 * width(usual)[-6:]).all()


def test_an_input_that_joins_late_is_used():
    series = market(last=after(FIRST, 80))
    wind, days = series.pop("wind_forecast"), [after(FIRST, n) for n in range(60, 80)]
    late = series | {"wind_forecast": wind[during(wind, after(FIRST, 30), days[-1])]}
    assert error(forecasts(TwoStep, late), series, days) < 0.7 * error(
        forecasts(TwoStep, series), series, days
    )


def test_persistence_repeats_the_clock_across_resolutions_and_clock_changes():
    series = market(date(2025, 9, 30), date(2025, 10, 27))
    said = forecasts(Persistence, series)
    assert_array_equal(said[date(2025, 10, 1)].point, prices(series, date(2025, 9, 30)).repeat(4))
    assert_array_equal(said[date(2025, 10, 2)].point, prices(series, date(2025, 10, 1)))
    before, long = prices(series, date(2025, 10, 25)), prices(series, date(2025, 10, 26))
    assert_allclose(said[date(2025, 10, 26)].point, np.r_[before[:12], before[8:]])
    assert_allclose(
        said[date(2025, 10, 27)].point, np.r_[long[:8], (long[8:12] + long[12:16]) / 2, long[16:]]
    )


def test_persistence_fills_a_gap_from_the_day_before_it():
    series = market(last=after(FIRST, 2))
    forecast = forecasts(Persistence, {"spot_price": series["spot_price"][:-2]})[after(FIRST, 3)]
    expected = np.r_[prices(series, after(FIRST, 2))[:-2], prices(series, after(FIRST, 1))[-2:]]
    assert_array_equal(forecast.point, expected)
    assert "are missing" in forecast.warnings[0]
