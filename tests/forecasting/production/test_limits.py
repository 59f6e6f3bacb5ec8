"""What the desk knows wins, and only forecast error is learnt."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from services.bidding.models import BidRequest, make_bid
from services.engine import complete_settings
from services.engine.models import History, Member, Step, View
from services.errors import InvalidInput
from services.forecasting.models import Production
from services.forecasting.models.portfolio import Portfolio
from services.market import HOUR, AssetSettings
from tests.forecasting.production.test_model import AREA, DAY, SOLAR, WIND, flat, posted, predict, trained

REQUESTS = [
    *(BidRequest(strategy=strategy) for strategy in ("recommended", "point", "quantile")),
    BidRequest(strategy="constrained", value_band=0.3),
    BidRequest(strategy="constrained", probability_band=0.2),
    BidRequest(resolution="PT1H"),
]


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
    terms = {"day": AREA.day(day), "rules": AREA.rules(day), "asset": asset, "imbalance": None}
    for request in REQUESTS:
        bid = make_bid(request, production=forecast, **terms).bid_mw
        assert (bid.repeat(96 // len(bid)) <= available + 1e-9).all()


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
