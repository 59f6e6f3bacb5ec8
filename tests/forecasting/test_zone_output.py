"""A zone's wind and solar from simulated weather. No figure here says anything of real skill."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

import numpy as np
import pytest
from scipy.special import logit

from services.engine.models import History
from services.forecasting.models.spot.two_step import TwoStep
from services.forecasting.models.zone_output import ZoneOutput, ZoneOutputForecast
from services.market import HOUR
from services.operations import simulate
from tests.forecasting.folding import DK1, after, changed, during, fold, joined

FIRST, LAST = date(2024, 5, 1), date(2024, 6, 9)
SCORED = [after(LAST, -back) for back in range(14)]


@cache
def market():
    """What the public feeds give before the gate: no wind or solar forecast, but weather at two sites."""
    series, random = simulate(DK1, FIRST, LAST).market, np.random.default_rng(3)
    forecast = series.pop("wind_forecast")
    hour = forecast.start.astype("datetime64[h]").astype(int) % 24
    sun = (
        np.maximum(np.sin(np.pi * (hour - 4) / 14), 0)
        * (hour > 4)
        * np.repeat(random.uniform(300, 800, 40), 24)
    )
    speed = 9 + 2 * logit(forecast.value / 3500)
    return series | {
        "solar": replace(series["wind"], value=2 * sun),
        "site1_wind_speed": replace(forecast, value=speed + random.normal(0, 0.4, len(speed))),
        "site2_wind_speed": replace(forecast, value=random.uniform(0, 15, len(speed))),
        "site1_irradiance": replace(forecast, value=sun),
    }


def outcome(name, day):
    return History(market()).values(name, DK1.day(day), DK1.gate_closure(after(LAST, 5)))


def error(said, name):
    return np.mean([np.abs(said["zone_output", day].output_mw[name] - outcome(name, day)) for day in SCORED])


@dataclass
class Reader(ZoneOutput):
    """Stands where the price models do, and notes what they would read."""

    name, targets = "reader", ()
    seen: dict = field(default_factory=dict)

    def predict(self, view, day):
        self.seen[day] = view.periods("wind_forecast", day)
        return ZoneOutputForecast(output_mw={}, period_count=24)


def test_it_learns_the_output_and_needs_a_week_first():
    said = fold([ZoneOutput()], market())
    assert said["zone_output", after(FIRST, 7)].output_mw == {}
    wind = np.array([outcome("wind", day) for day in SCORED])
    assert error(said, "wind") < 0.4 * np.abs(wind - np.median(wind)).mean()
    assert error(said, "solar") < 25
    assert said["zone_output", LAST].output_mw["solar"][:4].tolist() == [0] * 4


def test_the_price_forecast_gains_from_it():
    def miss(models):
        said = fold(models, market())
        return np.mean([np.abs(said["two_step", day].point - outcome("spot_price", day)) for day in SCORED])

    assert miss([ZoneOutput(), TwoStep()]) < 0.8 * miss([TwoStep()])


def test_a_posted_forecast_wins_hour_by_hour():
    posted = market()["site1_wind_speed"]
    posted = changed(posted, True, 1234.0)[during(posted, LAST)][:6]
    said = fold([ZoneOutput(), reader := Reader()], market() | {"wind_forecast": posted})["zone_output", LAST]
    assert reader.seen[LAST].tolist() == [1234] * 6 + said.output_mw["wind"][6:].tolist()
    assert "No `wind_forecast` is posted for 18 hours" in said.warnings[1]


def test_weather_that_came_after_a_days_gate_is_neither_learnt_nor_read():
    speeds = market()["site1_wind_speed"]
    later = replace(speeds, value=speeds.value + 5, known_at=speeds.known_at + 2 * HOUR)
    plain, revised = (
        fold([ZoneOutput()], market() | {"site1_wind_speed": each})
        for each in (speeds, joined(speeds, later))
    )
    assert error(revised, "wind") == error(plain, "wind")


@pytest.mark.parametrize(("days_in", "value"), [(1, 999_999.0), (25, 999_999.0), (25, 0.0)])
def test_a_day_of_wrong_outcomes_does_little_harm(days_in, value):
    wind = market()["wind"]
    spoilt = market() | {"wind": changed(wind, during(wind, after(FIRST, days_in)), value)}
    assert error(fold([ZoneOutput()], spoilt), "wind") < 1.25 * error(fold([ZoneOutput()], market()), "wind")
