"""Solar output from the weather, on a simulated plant whose panels face east."""

import subprocess
import sys
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from services.engine.models import to_bytes
from services.forecasting.models import Production
from tests.forecasting.production.test_model import FIRST, SOLAR, flat, posted, predict, trained

DAYS = 30
NEXT = FIRST + timedelta(DAYS + 1)
HOUR = np.arange(24)
CLEAR = 800 * np.maximum(np.sin(np.pi * (HOUR - 6) / 13), 0).round(9)
MW_PER_IRRADIANCE = 0.16 - 0.006 * HOUR
SITE = {"latitude": 55.0, "longitude": 10.0}


def history():
    random = np.random.default_rng(0)
    clearness = random.choice([0.3, 0.6, 1.0], (DAYS, 1))
    return {
        "irradiance_forecast": CLEAR * clearness,
        "cloud_cover_forecast": (1 - clearness).repeat(24, axis=1),
        "production": MW_PER_IRRADIANCE * CLEAR * clearness * random.uniform(0.9, 1.1, (DAYS, 24)),
    }


@cache
def learnt():
    return trained(posted(**history()), SOLAR)


def codes(forecast):
    return [notice.code for notice in forecast.warnings]


@pytest.mark.parametrize("clearness", [0.3, 1.0])
def test_it_learns_the_plants_own_shape(clearness):
    forecast = predict(learnt(), NEXT, SOLAR, irradiance_forecast=clearness * CLEAR)
    assert_allclose(forecast.point, clearness * CLEAR * MW_PER_IRRADIANCE, rtol=0.1, atol=3)
    assert not forecast.distribution.quantiles[CLEAR == 0].any()
    assert codes(forecast) == []


def test_reloading_changes_no_bit():
    again = Production.load(learnt().save())
    assert len({to_bytes(predict(m, NEXT, SOLAR, irradiance_forecast=CLEAR)) for m in (learnt(), again)}) == 1


def test_availability_scales_it():
    whole, half = (
        predict(learnt(), NEXT, SOLAR, irradiance_forecast=CLEAR, available=flat(mw)) for mw in (100, 50)
    )
    assert_allclose(half.point, whole.point / 2)


@pytest.mark.parametrize(("reading", "told"), [(5, {"curtailed": 40}), (5, {"spot_price": -5}), (0, {})])
def test_curtailment_and_a_dead_meter_teach_nothing(reading, told):
    columns, lately = history(), np.arange(DAYS)[:, None].repeat(24, axis=1) >= DAYS - 6
    columns["production"][lately] = np.minimum(columns["production"][lately], reading)
    columns |= {name: np.where(lately, value, np.nan) for name, value in told.items()}
    forecast = predict(trained(posted(**columns), SOLAR), NEXT, SOLAR, irradiance_forecast=CLEAR)
    assert_allclose(forecast.point, CLEAR * MW_PER_IRRADIANCE, rtol=0.1, atol=3)


@pytest.mark.parametrize("wrong", [0, 1400, 1.8 * CLEAR, 99_999])
def test_a_day_of_wrong_irradiance_does_little_harm(wrong):
    columns = history()
    columns["irradiance_forecast"][-2] = wrong
    forecast = predict(trained(posted(**columns), SOLAR), NEXT, SOLAR, irradiance_forecast=CLEAR)
    assert np.abs(forecast.point - CLEAR * MW_PER_IRRADIANCE).mean() < 4


@pytest.mark.parametrize("wrong", [0, 500, 99_999])
def test_a_broken_feed_blocks_the_day(wrong):
    assert "no_production_forecast" in codes(predict(learnt(), NEXT, SOLAR, irradiance_forecast=flat(wrong)))


def test_daylight_rows_are_enough_and_a_posted_forecast_leads():
    rows, own = np.where(CLEAR > 0, CLEAR, np.nan), np.where(HOUR == 12, 20, np.nan)
    forecast = predict(None, NEXT, SOLAR, irradiance_forecast=rows, production_forecast=own)
    assert_allclose(forecast.point, np.where(HOUR == 12, 20, 0.085 * CLEAR), atol=0.01)
    assert "generic_solar_yield" in codes(forecast) and "no_production_forecast" not in codes(forecast)


def test_without_history_the_orientation_sets_the_shape():
    def forecast(**panels):
        return predict(None, NEXT, SOLAR.model_copy(update=SITE | panels), irradiance_forecast=CLEAR)

    east, west = (forecast(tilt=45, azimuth=azimuth).point for azimuth in (90, 270))
    assert east[9] > 2 * west[9] and west[17] > 2 * east[17]
    # Level panels get the irradiance itself. By hand: cells at 15 + 794 / 31.84 = 39.9 °C lose 6%.
    assert forecast(tilt=0).point[13] == pytest.approx(100 * 0.794 * 0.86 * 0.94, abs=0.3)
    assert_array_equal(forecast().point, forecast(tilt=30, azimuth=180).point)
    assert codes(forecast()) == ["default_solar_spread"]


def test_quarters_follow_the_sun_and_keep_their_hours_mean():
    day = date(2026, 5, 1)
    quarters = predict(None, day, SOLAR, irradiance_forecast=CLEAR).point.reshape(24, 4)
    assert (np.diff(quarters[8]) > 0).all() and (np.diff(quarters[17]) < 0).all()
    assert_allclose(quarters.mean(axis=1), 0.085 * CLEAR, atol=0.01)


@pytest.mark.parametrize(("day", "hours"), [(date(2024, 3, 31), 23), (date(2024, 10, 27), 25)])
def test_the_clocks_can_change(day, hours):
    assert len(predict(learnt(), day, SOLAR, irradiance_forecast=np.resize(CLEAR, hours)).point) == hours


def test_importing_the_models_does_not_import_pvlib():
    check = "import sys, services.forecasting.models; sys.exit('pvlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
