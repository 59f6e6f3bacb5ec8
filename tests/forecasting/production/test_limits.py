"""What the desk knows wins, and only forecast error is learnt."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from services.bidding.models import BidRequest, make_bid
from services.bidding.models.merit_order import MeritOrder
from services.engine import complete_settings
from services.engine.models import History, ImbalanceForecast, Member, Step, View
from services.errors import InvalidInput
from services.forecasting.models import Production, from_production
from services.forecasting.models.portfolio import Portfolio
from services.market import HOUR, AssetSettings
from services.scenarios.models.asset_copula import AssetCopula
from services.scenarios.models.drawing import DayMarginals, draw
from tests.forecasting.production.test_model import AREA, DAY, SOLAR, WIND, flat, posted, predict, trained

REQUESTS = [
    *(BidRequest(strategy=strategy) for strategy in ("recommended", "point", "quantile")),
    BidRequest(strategy="constrained", value_band=0.3),
    BidRequest(strategy="constrained", probability_band=0.2),
    BidRequest(resolution="PT1H"),
    BidRequest(strategy="cvar"),
    BidRequest(strategy="cvar", objective="revenue", risk_aversion=1, resolution="PT1H"),
]


SURPLUS_COSTS = ImbalanceForecast(
    **dict.fromkeys(("p_up", "p_none", "expected_up_penalty"), np.zeros(96)),
    p_down=np.ones(96),
    expected_down_penalty=np.full(96, 30.0),
    trust=1.0,
)


def paths_of(first, forecast, available, seed):
    """A day of paths for each row of `available`, on which it always pays to sell more."""
    days = [
        DayMarginals(AREA.day(day), AREA.rules(day), {"production": forecast.distribution}, None, most)
        for lead, most in enumerate(available)
        for day in [first + timedelta(lead)]
    ]
    paths = draw(days, None, AssetCopula().dependence(first, AREA.day(first)), count=40, seed=seed)
    spot = np.full(paths.series["production"].shape, 50.0)
    return replace(paths, series=paths.series | {"spot_price": spot, "imbalance_price": spot - 30})


def view_of(series, day=DAY, **options):
    return View(AREA, WIND, History(series), day, Step(day).span, **options)


def blocking(forecast):
    return [notice.code for notice in forecast.warnings if notice.severity == "blocking"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["wind", "solar", "hydro", "portfolio"])
def test_no_bid_passes_what_is_available(kind, seed):
    random, day = np.random.default_rng(seed), DAY.replace(year=2025, month=11)
    available, point = random.uniform(0, 100, (2, 96))
    asset = WIND.model_copy(update={"kind": "wind" if kind == "portfolio" else kind})
    forecast = predict(None, day, asset, 15, production_forecast=point, available=available)
    if kind == "portfolio":
        members = tuple(Member(name, History({}), {day: forecast}) for name in "ab")
        forecast, available = Portfolio().predict(view_of({}, day, members=members), day), 2 * available
        asset = asset.model_copy(update={"capacity_mw": 200})
    assert (forecast.distribution.quantiles <= available[:, None]).all()
    terms = {"day": AREA.day(day), "rules": AREA.rules(day), "asset": asset, "imbalance": SURPLUS_COSTS}
    paths = paths_of(day, forecast, [available], seed)
    for request in REQUESTS:
        bid = make_bid(request, production=forecast, paths=paths, **terms).bid_mw
        assert (bid.repeat(96 // len(bid)) <= available + 1e-9).all()


@pytest.mark.parametrize("seed", range(3))
def test_no_path_of_several_days_passes_what_is_available(seed):
    day, available = DAY.replace(year=2025, month=11), np.random.default_rng(seed).uniform(0, 100, (3, 96))
    forecast = predict(None, day, WIND, 15, production_forecast=np.full(96, 80.0))
    production = paths_of(day, forecast, available, seed).series["production"]
    assert (production <= available.ravel()).all() and (production == available.ravel()).any()


@pytest.mark.parametrize("periods", [24, 96])
@pytest.mark.parametrize("seed", range(5))
def test_no_price_sells_more_than_the_members_that_run_at_it_have_available(seed, periods):
    random = np.random.default_rng(seed)
    expected, available = random.uniform(0, 100, (2, 3, 96)) * (random.random((2, 3, 96)) > 0.1)
    bid = random.uniform(0, 300, periods).round(1)
    steps = MeritOrder(np.array([-30.0, 0, 20]), expected, available).split(bid, 0.1)
    sold = steps.cumsum(axis=0).repeat(96 // periods, axis=1)
    assert (steps >= 0).all() and (sold <= available.cumsum(axis=0) + 1e-6).all()


@pytest.mark.parametrize("way", ["climatology", "persistence"])
@pytest.mark.parametrize("reason", [{"available": 10}, {"curtailed": 40}])
def test_the_plain_ways_leave_out_an_outage(way, reason):
    told = {name: [np.nan] * 72 + [value] * 24 for name, value in reason.items()}
    series = posted(DAY - timedelta(5), production=[60] * 72 + [10] * 24, **told)
    plain = from_production(way, History(series), AREA, DAY, 100, asset=WIND)
    assert_allclose(plain.quantiles, 60)


def test_availability_scales_a_forecast_from_the_wind():
    whole, half = (predict(wind_speed_forecast=flat(9), available=flat(mw)) for mw in (100, 50))
    assert_allclose(half.point, whole.point / 2)
    assert_allclose(half.ways["best_guess"].quantiles, whole.ways["best_guess"].quantiles / 2)


@pytest.mark.parametrize(
    ("reading", "reason"),
    [(20, {"available": 20}), (20, {"curtailed": 40}), (20, {"spot_price": -5}), (0, {}), (33.3, {})],
)
def test_a_plant_that_did_not_run_freely_teaches_nothing(reading, reason):
    point = np.tile(np.linspace(40, 80, 24), 4)
    told = {name: np.full(96, value) for name, value in reason.items()}
    model = trained(posted(production_forecast=point, production=np.full(96, reading), **told))
    assert not model.errors.histograms.seen.any() and not model.climatology.histograms.seen.any()
    assert model.correction.hours_seen == 0


@pytest.mark.parametrize(("told", "codes"), [({}, ["production_reads_zero"]), ({"available": [0] * 72}, [])])
def test_days_of_zero_block_unless_they_are_explained(told, codes):
    series = posted(DAY - timedelta(3), production_forecast=[50] * 96, production=[0] * 58, **told)
    assert blocking(Production().predict(view_of(series), DAY)) == codes


@pytest.mark.parametrize(("older", "median"), [(("q10", "q50", "q90"), 20), (("production_forecast",), 80)])
def test_the_newest_forecast_leads(older, median):
    series = posted(DAY, production_forecast=flat(20), q10=flat(70), q50=flat(80), q90=flat(90))
    series |= {name: replace(series[name], known_at=series[name].known_at - 5 * HOUR) for name in older}
    forecast = Production().predict(view_of(series), DAY)
    assert_allclose([forecast.point, forecast.supplied], median, atol=0.5)


def test_daylight_rows_are_not_carried_through_the_night():
    point = np.array([np.nan] * 6 + [30] * 12 + [np.nan] * 6)
    forecast = predict(asset=SOLAR, production_forecast=point)
    assert_allclose(forecast.point, np.nan_to_num(point))
    assert not blocking(forecast)
    assert blocking(predict(production_forecast=point)) == ["no_production_forecast"]


def test_a_capacity_holds_from_its_date():
    changes = [{"from": str(DAY), "capacity_mw": 60}]
    asset = AssetSettings(kind="wind", area="DK1", capacity_mw=100, capacity_changes=changes)
    assert_array_equal(predict(None, DAY - timedelta(1), asset, production_forecast=flat(80)).supplied, 80)
    assert_array_equal(predict(None, DAY, asset, production_forecast=flat(80)).supplied, 60)
    portfolio = AssetSettings(kind="portfolio", area="DK1", members=("a", "b"))
    assert complete_settings(portfolio, {"a": asset, "b": WIND}).capacity_on(DAY) == 160
    with pytest.raises(InvalidInput, match="above the limit"):
        complete_settings(portfolio, {"a": asset, "b": WIND.model_copy(update={"capacity_mw": 1e9})})
