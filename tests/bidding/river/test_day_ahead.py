from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csr_array

from services.bidding.kinds.river.models import (
    DayAheadOptions,
    day_ahead,
    day_ahead_bid,
    day_ahead_program,
    end_value,
    plan_after_clearing,
)
from services.bidding.models.curves import check_curve
from services.errors import InvalidInput
from services.market import HOUR, Rules
from services.optimisation import Program
from services.scenarios.models import Paths
from tests.bidding.river.small_rivers import UNIT, cascade, flat_value, lake, standing, station

RULES = Rules(price_floor=-500, price_cap=4000)


def bid_on(
    conditions, spot, value=30, *, series=None, chances=None, report=lambda _: None, later=None, **options
):
    spot = np.array(spot, float)
    series = {name: np.array(values, float) for name, values in (series or {}).items()}
    chances = np.full(len(spot), 1 / len(spot)) if chances is None else np.array(chances)
    paths = Paths(conditions.edges[:-1], conditions.edges[1:], chances, {"spot_price": spot, **series})
    value = flat_value(conditions, value) if np.isscalar(value) else value
    return day_ahead_bid(conditions, paths, RULES, value, DayAheadOptions(**options), report, later)


def cleared(bid, prices):
    return np.array([curve.sold_at(price) for curve, price in zip(bid.curves, prices, strict=True)])


def one_lake(level, periods, **plant):
    return standing([lake()], [station(**plant)], [level], periods)


def random_prices(count, periods, seed=1):
    return np.round(32 + 12 * np.random.default_rng(seed).normal(size=(count, periods)), 2)


def test_scarce_water_goes_to_the_dearest_hours_and_is_worth_the_marginal_one():
    bid = bid_on(one_lake(14, 3), [[50, 20, 40]])
    assert cleared(bid, [50, 20, 40]) == approx([10, 0, 4])
    assert bid.expected_profit == approx(10 * 50 + 4 * 40 - 14 * 30)
    assert bid.water_value_per_mwh == approx([40])
    assert bid.water_value_per_mm3 == approx([40 / UNIT])
    assert (bid.status, bid.gap) == ("optimal", approx(0, abs=1e-6))


def test_a_curve_beats_the_schedule_for_the_mean_price():
    # The poorer segment needs a price of 60. At the mean of 50, the schedule is 10 MW.
    bid = bid_on(one_lake(500, 1), [[20], [80]])
    assert bid.production_mw[:, 0] == approx([0, 15])
    assert bid.expected_profit == approx((15 * 80 - 20 * 30) / 2)
    assert bid.value_of_stochastic_solution == approx(300 - 10 * (50 - 30))


def test_quarter_hours_count_a_quarter_of_the_energy():
    conditions = standing([lake()], [station()], [500], 4, period=HOUR / 4)
    bid = bid_on(conditions, [[50] * 4])
    assert bid.expected_profit == approx(10 * (50 - 30))
    assert bid.level_mm3[0, 0, -1] == approx(490 * UNIT)


def test_no_rising_curves_beat_it_by_brute_force():
    spot, chances = np.array([[35.0, 45], [50, 70], [50, 45]]), [0.2, 0.3, 0.5]
    high = spot == spot.max(axis=0)
    bid = bid_on(one_lake(5, 2, curve=((2, 2), (6, 4))), spot, 10, chances=chances)
    fine = np.arange(0, 4.1, 0.5)
    low0, top0, low1, top1 = (each.ravel() for each in np.meshgrid(*[fine] * 4))
    sold = np.where(high[..., None], [top0, top1], [low0, low1])
    water = np.interp(sold, [0, 2, 4], [0, 2, 6]).sum(axis=1)
    allowed = (low0 <= top0) & (low1 <= top1) & (water <= 5).all(axis=0)
    assert bid.expected_profit == approx(
        (chances @ ((spot[..., None] * sold).sum(axis=1) - 10 * water))[allowed].max()
    )


def test_water_is_conserved_in_every_scenario():
    # With straight curves and no spill, power tells the discharge: the top plant's is the upper lake's loss.
    plants = [
        station("top", "upper", ((10, 20),), discharge_to="lower", discharge_travel_minutes=90),
        station("foot", "lower", ((12, 6),)),
    ]
    lakes = [lake("upper", 200, max_spill_m3s=0), lake("lower", 15, max_spill_m3s=0)]
    conditions = standing(lakes, plants, [30, 5], 6, inflow=np.array([[3.0], [1.0]]))
    conditions = replace(conditions, past_discharge_m3s=np.array([[2.0, 4.0], [0, 0]]))
    bid = bid_on(conditions, random_prices(12, 6))
    for level, power in zip(bid.level_mm3 / UNIT, bid.production_mw, strict=True):
        top = 3 - np.diff(level[0], prepend=30)
        released = np.r_[2, 4, top]
        foot = 1 + (released[:-2] + released[1:-1]) / 2 - np.diff(level[1], prepend=5)
        assert 2 * top + 0.5 * foot == approx(power, abs=1e-6)
    assert np.ptp(bid.production_mw, axis=0).max() > 5


def test_the_rounded_orders_can_be_delivered_in_every_scenario():
    conditions, spot = replace(cascade(8), level_mm3=np.array([11.37, 4.21]) * UNIT), random_prices(16, 8)
    value = end_value(conditions, 30)
    bid = bid_on(conditions, spot, value)
    for curve in bid.curves:
        check_curve(curve, RULES)
    for prices, production in zip(spot, bid.production_mw, strict=True):
        sold = cleared(bid, prices)
        assert production == approx(sold, abs=1e-6)
        assert plan_after_clearing(conditions, sold, value, 10, lot_mw=0).delivered_mw == approx(
            sold, abs=1e-6
        )


def test_cvar_rises_with_risk_aversion_and_the_mean_pays_for_it():
    # Water sold in the first hour is missing if the second turns out dear, but safe if it does not.
    spot = [[50, 100], [50, 10], [50, 100], [50, 100]]
    bids = [bid_on(one_lake(10, 2), spot, risk_aversion=share, alpha=0.25) for share in (0, 0.7, 1)]
    assert [bid.cvar for bid in bids] == approx([0, 200, 200], abs=1e-6)
    assert [bid.expected_profit for bid in bids] == approx([525, 200, 200])


@pytest.mark.parametrize("aversion", [0, 0.6, 1])
def test_the_decomposition_finds_the_optimum_of_the_whole_program(monkeypatch, aversion):
    conditions, spot = cascade(8), random_prices(20, 8)
    spread = random_prices(20, 8, seed=2) - 32
    given = {
        "series": {"up_price": spot + spread.clip(0), "down_price": spot + spread.clip(max=0)},
        "risk_aversion": aversion,
        "alpha": 0.2,
        "blocks": [{"from_hour": 2, "to_hour": 6}],
    }

    def ceiling(bid):
        weight = min(aversion, 0.999)
        return (1 - weight) * bid.expected_profit + weight * bid.cvar + bid.gap

    whole = bid_on(conditions, spot, end_value(conditions, 30), **given)
    monkeypatch.setattr(day_ahead_program, "_SMALL", 0)
    monkeypatch.delattr(day_ahead_program, "solve_whole")
    split = bid_on(conditions, spot, end_value(conditions, 30), **given)
    assert ceiling(split) == approx(ceiling(whole), abs=0.1)
    assert split.water_value_per_mwh == approx(whole.water_value_per_mwh, abs=0.1)


def test_curves_go_on_sensibly_beyond_the_scenarios():
    (curve,) = bid_on(one_lake(500, 1), [[38], [42]]).curves
    assert curve.sold_at(np.array([-500, 0, 40, 200, 4000])) == approx([0, 0, 10, 15, 15])


def test_a_curve_rises_at_the_waters_value_and_not_all_the_way_between_its_points():
    # The best segment pays from 30. A straight line from 10 to 50 would sell 3.75 MW at 25, at a loss.
    (curve,) = bid_on(one_lake(500, 1), [[10], [50]]).curves
    assert curve.sold_at(np.array([10, 25, 29, 31, 50])) == approx([0, 0, 0, 10, 10], abs=0.25)
    (straight,) = bid_on(one_lake(500, 1), [[10], [50]], shaping_runs=0).curves
    assert straight.sold_at(25) == approx(3.75)


def test_the_profit_is_that_of_the_shaped_orders_as_they_clear():
    spot = random_prices(12, 3)
    bid = bid_on(one_lake(500, 3), spot)
    sold = np.array([cleared(bid, prices) for prices in spot])
    water = sold + (sold - 10).clip(0)
    assert bid.production_mw == approx(sold)
    assert bid.expected_profit == approx((sold * spot - 30 * water).sum(axis=1).mean())


def test_the_profit_leaves_out_what_only_foresight_of_balancing_prices_would_earn():
    # One unit of water. Foresight waits for 90, but a desk that counts on no later trade takes 50.
    series = {"up_price": [[50, 90]], "down_price": [[20, 20]]}
    bid = bid_on(one_lake(1, 2), [[20, 20]], series=series, balancing_capacity_share=0.2)
    assert bid.balancing_foresight == approx(90 - 50)
    assert (bid.expected_profit, bid.cvar, bid.gap) == approx((50 - 30, 50 - 30, 90 - 50))
    ample = bid_on(one_lake(500, 2), [[20, 20]], series=series, balancing_capacity_share=0.2)
    assert (ample.balancing_foresight, ample.expected_profit) == approx((0, 3 * 20 + 3 * 60))


def test_balancing_is_limited_to_a_share_of_the_market_and_to_one_direction():
    series = {"up_price": [[50]], "down_price": [[15]], "up_volume": [[20]], "down_volume": [[500]]}
    assert bid_on(one_lake(500, 1), [[20]], series=series).expected_profit == approx(2 * (50 - 30))
    assert bid_on(one_lake(500, 1), [[20]], series=series, balancing=False).expected_profit == approx(
        0, abs=1e-6
    )
    del series["up_volume"]
    assert bid_on(one_lake(500, 1), [[20]], series=series).production_mw[0] == approx([0.05 * 15])


@pytest.mark.parametrize("level", [0, 1000])
def test_a_plant_does_not_pump_and_generate_at_once(level):
    pump = {"id": "pump", "from_reservoir": None, "to_reservoir": "lake", "max_flow_m3s": 5, "mw_per_m3s": 2}
    conditions = standing([lake(max_spill_m3s=0)], [station()], [level], 1, pumps=[pump])
    bid = bid_on(conditions, [[-40], [-60]])
    assert bid.production_mw[:, 0] == approx([0, 0] if level else [-10, -10], abs=1e-6)
    assert (bid.status, bid.warnings) == ("optimal", [])
    if level:
        assert bid.curves[0].sold_at(-500) == 0


def test_a_start_cost_keeps_a_plant_running_through_a_cheap_hour():
    conditions, spot = one_lake(500, 3, start_cost=100, min_running_m3s=4), [[50, 25, 50]]
    assert bid_on(conditions, spot).production_mw[0] == approx([10, 0, 10])
    bid = bid_on(conditions, spot, start_costs=True)
    assert bid.production_mw[0] == approx([10, 4, 10])
    assert bid.expected_profit == approx(400 - 4 * 5 - 100)


def test_a_block_sells_only_when_the_hours_pay_for_a_start_together():
    conditions = one_lake(500, 2, start_cost=300, min_running_m3s=10, curve=((10, 10),))
    spot, given = [[55, 55], [55, 10], [10, 55]], {"start_costs": True, "chances": [0.5, 0.25, 0.25]}
    # Curves cannot tell one dear hour from two, and start for a loss of 50 in half of the cases.
    assert bid_on(conditions, spot, **given).expected_profit == approx(100 - 25)
    bid = bid_on(conditions, spot, blocks=[{"from_hour": 0, "to_hour": 2}], **given)
    assert [(block.price, block.volume_mw) for block in bid.blocks] == [(55, -10)]
    assert bid.expected_profit == approx(0.5 * (2 * 10 * 25 - 300))


def test_progress_rises_and_can_cancel():
    shares = []
    bid_on(cascade(4), random_prices(8, 4), report=shares.append)
    assert shares == sorted(shares)
    assert 0 <= shares[0] < 0.8 < shares[-1] <= 1

    def cancel(share):
        if share > 0.3:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        bid_on(cascade(4), random_prices(8, 4), report=cancel)


def test_a_time_limit_gives_the_best_bid_so_far(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(day_ahead, "monotonic", lambda: now[0])
    monkeypatch.setattr(day_ahead_program, "_SMALL", 0)

    def spend(share):
        # The first bid takes over half of the time, which leaves none for the search.
        now[0] = 60.0 if share > 0.05 else 0.0

    bid = bid_on(cascade(4), random_prices(8, 4), report=spend, time_limit=100)
    assert (bid.status, bid.gap, len(bid.curves)) == ("time_limit", None, 4)
    assert "time limit" in bid.warnings[0]
    assert bid.value_of_stochastic_solution >= 0


def test_bad_input_is_refused():
    with pytest.raises(InvalidInput, match="spot_price"):
        bid_on(one_lake(5, 2), [[30, np.nan]])
    with pytest.raises(InvalidInput, match="holds no period"):
        bid_on(one_lake(5, 2), [[30, 30]], blocks=[{"from_hour": 3, "to_hour": 5}])
    with pytest.raises(InvalidInput, match="station"):
        bid_on(one_lake(5, 2, min_discharge_m3s=4), [[30, 30]])


def test_a_search_with_binaries_can_be_cancelled():
    weights = np.random.default_rng(0).integers(1000, 9000, (4, 40)).astype(float)
    program = Program(-weights.sum(axis=0), low=0, high=1, integer=True)
    program.add_rows(csr_array(weights), high=weights.sum(axis=1) / 2)

    def cancel():
        raise InterruptedError

    program.watch(cancel)
    with pytest.raises(InterruptedError):
        program.solve(time_limit=5, relative_gap=0)
