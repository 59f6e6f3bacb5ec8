"""What the ensemble makes of residual load, fuels, other markets and zero prices. The data is simulated."""

from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from services.engine.models import PRICE_LEVELS, Distribution, History, PriceForecast, View
from services.forecasting.models.ensemble.fuels import latest_fuel_prices
from services.forecasting.models.ensemble.model import Ensemble
from services.forecasting.models.ensemble.near_zero import NearZero
from services.market import HOUR, Area, AreaSettings, Values, neighbour_series, usual_publication
from tests.forecasting.folding import after, fold

AREA = Area(AreaSettings(timezone="UTC", currency="EUR", resolution="PT1H", settlement="single"))
FIRST, DAYS = date(2024, 1, 1), 28
RANDOM = np.random.default_rng(0)
LOAD = 1000 + 200 * np.sin(np.arange(24) / 4) + RANDOM.normal(0, 10, (DAYS, 24))
WIND = RANDOM.uniform(50, 900, (DAYS, 1)) + RANDOM.normal(0, 10, (DAYS, 24))


def series(**columns):
    found = {}
    for name, by_day in columns.items():
        values = np.broadcast_to(by_day, (len(by_day), 24)).ravel()
        start = np.datetime64(FIRST, "us") + np.arange(len(values)) * HOUR
        known_at = usual_publication(AREA, name, start, start + HOUR)
        found[name] = Values(start, start + HOUR, values, known_at)[~np.isnan(values)]
    return found


def last_days(prices, count=6, **inputs):
    """The last days' forecasts, and their mean absolute error."""
    said = fold([Ensemble()], series(spot_price=prices, **inputs), AREA)
    forecasts = [said["ensemble", after(FIRST, day)] for day in range(DAYS - count, DAYS)]
    for forecast in forecasts:
        assert_allclose(sum(forecast.contributions.values()), forecast.point, atol=1e-9)
    return forecasts, np.abs([forecast.point for forecast in forecasts] - prices[-count:]).mean()


def test_a_kinked_curve_in_residual_load_is_found():
    prices = np.maximum(LOAD - WIND - 400, 0) / 5 + RANDOM.normal(0, 1, LOAD.shape)
    _, error = last_days(prices, load_forecast=LOAD, wind_forecast=WIND)
    assert error < 0.15 * np.abs(np.diff(prices[-7:], axis=0)).mean()


@pytest.mark.parametrize("name", ["exaa_price", neighbour_series("DE", "wind_forecast")])
def test_another_market_gives_the_day_away(name):
    prices = (LOAD - WIND) / 10
    forecasts, error = last_days(prices, **{name: prices + 1 if name == "exaa_price" else WIND})
    assert error < 0.3 * np.abs(prices[-6:] - prices.mean(axis=0)).mean()
    assert ("exaa_price" if name == "exaa_price" else "neighbours") in forecasts[-1].contributions


def test_a_late_forecast_is_read_for_the_day_before_only():
    other = WIND.copy()
    other[-1] /= 2
    (usual,), (changed,) = (last_days(LOAD - WIND, 1, wind_forecast_late=wind)[0] for wind in (WIND, other))
    assert usual.contributions["wind_forecast_late"].any()
    assert_allclose(changed.point, usual.point)


def test_the_forecast_follows_the_gas_price_of_two_days_before():
    gas = 30 * np.exp(np.random.default_rng(1).normal(0, 0.1, (DAYS, 1)))
    prices = LOAD / 300 * np.roll(gas, 2)
    forecasts, error = last_days(prices, gas_price=gas)
    assert error < 0.6 * np.abs(prices[-6:] - prices.mean(axis=0)).mean()
    assert forecasts[-1].contributions["fuel_prices"].any()


@pytest.mark.parametrize(
    ("closes", "expected", "notices"),
    [
        ([30, 31, np.nan, np.nan], 31, 0),
        ([30, 31, 32, 3200], 32, 1),
        ([30, 31, 32, 0], 32, 1),
        ([30, 60], 60, 0),
    ],
)
def test_the_latest_plausible_fuel_price_is_taken(closes, expected, notices):
    day = after(FIRST, len(closes) + 1)
    history = History(series(co2_price=np.array(closes, float)[:, None]))
    prices, said = latest_fuel_prices(View(AREA, None, history, day, (after(day, -14), day)), day)
    assert (prices.tolist(), len(said)) == ([0, expected, 0], notices)


def uniform(low, high):
    quantiles = np.tile(low + (high - low) * PRICE_LEVELS, (24, 1))
    point = np.full(24, (low + high) / 2)
    return PriceForecast(point=point, distribution=Distribution(PRICE_LEVELS, quantiles))


def test_a_market_that_stops_at_zero_gets_no_negative_forecast():
    model, random = NearZero(), np.random.default_rng(0)
    assert uniform(-30, 50).chance_below_zero(0.01) == pytest.approx(3 / 8, abs=1e-3)
    assert model.applied(uniform(-30, 50), 0.01)[0].p_negative == pytest.approx(3 / 8, abs=1e-3)
    for _ in range(60):
        forecast, bands = model.applied(uniform(-30, 50), 0.01)
        model.learn(bands, random.uniform(-30, 50, 24).clip(0), 1)
    assert forecast.p_negative.max() < 0.02
    assert_allclose(forecast.distribution.at_levels([0.1, 0.3]), 0, atol=0.1)
    assert_allclose(model.applied(uniform(60, 90), 0.01)[0].point, 75)
