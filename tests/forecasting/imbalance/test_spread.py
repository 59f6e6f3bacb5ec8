"""The spread's long memory, and the gap between a shortage's price and a surplus's."""

from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from services.bidding.models import BidRequest, make_bid, risk_of
from services.engine.models import Distribution, ProductionForecast
from services.forecasting.models.imbalance import ImbalanceHoltWinters
from services.forecasting.models.spot.persistence import Persistence
from services.market import Area, AreaSettings, AssetSettings
from services.scenarios.models.area_copula import AreaCopula
from services.scenarios.models.asset_copula import AssetCopula
from services.scenarios.models.drawing import DayMarginals, draw
from tests.forecasting.folding import after, fold
from tests.forecasting.imbalance.test_model import ONE_PRICE, QUARTERS, posted, predict, prices, trained


def test_it_remembers_each_quarter_of_the_day_and_earns_trust_slowly():
    model = trained(QUARTERS, 15, **prices(np.tile([10.0, 10, -10, -10], 24 * 60)))
    forecast, days = predict(model), 180 * (1 - np.exp(-60 / 180))
    assert forecast.spread_trust == pytest.approx((60 / 180) ** 2)
    expected = np.tile([-10, -10, 10, 10], 24) * days / (days + 30) * (60 / 180) ** 2
    assert_allclose(forecast.trusted_spread, expected, rtol=0.02)
    assert not predict(model, date(2026, 6, 1)).trusted_spread.any()


def test_unequal_dutch_prices_are_a_cost_on_either_side():
    """Every other hour, a shortage pays 40 above spot and a surplus gets 40 below. Else both are 2 above."""
    area, hours = Area(AreaSettings().completed("NL")), 24 * 20
    spot, apart = 100 + 10 * np.random.default_rng(0).random(hours), np.tile([1, 0], hours // 2)
    sides = {"up_price": spot + np.where(apart, 40, 2), "down_price": spot + np.where(apart, -40, 2)}
    said = fold(
        [Persistence(), ImbalanceHoltWinters(), AreaCopula()],
        posted(ONE_PRICE, spot_price=spot, **sides),
        area,
    )
    day = after(ONE_PRICE, 20)
    imbalance, grid, rules = said["holt_winters", day], area.day(day), area.rules(day)
    assert (imbalance.price_gap_chance, imbalance.expected_price_gap) == pytest.approx((0.5, 40), rel=0.02)

    output = Distribution(np.array([0.0, 1.0]), np.tile([0.0, 100.0], (24, 1)))
    production = ProductionForecast(point=np.full(24, 50.0), supplied=np.full(24, 50.0), distribution=output)
    asset = AssetSettings(kind="wind", area="NL", capacity_mw=100)
    terms = {"day": grid, "rules": rules, "asset": asset, "production": production, "imbalance": imbalance}
    bid = make_bid(BidRequest(strategy="quantile"), **terms)
    # A deficit costs 21 and a surplus 19, so the level is 19 / 40.
    assert bid.bid_mw.mean() == pytest.approx(47.5, abs=0.3)

    marginals = {"spot_price": said["persistence", day].distribution, "production": output}
    dependence = said["area_copula", day], AssetCopula().dependence(day, grid)
    paths = draw([DayMarginals(grid, rules, marginals, imbalance)], *dependence, count=1000, seed=0)
    # The error is 25 MW on average, and loses 20 a MWh.
    cost = risk_of(bid, paths, day=grid, rules=rules).expected_imbalance_cost
    assert cost == pytest.approx(24 * 25 * 20, rel=0.12)
