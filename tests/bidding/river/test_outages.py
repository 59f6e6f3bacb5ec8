from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from services.bidding.kinds.river.models import (
    Limits,
    day_ahead_program,
    end_value,
    plan_after_clearing,
    typical_price,
)
from tests.bidding.river.small_rivers import cascade, flat_value, lake, standing, station
from tests.bidding.river.test_day_ahead import bid_on, one_lake, random_prices

PUMP = {"id": "pump", "from_reservoir": None, "to_reservoir": "lake", "max_flow_m3s": 5, "mw_per_m3s": 2}


def with_available(conditions, **available):
    available = {name: np.array(mw, float) for name, mw in available.items()}
    return replace(conditions, limits=Limits.of(conditions.river, conditions.periods, available))


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.mark.parametrize("seed", range(8))
def test_no_bid_passes_what_is_available(monkeypatch, seed):
    monkeypatch.setattr(day_ahead_program, "_SMALL", 5000 * (seed % 2))
    top, foot, whole = np.random.default_rng(seed).choice([0, 3.37, 12, 99], (3, 6))
    conditions = with_available(cascade(6), available_top=top, available_foot=foot, available=whole)
    most = np.minimum(top.clip(max=15) + foot.clip(max=15), whole) + 1e-6
    blocks = [{"from_hour": 2, "to_hour": 4}]
    bid = bid_on(conditions, random_prices(8, 6, seed), end_value(conditions, 30), blocks=blocks)
    in_blocks = -sum(block.volume_mw for block in bid.blocks) * np.array([0, 0, 1, 1, 0, 0])
    assert ([curve.sold_at(4000) for curve in bid.curves] + in_blocks <= most).all()
    assert (bid.production_mw <= most).all()


@pytest.mark.parametrize(
    ("reservoir", "plant"), [({"min_flow_m3s": 8, "max_spill_m3s": 1}, {}), ({}, {"min_discharge_m3s": 8})]
)
def test_an_outage_that_breaks_a_minimum_gives_the_nearest_bid(reservoir, plant):
    conditions = standing([lake(**reservoir)], [station(**plant)], [500], 2)
    bid = bid_on(with_available(conditions, available_station=[3, 15]), [[10, 10]])
    assert bid.production_mw[0] == approx([3, 8], abs=1e-4)
    (notice,) = [each for each in bid.warnings if each.severity == "blocking"]
    assert (notice.code, notice.periods) == ("outage_breaks_river_limit", ("2025-03-01T00:00:00Z",))


def test_a_pump_that_is_out_buys_nothing():
    conditions = with_available(standing([lake()], [station()], [0], 2, pumps=[PUMP]), available_pump=[0, 4])
    assert [curve.sold_at(-500) for curve in bid_on(conditions, [[5, 5]]).curves] == approx([0, -4])


@pytest.mark.parametrize("spot", [[[50], [70]], [[-30], [40]]])
def test_a_spilling_reservoir_sells_nothing_below_zero(spot):
    (curve,) = bid_on(standing([lake()], [station()], [1000], 1, inflow=50), spot).curves
    assert curve.sold_at(np.array([-50, -0.01, 40])) == approx([0, 0, 15])


def test_pumping_into_a_full_reservoir_is_named():
    full = standing([lake()], [station()], [1000], 1, pumps=[PUMP])
    assert "pumped_water_spilled" in codes(bid_on(full, [[-40]]))
    assert "pumped_water_spilled" in codes(
        plan_after_clearing(full, np.array([-10.0]), flat_value(full, 30), 9)
    )
    assert bid_on(full, [[40]]).curves[0].sold_at(-500) == 0


def test_an_empty_reservoir_is_worth_the_best_use_of_a_little_water(monkeypatch):
    monkeypatch.setattr(day_ahead_program, "_SMALL", 0)
    assert bid_on(one_lake(0, 2), [[20, 25], [20, 40]]).water_value_per_mwh == approx([(30 + 40) / 2])


@pytest.mark.parametrize("extreme", [4000, -500, 999_999])
def test_extreme_hours_hardly_move_the_typical_price(extreme):
    week = np.full((7, 24), 40.0)
    week[3, :5] = 200
    assert typical_price(week) == approx(week.mean())
    week[3, :5] = extreme
    assert typical_price(week) == approx(40 + np.sign(extreme) * 30 * 5 / 168)
