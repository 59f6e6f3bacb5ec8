from datetime import date

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose

from services.market import Area, AreaSettings, Rules, imbalance_cost, penalties, settled_penalties


@pytest.mark.parametrize(
    ("settlement", "up", "down", "imbalance", "expected"),
    [
        ("dual", 55, 40, 10, (15, 0)),
        ("dual", 45, 30, nan, (5, 10)),
        ("dual", 39.7, 39.7, nan, (0, 0)),
        ("dual", nan, nan, 25, (0, 15)),
        ("dual", 55, nan, nan, (nan, nan)),
        ("single", 99, 40, -10, (0, 50)),
        ("single", 55, 40, nan, (15, 0)),
        ("single", nan, nan, nan, (nan, nan)),
    ],
)
def test_penalties_against_a_spot_price_of_40(settlement, up, down, imbalance, expected):
    spot, up, down, imbalance = np.array([[40], [up], [down], [imbalance]], dtype=float)
    found = penalties(
        Rules(settlement=settlement), spot=spot, up=up, down=down, imbalance=imbalance, least=0.5
    )
    assert_allclose(np.ravel(found), expected)


@pytest.mark.parametrize(
    ("settlement", "fee", "expected"),
    [("dual", 0, [30, 0, 0, nan]), ("single", 0, [30, -15, 0, nan]), ("single", 1, [32, -14, 0, nan])],
)
def test_a_quarter_hour_of_up_regulation_by_hand(settlement, fee, expected):
    cost = imbalance_cost(
        Rules(settlement=settlement, imbalance_fee=fee),
        bid=np.array(10.0),
        production=np.array([2, 14, 10, nan]),
        up_penalty=np.array(15.0),
        down_penalty=np.array(0.0),
        hours=0.25,
    )
    assert_allclose(cost, expected)


@pytest.mark.parametrize("settlement", ["dual", "single"])
def test_the_cost_is_the_revenue_lost_against_a_perfect_bid(settlement):
    rng = np.random.default_rng(3)
    rules = Rules(settlement=settlement, imbalance_fee=1.15)
    spot, imbalance = rng.normal(20, 50, (2, 200))
    up, down = spot + rng.exponential(9, 200), spot - rng.exponential(9, 200)
    bid, production = rng.uniform(0, 100, (2, 200))
    price = imbalance if settlement == "single" else np.where(production > bid, down, up)
    revenue = spot * bid + price * (production - bid) - 1.15 * np.abs(production - bid)
    up_penalty, down_penalty = penalties(rules, spot=spot, up=up, down=down, imbalance=imbalance)
    cost = imbalance_cost(
        rules, bid=bid, production=production, up_penalty=up_penalty, down_penalty=down_penalty, hours=1
    )
    assert_allclose(cost, spot * production - revenue)


@pytest.mark.parametrize(
    ("settings", "up", "down", "imbalance", "expected"),
    [
        ({"preset": "NL"}, 300, -100, nan, (200, 200)),
        ({"preset": "NL"}, 300, 100, nan, (200, 0)),
        ({"preset": "NL"}, nan, nan, 130, (30, -30)),
        ({"preset": "FR", "settlement": "dual"}, 90, 80, nan, (-10, 20)),
        ({"preset": "BE", "settlement": "dual"}, 140, 120, nan, (40, -20)),
        ({"preset": "BE"}, 300, -100, nan, (200, 200)),
        ({"preset": "DK1", "currency": "DKK", "settlement": "dual"}, 99.7, 100.31, nan, (0, 0)),
        ({"preset": "DK1"}, 130, 100.01, nan, (30, -30)),
        ({"preset": "DK1"}, 130, 90, 90, (-10, 10)),
        ({"preset": "DK1"}, 130, nan, nan, (nan, nan)),
    ],
)
def test_each_side_settles_at_its_own_price_against_a_spot_price_of_100(
    settings, up, down, imbalance, expected
):
    prices = {"spot_price": 100, "up_price": up, "down_price": down, "imbalance_price": imbalance}
    area = Area(AreaSettings(**settings).completed("zone"))
    found = settled_penalties(area, date(2025, 1, 1), lambda name: np.array([prices[name]], dtype=float))
    assert_allclose(np.ravel(found), expected)
