import numpy as np
import pytest
from pytest import approx

from services.bidding.kinds.river.models import DayAheadOptions, day_ahead_bid, end_value, plan_after_clearing
from services.errors import InvalidInput
from services.market import Rules
from services.scenarios.models import Paths
from tests.bidding.river.small_rivers import UNIT, lake, standing, station

HEAD = [{"level_mm3": 0, "head_m": 60}, {"level_mm3": 1000 * UNIT, "head_m": 100}]


def half_full(head=HEAD):
    """At 80 m of 100, the segments give 8 MW for 10 m³/s and 4 MW for 10 more."""
    worth = [{"up_to_mm3": 1000 * UNIT, "per_mwh": 30}]
    return standing([lake(water_value=worth)], [station(head=head)], [500], 2)


def test_a_bid_offers_what_the_head_gives():
    conditions, rules = half_full(), Rules(price_floor=-500, price_cap=4000)
    paths = Paths(
        conditions.edges[:-1], conditions.edges[1:], np.ones(1), {"spot_price": np.array([[32.0, 70]])}
    )
    bid = day_ahead_bid(conditions, paths, rules, end_value(conditions, 1), DayAheadOptions(), lambda _: None)
    assert bid.production_mw[0] == approx([8, 12])
    assert bid.expected_profit == approx(8 * (32 - 30) + 8 * (70 - 30) + 4 * (70 - 60))
    assert bid.curves[0].sold_at(4000) == approx(12)
    assert bid.water_value_per_mwh == approx([30])


def test_a_plan_takes_more_water_at_a_low_head_and_says_what_it_cannot_give():
    conditions = half_full()
    plan = plan_after_clearing(conditions, np.array([4.0, 15]), end_value(conditions, 1), 10)
    assert plan.discharge_m3s[0] == approx([5, 20])
    assert plan.delivered_mw == approx([4, 12])
    assert "Trade the difference" in plan.warnings[0]


@pytest.mark.parametrize("head", [HEAD[:1], HEAD[::-1], [HEAD[0], HEAD[1] | {"head_m": 50}]])
def test_a_head_that_does_not_rise_is_refused(head):
    with pytest.raises(InvalidInput, match="head"):
        half_full(head)
