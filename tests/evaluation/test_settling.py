from datetime import date

import numpy as np
import pytest

from services.evaluation.settling import DayOutcome, Settled
from services.market import DeliveryDay, Rules

QUARTERS = DeliveryDay("Europe/Copenhagen", date(2025, 10, 26), 15)
PRICES = {"spot_price": 50.0, "up_price": 70.0, "down_price": 45.0, "imbalance_price": 70.0}


def outcome(rules, production):
    return DayOutcome.of(QUARTERS, rules, production, lambda name: np.full(100, PRICES[name]))


@pytest.mark.parametrize(
    ("settlement", "bid", "per_mwh"),
    [("dual", 12, 21), ("dual", 8, 6), ("single", 12, 21), ("single", 8, -19)],
)
def test_an_hourly_bid_settles_in_the_quarters_of_a_long_day(settlement, bid, per_mwh):
    day = outcome(Rules(settlement=settlement, imbalance_fee=1), np.full(100, 10.0))
    assert day.settle(np.full(25, bid)) == Settled(250 * 50 - 50 * per_mwh, 50 * per_mwh, 50)


def test_missing_production_and_a_rivals_gap_are_left_out_for_all():
    day = outcome(Rules(), np.r_[np.nan, np.full(99, 10.0)]).shared_by(np.r_[np.ones(24), np.nan])
    assert day.counted.sum() == 95
    assert day.settle(np.full(100, 14.0)).imbalance_mwh == 95
