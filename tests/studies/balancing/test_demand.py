from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from services.errors import InvalidInput
from services.market import DeliveryDay
from services.studies.balancing.models import Outages, timeline_of
from services.studies.balancing.models.demand_by_period import DemandByPeriod, counter_balance
from services.studies.balancing.models.demand_continuous import STEP_HOURS, ContinuousDemand, ramped_plan
from services.studies.balancing.models.mean_reversion import MeanReversion
from tests.harness import DK1


def timeline(days, first=date(2023, 1, 2), minutes=60, **series):
    grid = [DeliveryDay(DK1.timezone, first + timedelta(days=n), minutes) for n in range(days)]
    return timeline_of(DK1, grid, series)


def hourly_means(reversion, volatility, hours, rng):
    """By Euler steps of two minutes, which share no formula with the model."""
    value, path = 0.0, []
    for shock in (volatility * rng.standard_normal(30 * hours) / np.sqrt(30)).tolist():
        value += shock - reversion * value / 30
        path.append(value)
    return np.reshape(path, (-1, 30)).mean(axis=1)


def test_an_error_cancels_against_the_opposite_volume_only():
    up, down = counter_balance(
        np.array([100.0, 100, 0, 0, 40]), np.array([0.0, 0, 30, 0, 0]), np.array([50.0, -50, -60, 20, 0])
    )
    # r = 2 cancels 2/5 of 50, and r = 1/2 cancels 1/4 of 60.
    assert up == pytest.approx([80, 150, 45, 0, 40])
    assert down == pytest.approx([30, 0, 15, 20, 0])


def test_the_share_of_wind_errors_that_is_balanced_is_recovered():
    rng, past = np.random.default_rng(1), timeline(60)
    error, other = rng.normal(0, [[200], [50]], (2, len(past)))
    net = other - 0.3 * error
    series = {"up_volume": net.clip(0), "down_volume": (-net).clip(0), "wind": 900 + error}
    model = DemandByPeriod.fit(
        replace(past, series=series | {"wind_forecast": np.full(len(past), 900.0)}), with_wind=True
    )
    assert model.error_share == pytest.approx(0.3, abs=0.02)
    up, down = model.volumes(np.arange(len(past)), wind_growth=1)
    assert min(up.min(), down.min()) >= 0
    assert (up - down).std() == pytest.approx(np.hypot(50, 0.6 * 200), rel=0.06)


def test_days_are_drawn_from_like_days_without_gaps_and_fill_a_long_day():
    past = timeline(40, date(2023, 9, 1))
    up = past.clock + 100 * past.day_off
    up[50] = np.nan
    model = DemandByPeriod.fit(replace(past, series={"up_volume": up, "down_volume": np.zeros(len(past))}))
    drawn, _ = model.simulate(timeline(3, date(2023, 10, 27)), 200, np.random.default_rng(0))
    assert drawn.shape == (200, 24 + 24 + 25)
    assert np.isfinite(drawn).all()
    assert (drawn[:, :48] == [*range(24), *range(100, 124)]).all()


@pytest.mark.parametrize("minutes", [60, 15])
def test_load_and_wind_processes_are_recovered_from_hourly_means(minutes):
    rng, hours = np.random.default_rng(2), timeline(364)
    load = 3000 - 400 * np.cos(2 * np.pi * (hours.clock + 0.5) / 24) - 300 * hours.day_off
    load += hourly_means(0.25, 60, len(hours), rng)
    wind = 500 * np.exp(hourly_means(0.1, 0.15, len(hours), rng))
    load[100:130] = np.nan
    series = {"load": load.repeat(60 // minutes), "wind": wind.repeat(60 // minutes)}
    model = ContinuousDemand.fit(timeline(364, minutes=minutes, **series))
    assert model.load_profile[:3] == pytest.approx([3000, -400, 0], abs=12)
    assert (model.load.reversion, model.log_wind.reversion) == pytest.approx((0.25, 0.1), rel=0.15)
    assert (model.load.volatility, model.log_wind.volatility) == pytest.approx((60, 0.15), rel=0.04)
    assert model.median_wind_mw == pytest.approx(500, rel=0.05)


def test_a_plan_keeps_each_periods_energy_and_has_no_jump():
    means = np.array([[100.0, 400, 400, 0]])
    plan = ramped_plan(means, 24)
    assert plan.mean(axis=2) == pytest.approx(means)
    assert np.abs(np.diff(plan.ravel())).max() < 110
    assert np.ptp(plan[0, 1, 2:-2]) == 0


def test_imbalance_has_the_variance_of_the_forecast_error_and_the_mean_of_the_outages():
    walk = ContinuousDemand(np.zeros(13), MeanReversion(1e-3, 50), None, 0, 0)
    surplus = walk.surplus(timeline(2), 200, np.random.default_rng(3)).mean(axis=2)
    # A random walk's mean over the hour that starts in an hour has the variance 1 + 1/3.
    assert surplus.std() == pytest.approx(50 * np.sqrt(4 / 3), rel=0.04)
    tripping = replace(walk, outages=Outages(per_day=12, mean_mw=100, recovery_hours=2))
    up, down = tripping.simulate(timeline(2), 250, np.random.default_rng(3))
    assert (up - down).mean() == pytest.approx(12 / 24 * 100 * 2, rel=0.07)


def test_capped_wind_is_planned_without_bias():
    model = ContinuousDemand(np.zeros(13), MeanReversion(1, 0), MeanReversion(0.2, 0.5), 800, 1000)
    surplus = model.surplus(timeline(2), 300, np.random.default_rng(4))
    assert abs(surplus.mean()) < 0.03 * surplus.std()
    assert surplus.shape[2] * STEP_HOURS == pytest.approx(1)


def test_volumes_are_calibrated_to_the_areas():
    rng, past = np.random.default_rng(5), timeline(60)
    up = np.where(rng.random(len(past)) < 0.4, 0, 50.0)
    series = {"load": 2000 + hourly_means(0.3, 80, len(past), rng), "up_volume": up, "down_volume": 0 * up}
    total = sum(ContinuousDemand.fit(replace(past, series=series)).simulate(timeline(2), 150, rng))
    assert (total == 0).mean() == pytest.approx(0.4, abs=0.04)
    assert total.mean() == pytest.approx(30, rel=0.1)


@pytest.mark.parametrize(("days", "cause"), [(5, "needs 14 days"), (20, "does not vary")])
def test_a_load_that_cannot_be_fitted_is_refused(days, cause):
    with pytest.raises(InvalidInput, match=cause) as refused:
        ContinuousDemand.fit(timeline(days, load=np.full(24 * days, 1000.0)))
    assert refused.value.field == "load"


def test_a_trickle_does_not_wake_an_idle_period():
    past = timeline(20)
    up = np.resize([40.0, 0, 0], len(past))
    model = DemandByPeriod(
        replace(
            past,
            series={
                "up_volume": up,
                "down_volume": 0 * up,
                "wind": np.resize([-5.0, -5, -50], len(past)),
                "wind_forecast": 0 * up,
            },
        ),
        known=np.ones(len(past), dtype=bool),
        error_share=1,
    )
    assert model.volumes(np.arange(3), wind_growth=1)[0] == pytest.approx([45, 0, 50])
