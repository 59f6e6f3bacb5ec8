from datetime import date

import numpy as np
import pytest

from services.bidding.models import ExpectedOutput, Supply
from services.bidding.models.open_position import open_position
from services.engine.models import Distribution
from services.market import INTRADAY_AUCTIONS, Rules
from tests.harness import DK1

RULES = Rules(price_floor=-9999, price_cap=9999)


def test_the_cost_and_the_limit_price_of_an_open_position():
    # Output is even between 40 and 60. A deficit loses 10 a MWh, and a surplus 4.
    output = ExpectedOutput(distribution=Distribution(np.array([0.0, 1]), np.tile([40.0, 60], (3, 1))))
    found = open_position(output, np.array([30.0, 50, 70]), 100, 10, 4, DK1.day(date(2025, 6, 3)), RULES)
    assert found.expected_cost == pytest.approx([20 * 4, 2.5 * 14, 20 * 10])
    assert found.limit_price == pytest.approx([100 - 45 / 20, np.nan, 100 + 165 / 20], nan_ok=True)


def test_a_trade_is_rounded_towards_none_and_stops_at_unbearable_prices():
    supply = Supply(planned_mw=np.full(2, 10.07), price=np.zeros((1, 2)), output_mw=np.full((1, 2), 10.07))
    committed = np.array([5.0, 15.0])
    assert supply.trade_mw(committed, 0.1).tolist() == [5.0, -4.9]
    selling, buying = supply.curves(committed, RULES, (-1000, 1000))
    prices = np.array([-5000, -1000, 1000, 5000])
    assert selling.sold_at(prices).tolist() == [0, 5, 5, 5]
    assert buying.sold_at(prices).tolist() == [-4.9, -4.9, -4.9, 0]


@pytest.mark.parametrize(("day", "quarters"), [(date(2025, 3, 30), 92), (date(2025, 10, 26), 100)])
def test_the_last_auction_trades_twelve_hours_when_the_clock_changes(day, quarters):
    counts = [len(each.day(DK1, day).starts[each.traded(DK1, day)]) for each in INTRADAY_AUCTIONS]
    assert counts == [quarters, quarters, 48]
