from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import ndtri

from services.engine.models import PRICE_LEVELS, Distribution, History, View
from services.market import AssetSettings, Values
from services.scenarios.models import AssetCopula, DayMarginals, RecentDays, draw, learn_continuation
from services.scenarios.models.continuation import Continuation
from tests.harness import DK1

HOURLY, IN_QUARTERS = date(2024, 10, 25), date(2026, 3, 27)
"""Both are two days before a clock change."""


def autoregression(kept, hours, seed=0):
    shocks = np.random.default_rng(seed).standard_normal(hours + 500)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks)[500:]


def normal_day(day, mean, spread, **options):
    grid = DK1.day(day)
    quantiles = np.tile(mean + spread * ndtri(PRICE_LEVELS), (len(grid), 1))
    return DayMarginals(
        grid, DK1.rules(day), {"production": Distribution(PRICE_LEVELS, quantiles)}, None, **options
    )


def production(days, kept):
    asset = replace(AssetCopula().dependence(days[0].day.date, days[0].day), roughness=0.0)
    continuation = Continuation.learnt({"production": autoregression(kept, 20_000)})
    return draw(days, None, asset, count=2000, seed=0, continuation=continuation).series["production"]


def test_a_lead_of_one_series_over_another_is_kept_through_midnight():
    wind = autoregression(0.5, 20_001)
    continuation = Continuation.learnt({"wind": wind[1:], "load": wind[:-1]})
    random = np.random.default_rng(0)
    before = {name: random.standard_normal((4000, 1)) for name in ("wind", "load")}
    day = continuation.next_day(["wind", "load"], before, {}, random)
    assert np.corrcoef(before["wind"][:, 0], day["load"][:, 0])[0, 1] > 0.7
    assert np.corrcoef(before["load"][:, 0], day["wind"][:, 0])[0, 1] < 0.3


@pytest.mark.parametrize("first", [HOURLY, IN_QUARTERS])
@pytest.mark.parametrize("kept", [0.7, 0.98])
def test_midnight_is_like_any_hour_and_the_marginals_stay(first, kept):
    days = [normal_day(first + timedelta(n), 100, 10) for n in range(4)]
    paths, ends = production(days, kept), np.cumsum([len(each.day) for each in days])
    assert paths.mean(axis=0) == pytest.approx(100, abs=1)
    assert paths.std(axis=0) == pytest.approx(10, rel=0.07)
    # Three tenths of the variance never fade. The rest steps by 2 (1 - kept) an hour, in equal parts.
    step = 10 * np.sqrt(0.7 * 2 * (1 - kept)) / days[0].day.periods_per_hour
    steps = np.diff(paths).std(axis=0)
    assert steps[ends[:-1] - 1] == pytest.approx(step, rel=0.15)
    assert np.median(steps[ends[0] :]) == pytest.approx(step, rel=0.15)


def test_where_the_forecast_ends_a_path_goes_on_from_its_value():
    usual = {"from_recent_days": frozenset(["production"])}
    days = [
        normal_day(HOURLY, 160, 2),
        *(normal_day(HOURLY + timedelta(n), 100, 30, **usual) for n in range(1, 7)),
    ]
    mean = production(days, 0.98).mean(axis=0)
    assert mean[24] == pytest.approx(100 + (0.3 + 0.7 * 0.98) * 60, abs=1.5)
    assert 100 < mean[-1] < mean[72] < mean[24]


@pytest.mark.parametrize("kept", [0.6, 0.95])
def test_persistence_is_learnt_past_nights_gaps_and_a_sentinel(kept):
    day = date(2024, 8, 1)
    start = DK1.day(day).edges[0] + np.arange(-56 * 24, 0) * np.timedelta64(1, "h")
    output = np.where(np.arange(len(start)) % 24 < 2, 0, 50 + 10 * autoregression(kept, len(start)))
    output[500] = 1e9
    end = start + np.timedelta64(1, "h")
    history = History({"production": Values(start, end, output, end)[np.arange(len(start)) // 24 != 30]})
    asset = AssetSettings(kind="wind", area="DK1", capacity_mw=100)
    view = View(DK1, asset, history, day, (day - timedelta(70), day))
    learnt = learn_continuation({"production": RecentDays(view, "production")})
    assert learnt.persistence("production") == pytest.approx(0.3 + 0.7 * kept, abs=0.07)


@pytest.mark.parametrize(("night", "expected"), [(False, (14 * 20 + 42 * 60) / 56), (True, 20)])
def test_a_later_day_follows_eight_weeks_of_wind_but_two_of_sun(night, expected):
    day, hours = date(2024, 8, 1), np.arange(-56 * 24, 0)
    start = DK1.day(day).edges[0] + hours * np.timedelta64(1, "h")
    output = np.where(hours >= -14 * 24, 20, 60) + 3 * np.random.default_rng(0).standard_normal(len(hours))
    end = start + np.timedelta64(1, "h")
    history = History(
        {
            "production": Values(
                start, end, output * ~(night & (hours % 24 < 4)), start - np.timedelta64(1, "D")
            )
        }
    )
    asset = AssetSettings(kind="wind", area="DK1", capacity_mw=100)
    recent = RecentDays(View(DK1, asset, history, day, (day - timedelta(70), day)), "production")
    spread = recent.spread(day + timedelta(3), normal_day(day, 0, 1).distributions["production"])
    assert spread.quantile(np.linspace(0.005, 0.995, 100)[:, None] + np.zeros(24))[
        :, 12
    ].mean() == pytest.approx(expected, abs=2.5)
    assert (spread.quantiles[:4] == 0).all() == night
