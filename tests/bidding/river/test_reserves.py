from dataclasses import replace

import numpy as np
from pytest import approx

from services.bidding.kinds.river.models import Limits, day_ahead_program, end_value, plan_after_clearing
from services.bidding.kinds.river.models.intraday import supply_around
from services.engine.models import Distribution
from tests.bidding.river.small_rivers import cascade, flat_value
from tests.bidding.river.test_day_ahead import bid_on, one_lake, random_prices


def reserving(conditions, **posted):
    known = {name: np.zeros(conditions.periods) + mw for name, mw in posted.items()}
    return replace(conditions, limits=Limits.of(conditions.river, conditions.periods, known))


def blocking(warnings):
    return {notice.code: len(notice.periods) for notice in warnings if notice.severity == "blocking"}


def test_curves_leave_the_reserves_free_at_every_price():
    # Of 15 MW, the minimum discharge gives 2, which cannot be regulated down.
    conditions = reserving(one_lake(500, 2, min_discharge_m3s=2), reserved_up=[4, 0], reserved_down=[3, 0])
    bid = bid_on(conditions, [[10, 10], [90, 90]])
    assert [curve.sold_at(np.array([-500, 4000])).tolist() for curve in bid.curves] == [[5, 11], [2, 15]]
    assert not blocking(bid.warnings)


def test_later_balancing_trades_leave_them_free_too():
    conditions = reserving(one_lake(500, 2), reserved_up=4, reserved_down=3)
    series = {"up_price": [[200, 10]], "down_price": [[90, -50]]}
    bid = bid_on(conditions, [[90, 10]], series=series, balancing_capacity_share=0.5)
    assert bid.production_mw[0] == approx([11, 3])


def test_the_decomposition_keeps_reserves_as_the_whole_program_does(monkeypatch):
    conditions = reserving(
        cascade(8), reserved_up=[0, 0, 8, 8, 8, 0, 0, 0], reserved_down=[4, 4, 4] + [0] * 5
    )
    spot, spread = random_prices(20, 8), random_prices(20, 8, seed=2) - 32
    series = {"up_price": spot + spread.clip(0), "down_price": spot + spread.clip(max=0)}
    whole = bid_on(conditions, spot, end_value(conditions, 30), series=series)
    monkeypatch.setattr(day_ahead_program, "_SMALL", 0)
    monkeypatch.delattr(day_ahead_program, "solve_whole")
    split = bid_on(conditions, spot, end_value(conditions, 30), series=series)
    assert split.expected_profit + split.gap == approx(whole.expected_profit + whole.gap, abs=0.1)
    assert split.production_mw[:, 2:5].max() <= 22 + 1e-6
    assert split.production_mw[:, :3].min() >= 4 - 1e-6


def test_reserves_that_the_plants_or_the_water_cannot_hold_are_blocking():
    outage = reserving(one_lake(500, 2), reserved_up=6, reserved_down=3, available=[8, 15])
    assert blocking(bid_on(outage, [[50, 50]]).warnings) == {"river_reserve_not_held": 1}
    dry = reserving(one_lake(0, 2), reserved_down=3)
    assert blocking(bid_on(dry, [[50, 50]]).warnings) == {"river_reserve_not_held": 2}


def test_a_plan_delivers_what_is_sold_and_says_where_that_takes_a_reserve():
    conditions = reserving(one_lake(500, 3), reserved_up=4, reserved_down=3)
    plan = plan_after_clearing(conditions, np.array([12.0, 11, 1]), flat_value(conditions, 30), 10)
    assert plan.delivered_mw == approx([12, 11, 1])
    assert blocking(plan.warnings) == {"river_reserve_not_held": 2}


def test_an_intraday_auction_trades_back_what_the_reserves_need():
    conditions = reserving(one_lake(500, 2), reserved_up=[4, 0], reserved_down=[0, 3])
    prices = Distribution(np.array([0.01, 0.5, 0.99]), np.array([[80.0, 90, 100], [5, 10, 15]]))
    supply = supply_around(conditions, np.array([15.0, 0]), flat_value(conditions, 30), prices, 0.01)
    assert supply.planned_mw == approx([11, 3])
    assert (supply.output_mw[:, 0].max(), supply.output_mw[:, 1].min()) == approx((11, 3))
