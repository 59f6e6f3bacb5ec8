from itertools import product

import numpy as np
import pytest
from pytest import approx

from services.bidding.kinds.river.models import BalancingOptions, balancing_bid
from services.errors import InvalidInput
from services.market import Rules
from services.scenarios.models import Paths, build_tree
from tests.bidding.river.small_rivers import UNIT, cascade, flat_value, lake, standing, station

SPOT = 40.0


def tree_of(conditions, prices):
    """A price above the spot price is up regulation, and one below it down."""
    prices = np.array(prices, float)
    count, periods = prices.shape
    series = {
        "spot_price": prices * 0 + SPOT,
        "up_price": prices.clip(SPOT),
        "down_price": prices.clip(None, SPOT),
    }
    paths = Paths(conditions.edges[:-1], conditions.edges[1:], np.full(count, 1 / count), series)
    return build_tree(paths, range(periods), [count] * periods)


def bid_on(conditions, committed, prices, per_mwh=30, lot_mw=1.0, **options):
    return balancing_bid(
        conditions,
        np.array(committed, float),
        tree_of(conditions, prices),
        Rules(lot_mw=lot_mw),
        flat_value(conditions, per_mwh),
        BalancingOptions(**options),
        lambda done: None,
    )


def one_lake(level, periods):
    return standing([lake()], [station()], [level], periods)


def test_each_segment_is_bid_where_the_price_passes_its_water():
    # The first 10 MW cost 30 in water, and the next 5 cost 60.
    bid = bid_on(one_lake(100, 1), [6], [[20], [35], [40], [50], [70]])
    assert (bid.up, bid.down) == ([[(50, 4), (70, 5)]], [[(20, 6)]])
    assert bid.expected_profit == approx((6 * 10 + 4 * 20 + 4 * 40 + 5 * 10) / 5)
    assert bid.cvar == approx(0, abs=1e-6)
    assert bid.status == "optimal"


def test_nothing_is_activated_without_regulation():
    bid = bid_on(one_lake(100, 1), [6], [[SPOT]], per_mwh=1)
    assert (bid.up, bid.down) == ([[]], [[]])
    assert bid.production_mw[0] == approx([6])
    assert "does not branch" in bid.warnings[0]


def test_volumes_keep_to_the_market_s_depth_and_prices_to_ticks():
    bid = bid_on(one_lake(100, 1), [6], [[-5.004], [99.996]], market_depth_mw=3.7)
    assert (bid.up, bid.down) == ([[(99.99, 3)]], [[(-5.0, 3)]])


def test_a_lot_that_the_water_cannot_fill_is_not_bid():
    bid = bid_on(one_lake(4.8, 1), [0], [[50], [SPOT]])
    assert bid.up == [[(50, 4)]]
    assert (bid.status, bid.gap) == ("feasible", approx(8, abs=0.01))


def test_scarce_water_is_not_spent_with_foresight():
    # Waiting earns 100 or nothing, 65 on average with the water kept. Foresight would sell at 60 or 100.
    bid = bid_on(one_lake(10, 2), [0, 0], [[60, 100], [60, SPOT]])
    assert (bid.up[0], bid.up[1]) == ([], [(100, 10)])
    assert bid.expected_profit == approx(350)
    careful = bid_on(one_lake(10, 2), [0, 0], [[60, 100], [60, SPOT]], risk_aversion=1)
    assert careful.up[0] == [(60, 10)]
    assert (careful.cvar, bid.cvar) == approx((300, 0), abs=1e-6)


def test_a_curve_cannot_sell_less_at_a_higher_price_as_brute_force_shows():
    # After 70 comes 200, so that node would rather wait, while the node of 60 would sell.
    prices = [[60, SPOT], [70, 200]]
    best = max(
        (low * 30 + high * 40 + (10 - high) * 170) / 2
        for low, high in product(range(11), repeat=2)
        if low <= high
    )
    assert bid_on(one_lake(10, 2), [0, 0], prices).expected_profit == approx(best)


@pytest.mark.parametrize("risk_aversion", [0, 0.6])
def test_a_cascade_keeps_its_limits_and_follows_the_submitted_curves(risk_aversion):
    conditions, committed = cascade(4), np.array([12, 20, 8, 14])
    moves = np.array(list(product([-45, -20, 15, 50], [-25, 30], [-15, 0, 40])))
    prices = SPOT + moves[:, [0, 1, 2, 2]]
    tree, bid = (
        tree_of(conditions, prices),
        bid_on(conditions, committed, prices, risk_aversion=risk_aversion),
    )
    up, down = (tree.paths.series[name] for name in ("up_price", "down_price"))
    for period in range(4):
        for node in np.unique(tree.node[:, period]):
            alike = tree.node[:, period] == node
            assert np.ptp(bid.production_mw[alike, period]) == 0
            assert not np.ptp(bid.level_mm3[alike, :, period], axis=0).any()
    cleared = sum(mw * (up[:, 0] >= price) for price, mw in bid.up[0])
    cleared -= sum(mw * (down[:, 0] <= price) for price, mw in bid.down[0])
    change = bid.production_mw - committed
    assert change[:, 0] == approx(cleared, abs=1e-6) and cleared.min() < 0 < cleared.max()
    assert (change[up == SPOT] < 1e-6).all() and (change[down == SPOT] > -1e-6).all()
    assert bid.production_mw.min() > -1e-6 and bid.production_mw.max() < 30 + 1e-6
    assert bid.level_mm3.min() > -1e-9 and bid.level_mm3[:, 1].max() < 15 * UNIT + 1e-9


def test_water_is_conserved_on_every_leaf():
    bid = bid_on(one_lake(30, 2), [6, 6], list(product([10, 80], [20, 40, 90])), price_points=1)
    discharge = np.interp(bid.production_mw, [0, 10, 15], [0, 10, 20])
    assert bid.level_mm3[:, 0] / UNIT == approx(30 - discharge.cumsum(axis=1), abs=1e-6)


def test_water_that_must_pass_is_not_offered_down():
    conditions = standing([lake(holds=0, max_spill_m3s=0)], [station()], [0], 1, inflow=10)
    bid = bid_on(conditions, [10], [[-50], [SPOT]])
    assert bid.down == [[]]


def test_a_tree_of_other_periods_is_refused():
    conditions = one_lake(10, 2)
    tree, value = tree_of(one_lake(10, 1), [[50]]), flat_value(conditions, 30)
    with pytest.raises(InvalidInput, match="2 coming periods"):
        balancing_bid(conditions, np.zeros(2), tree, Rules(), value, BalancingOptions(), print)


def test_down_volume_stops_where_a_real_plant_must_still_pass_its_water():
    # 6 m³/s must pass, which makes 6 MW. On the poor segment alone it would seem to make 3.
    conditions = standing([lake(holds=0, max_spill_m3s=4)], [station()], [0], 1, inflow=10)
    bid = bid_on(conditions, [10], [[-50], [SPOT]])
    assert (bid.down, bid.status) == ([[(-50, 4)]], "optimal")
