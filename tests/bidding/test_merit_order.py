from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from services.bidding.models import (
    MOST_STEPS,
    MeritOrder,
    OwnView,
    bid_own_view,
    cleared_share,
    stepped_curve,
)
from services.bidding.models.exposure import Exposure
from services.market import DeliveryDay, Rules
from services.scenarios.models import Paths

RULES = Rules(price_floor=-500, price_cap=4000)


def merit_order(costs, expected, available):
    return MeritOrder(*(np.array(each, dtype=float) for each in (costs, expected, available)))


def test_what_one_step_cannot_deliver_goes_to_the_others():
    steps = merit_order([-30, 20], [[10, 10, 0, 10], [30, 30, 0, 30]], [[50, 11, 10, 12], [50, 50, 30, 0]])
    assert_allclose(steps.split(np.array([60.0, 60, 8, 60]), 0.1), [[15, 11, 2, 12], [45, 49, 6, 0]])


def test_an_hourly_bid_keeps_to_the_least_availability_of_its_quarters():
    steps = merit_order([0, 5], np.full((2, 4), 10), [[50, 50, 4, 50], [50] * 4])
    assert_allclose(steps.split(np.array([20.0]), 0.1), [[4], [16]])


@pytest.mark.parametrize("seed", range(20))
def test_the_curve_sells_what_settlement_books_and_never_more_than_is_available(seed):
    rng = np.random.default_rng(seed)
    odd = [-600, -500, -499.995, 0, 0.004, 0.01, 3999.99, 4000, 5000]
    costs = np.unique([*rng.choice(odd, 3), *rng.normal(0, 40, rng.integers(MOST_STEPS - 3))])
    available = rng.uniform(0, 5, (len(costs), 1)) * (rng.random((len(costs), 1)) < 0.8)
    bid = np.floor(available.sum(axis=0) * rng.random() * 10) / 10
    steps = MeritOrder(costs, available * rng.random(available.shape), available).split(bid, 0.1)[:, 0]
    assert steps.sum() == pytest.approx(bid[0])
    assert (steps >= 0).all()
    prices = np.r_[costs, costs + 0.013, -700, 4500]
    sold = stepped_curve(steps, costs, RULES).sold_at(prices)
    assert_allclose(sold, steps @ cleared_share(costs, prices, RULES), atol=1e-5)
    in_the_money = (costs[:, None] < prices) | (costs[:, None] <= -500)
    assert (sold <= available[:, 0] @ in_the_money + 1e-5).all()


def test_risk_counts_only_the_steps_that_clear():
    day = DeliveryDay("UTC", date(2025, 1, 1), 60)
    spot = np.repeat([[-40.0], [10], [30]], 24, axis=1)
    series = {"spot_price": spot, "imbalance_price": spot + 5, "production": np.full((3, 24), 40.0)}
    paths = Paths(start=day.starts, end=day.ends, probability=np.full(3, 1 / 3), series=series, warnings=[])
    steps = merit_order([-30, 20], [[10], [30]], [[99], [99]])
    risk = Exposure.of(paths, day, RULES, merit_order=steps).risk(np.full(24, 48.0), 0.1)
    # An hour of each path: nothing; 10 MW made and 2 short; 40 MW made and 8 short.
    assert risk.expected_imbalance_cost == pytest.approx(24 * (0 + 10 + 40) / 3)
    assert risk.expected_revenue == pytest.approx(24 * (0 + 90 + 1160) / 3)
    assert risk.expected_profit == pytest.approx(24 * (0 + 390 + 860) / 3)
    assert (risk.profit_cvar, risk.cost_cvar) == (0, 24 * 40)


def own_bid(scenarios, **options):
    names = ("production", "spot_price", "up_price", "down_price")
    rows = [{name: [value] for name, value in zip(names, row, strict=True)} for row in scenarios]
    return bid_own_view(OwnView(capacity_mw=100, scenarios=rows, **options)).bid


def test_a_cvar_bid_is_not_drawn_to_paths_on_which_it_would_not_clear():
    scenarios = [(20, 50, 60, 40), (90, -5, 95, -105), (90, -5, 95, -105)]
    assert own_bid(scenarios, strategy="cvar").bid_mw == [90]
    cleared = own_bid(scenarios, strategy="cvar", marginal_cost=0)
    assert (cleared.bid_mw, cleared.risk.expected_imbalance_cost) == ([20], 0)


def test_a_cvar_bid_that_clears_on_no_path_stays_at_the_median():
    assert own_bid([(mw, -5, 9, -9) for mw in (20, 50, 90)], strategy="cvar", marginal_cost=0).bid_mw == [50]


@pytest.mark.parametrize(("down_price", "penalty"), [(55, -5), (50.3, 0)])
def test_an_own_view_keeps_a_gain_but_not_rounding(down_price, penalty):
    assert own_bid([(20, 50, 70, down_price)]).expected_down_penalty == [penalty]
