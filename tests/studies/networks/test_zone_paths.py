"""Paths fitted to simulated zones whose seasons, memory, errors and correlations are known."""

import json
from dataclasses import replace
from datetime import UTC, date
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri

from services.errors import InvalidInput
from services.market import HOUR, Area, AreaSettings
from services.studies.networks.models import ZonePathModel, ZoneSeries
from services.studies.networks.models.paths_memory import Memory

AREA = Area(AreaSettings(timezone="Europe/Oslo", currency="EUR", holidays="NO", settlement="single"))
PAST, FUTURE = 730 * 24, 28 * 24
# The future holds the spring clock change and Easter.
START = np.datetime64("2021-03-15T23:00", "us") + np.arange(-PAST, FUTURE) * HOUR
LOCAL = [moment.replace(tzinfo=UTC).astimezone(ZoneInfo("Europe/Oslo")) for moment in START.tolist()]
DAY = np.array([moment.date() for moment in LOCAL])
NORMAL_LOAD = np.array(
    [
        1000
        * (1.2 if 8 <= moment.hour < 18 else 1.0)
        * (0.85 if moment.weekday() >= 5 or AREA.is_holiday(moment.date()) else 1.0)
        * np.exp(0.2 * np.cos(2 * np.pi * moment.timetuple().tm_yday / 365.25))
        for moment in LOCAL
    ]
)
UNKNOWN = np.full(len(START), np.nan)


def lasting(rng, persistence, correlation):
    """Standard normal autoregressions with these correlations between them."""
    shocks = np.linalg.cholesky(correlation) @ rng.standard_normal((len(correlation), len(START)))
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], shocks)


def until(values, hours):
    return np.where(np.arange(len(values)) < hours, values, np.nan)


def fit(*zones, past=PAST):
    kept = slice(PAST - past, None)
    cut = [
        ZoneSeries(z.name, z.load[kept], z.wind[kept], z.load_forecast[kept], z.wind_forecast[kept])
        for z in zones
    ]
    return ZonePathModel.fit(START[kept], past, cut, [AREA] * len(zones))


@pytest.fixture(scope="module")
def zones():
    west, east, cold = lasting(np.random.default_rng(1), 0.95, [[1, 0.7, -0.5], [0.7, 1, 0], [-0.5, 0, 1]])
    load = NORMAL_LOAD * np.exp(0.03 * cold)
    return [
        ZoneSeries("west", load, 1000 * ndtr(west), UNKNOWN, UNKNOWN),
        ZoneSeries("east", load / 2, 500 * ndtr(east), UNKNOWN, UNKNOWN),
    ]


@pytest.fixture(scope="module")
def model(zones):
    return fit(*zones)


@pytest.fixture(scope="module")
def paths(model):
    return model.draw(400, 1).series


@pytest.fixture(scope="module")
def forecast_zone():
    """Wind errs by -5% of the forecast, give or take 10%, with a correlation of 0.6 to demand's error."""
    rng = np.random.default_rng(2)
    wind = 100 + 800 * ndtr(lasting(rng, 0.97, [[1]])[0])
    wind_error, load_error = lasting(rng, 0.7, [[1, 0.6], [0.6, 1]])
    load = NORMAL_LOAD + 20 * load_error
    return ZoneSeries("a", load, wind * (0.95 + 0.1 * wind_error), until(NORMAL_LOAD, PAST + 216), wind)


def with_wind_forecast(zone, level, hours):
    forecast = np.r_[zone.wind_forecast[:PAST], np.full(FUTURE, float(level))]
    return fit(replace(zone, wind_forecast=until(forecast, PAST + hours))).draw(600, 1).series


def test_memory_recovers_an_autoregression_despite_gaps():
    values = lasting(np.random.default_rng(0), 0.9, [[1]])[0]
    values[1000:1500] = values[::97] = np.nan
    memory = Memory.fit(values)
    assert memory.response[:24] == pytest.approx(0.9 ** np.arange(24), abs=0.05)
    assert memory.shocks.std() == pytest.approx(np.sqrt(1 - 0.9**2), rel=0.03)


def test_a_trend_does_not_make_the_memory_explode():
    assert np.abs(Memory.fit(1.004 ** np.arange(1000)).response[-168:]).max() <= 0.5


def test_demand_follows_season_weekday_local_hour_and_holiday(paths):
    ratio = np.median(paths["load:west"], axis=0) / NORMAL_LOAD[PAST:]
    assert AREA.is_holiday(date(2021, 4, 2)) and date(2021, 4, 2) in DAY[PAST:]
    assert ratio[72:] == pytest.approx(1, abs=0.025)
    assert np.log(paths["load:west"][:, 168:]).std(axis=0).mean() == pytest.approx(0.03, rel=0.15)


def test_zones_wind_and_demand_keep_their_correlations(paths):
    west, east = ndtri(paths["wind:west"] / 1000), ndtri(paths["wind:east"] / 500)
    cold = np.log(paths["load:west"] / NORMAL_LOAD[PAST:])
    found = np.corrcoef([values[:, 168:].ravel() for values in (west, east, cold)])
    assert [found[0, 1], found[0, 2], found[1, 2]] == pytest.approx([0.7, -0.5, 0], abs=0.1)
    assert np.corrcoef(west[:, 168:-12].ravel(), west[:, 180:].ravel())[0, 1] == pytest.approx(
        0.95**12, abs=0.07
    )


def test_paths_start_from_the_last_actual(zones, paths):
    first = ndtri(paths["wind:west"][:, 0] / 1000)
    assert first.mean() == pytest.approx(0.95 * ndtri(zones[0].wind[PAST - 1] / 1000), abs=0.08)
    assert first.std() == pytest.approx(np.sqrt(1 - 0.95**2), rel=0.2)


def test_a_seed_fixes_the_paths_and_future_actuals_are_not_read(zones, paths):
    blind = fit(*(replace(zone, load=until(zone.load, PAST), wind=until(zone.wind, PAST)) for zone in zones))
    assert all(np.array_equal(drawn, paths[name]) for name, drawn in blind.draw(400, 1).series.items())
    assert not np.array_equal(blind.draw(400, 2).series["wind:west"], paths["wind:west"])


@pytest.mark.parametrize("level", [200, 700])
def test_errors_depend_on_the_level_and_grow_with_the_lead(forecast_zone, level):
    paths = with_wind_forecast(forecast_zone, level, 216)
    wind, day_ahead = paths["wind:a"], slice(12, 36)
    assert wind[:, day_ahead].mean() == pytest.approx(0.95 * level, rel=0.03)
    assert wind[:, day_ahead].std() == pytest.approx(0.1 * level, rel=0.15)
    load_error = (paths["load:a"] - NORMAL_LOAD[PAST:])[:, day_ahead]
    assert np.corrcoef(wind[:, day_ahead].ravel(), load_error.ravel())[0, 1] == pytest.approx(0.6, abs=0.1)
    assert wind[:, 24].std() < wind[:, 96].std() < wind[:, 200].std()
    assert wind[:, 400:].mean() == pytest.approx(0.95 * 500, rel=0.12)


def test_paths_leave_a_short_forecast_without_a_jump(forecast_zone):
    wind = with_wind_forecast(forecast_zone, 850, 24)["wind:a"]
    assert np.abs(np.diff(wind[:, 12:].mean(axis=0))).max() < 0.15 * (850 - 500)
    assert wind[:, 24].mean() > 750 > 600 > wind[:, 200].mean()


def test_calibration_of_a_true_model_is_flat(model):
    report = json.loads(json.dumps(model.calibration(), allow_nan=False))
    assert report["held_out_from"].startswith("2020-12-21") and report["origins"] == 14
    for leads in report["series"].values():
        assert leads["days_8_to_28"]["pit_histogram"] == pytest.approx([0.1] * 10, abs=0.07)
        assert leads["days_8_to_28"]["coverage_80"] == pytest.approx(0.8, abs=0.1)
        assert leads["day_1"]["width_80_mw"] < leads["days_8_to_28"]["width_80_mw"]


def test_calibration_shows_a_shift_in_the_held_out_weeks(zones):
    shifted = replace(zones[0], load=zones[0].load * np.where(np.arange(len(START)) < PAST - 14 * 24, 1, 1.3))
    report = fit(shifted, past=120 * 24).calibration()
    assert report["series"]["load:west"]["days_8_to_28"]["pit_histogram"][-1] > 0.4


def test_zones_without_wind_or_actuals_are_drawn_with_warnings(zones):
    only_forecasts = ZoneSeries("a", UNKNOWN, UNKNOWN, until(zones[0].load, PAST + 24), UNKNOWN)
    becalmed = replace(zones[1], wind=np.zeros(len(START)))
    model = fit(only_forecasts, becalmed, past=21 * 24)
    paths = model.draw(20, 0)
    assert not paths.series["wind:a"].any() and not paths.series["wind:east"].any()
    assert paths.series["load:a"][3, :24] == pytest.approx(zones[0].load[PAST : PAST + 24])
    assert (paths.series["load:a"][:, 48:].std(axis=0) > 0).all()
    for words in ("Zone a has no wind", "load:a: too few actuals", "under a year"):
        assert any(words in warning for warning in paths.warnings)
    assert model.calibration()["too_short"] == ["load:a", "load:east", "wind:east"]


def test_bad_input_is_refused_with_its_cause(zones, model):
    with pytest.raises(InvalidInput, match="Zone west has 240 past hours of `load`"):
        fit(zones[0], past=240)
    with pytest.raises(InvalidInput, match="horizon is 720 hours"):
        ZonePathModel.fit(START, len(START) - 720, zones, [AREA] * 2)
    with pytest.raises(InvalidInput, match="`wind` of zone west"):
        fit(replace(zones[0], wind=np.full(len(START), np.inf)))
    with pytest.raises(InvalidInput, match="allow 1 to"):
        model.draw(10**6, 0)


def test_the_growth_of_errors_is_learnt_from_earlier_forecasts():
    """The error of a forecast from n days ahead is 10 n MW."""
    rng, hours = np.random.default_rng(0), 60 * 24
    start, size = START[PAST - hours : PAST + 96], hours + 96
    level = 5000 + 1000 * np.sin(np.arange(size) / 50)
    ahead, *earlier = (level + rng.normal(0, 10 * lead, size) for lead in (1, 2, 3, 4))
    zone = ZoneSeries(
        "z", until(level, hours), UNKNOWN[:size], ahead, UNKNOWN[:size], {"load": np.array(earlier)}
    )
    load = ZonePathModel.fit(start, hours, [zone], [AREA]).draw(200, 0).series["load:z"]
    assert load.std(axis=0).reshape(4, 24).mean(axis=1) == pytest.approx([10, 20, 30, 40], rel=0.15)
