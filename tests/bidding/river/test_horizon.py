import numpy as np
from pytest import approx

from services.bidding.kinds.river.models import LaterDays, Limits, day_ahead_program, end_value, later_prices
from tests.bidding.river.small_rivers import cascade, lake, standing, station
from tests.bidding.river.test_day_ahead import bid_on, cleared, one_lake, random_prices


def following(conditions, price, **available):
    periods = len(price)
    inflow = np.repeat(conditions.inflow_m3s[:, :1], periods, axis=1)
    return LaterDays(np.array(price, float), inflow, Limits.of(conditions.river, periods, available))


def test_scarce_water_waits_for_a_dearer_day_and_the_profit_is_still_one_days():
    conditions = one_lake(14, 2)
    assert cleared(bid_on(conditions, [[50, 40]]), [50, 40]) == approx([10, 4])
    bid = bid_on(conditions, [[50, 40]], later=following(conditions, [70, 20]))
    assert cleared(bid, [50, 40]) == approx([4, 0])
    # Tomorrow's poorer segment would have had those four units, at half of 70.
    assert bid.expected_profit == approx(4 * (50 - 35))
    assert bid.water_value_per_mwh == approx([50])
    assert bid.level_mm3.shape == (1, 1, 2)


def test_water_does_not_wait_for_a_day_on_which_the_plant_is_out():
    conditions = one_lake(14, 2)
    later = following(conditions, [70, 70], available=np.zeros(2))
    assert cleared(bid_on(conditions, [[50, 40]], later=later), [50, 40]) == approx([10, 4])


def test_later_days_that_break_a_limit_do_not_cost_the_bid():
    conditions = standing([lake(min_flow_m3s=5)], [station()], [14], 2)
    bid = bid_on(conditions, [[50, 40]], later=following(conditions, [70, 70]))
    assert cleared(bid, [50, 40]) == approx([9, 5])
    assert "river_horizon_dropped" in [notice.code for notice in bid.warnings]


def test_a_cascade_bids_the_first_day_of_its_longer_plan(monkeypatch):
    prices, longer = random_prices(1, 12)[0], cascade(12)
    day = longer.during(0, 6)
    whole = bid_on(longer, [prices], end_value(longer, 30))
    monkeypatch.setattr(day_ahead_program, "_SMALL", 0)
    monkeypatch.delattr(day_ahead_program, "solve_whole")
    bid = bid_on(day, [prices[:6]], end_value(day, 30), later=following(day, prices[6:]))
    assert cleared(bid, prices[:6]) == approx(cleared(whole, prices)[:6], abs=0.11)


def test_later_prices_take_the_desks_means_and_skip_days_with_gaps():
    week = [np.array([np.nan, 500.0]), np.array([10.0, 30])]
    assert later_prices(week, [4], 40, [100]) == approx([90, 90, 110, 110])
