"""A battery's schedules and spreads, against brute force and a replay of the store."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from services.bidding.kinds.battery.answers import plan_for, unkept_limits
from services.bidding.kinds.battery.models.conditions import Conditions
from services.bidding.kinds.battery.models.program import Aversion, Position
from services.bidding.kinds.battery.models.schedule import best_schedule
from services.bidding.kinds.battery.models.settings import BatterySettings
from services.bidding.kinds.battery.models.site import Site


def day(periods, mw=1.0, hours=1.0, lot=0.1, **settings):
    return Conditions.plain(BatterySettings(**settings), mw, periods, hours, lot)


def replayed(conditions, net):
    """The levels, and the energy drawn, worked out without the product's code."""
    way = conditions.battery.round_trip_efficiency**0.5
    drawn = (np.maximum(net, 0) / way + np.minimum(net, 0) * way) * conditions.hours
    return conditions.start_mwh - drawn.cumsum(axis=-1), np.maximum(drawn, 0).sum(axis=-1)


@pytest.mark.parametrize("seed", range(12))
def test_a_small_day_earns_what_brute_force_does(seed):
    price = np.random.default_rng(seed).normal(20, 60, 5)
    settings = {"round_trip_efficiency": 0.81, "cycles_per_day": 1.3, "wear_cost": 3, "import_fee": 2}
    conditions = day(5, mw=2, lot=1, energy_mwh=3, start_level_mwh=1, **settings)
    every = np.array(list(product(range(-2, 3), repeat=5)), dtype=float)
    levels, drawn = replayed(conditions, every)
    fits = (levels >= 0).all(axis=1) & (levels <= 3).all(axis=1) & (drawn <= 3.9)
    fits &= (levels[:, -1] >= 1 - 1e-9) & (levels[:, -1] <= 1 + 1 / 0.9)
    profits = every @ price - 3 * every.clip(0).sum(axis=1) + 2 * every.clip(None, 0).sum(axis=1)
    assert conditions.profit(best_schedule(conditions, price), price).sum() == pytest.approx(
        profits[fits].max()
    )


@pytest.mark.parametrize(("seed", "periods", "spreads"), list(product(range(3), (92, 96, 100), (0, 3))))
def test_every_way_that_an_order_can_clear_is_deliverable(seed, periods, spreads):
    random = np.random.default_rng([seed, periods])
    price = 50 + 70 * np.sin(np.arange(periods) / 7.5 + seed) + random.normal(0, 8, periods)
    energy, start = random.uniform(20, 60), random.uniform(2, 20)
    settings = {"min_level_mwh": 1, "start_level_mwh": start, "end_level_mwh": 10, "cycles_per_day": 1.7}
    conditions = day(periods, 17.35, 0.25, energy_mwh=energy, charge_mw=12, spread_blocks=spreads, **settings)
    conditions.discharge_mw[40:44] = conditions.charge_mw[40:44] = 0
    conditions.reserved_up_mw[64:80] = 3
    plan = plan_for(conditions, price)
    assert bool(plan.spreads) == bool(spreads)
    for taken in product((0, 1), repeat=len(plan.spreads)):
        net = plan.base_mw + sum(
            n * each.net_mw(periods) for n, each in zip(taken, plan.spreads, strict=True)
        )
        levels, drawn = replayed(conditions, net)
        assert 1 - 1e-6 <= levels.min() <= levels.max() <= energy + 1e-6
        assert drawn <= 1.7 * energy + 1e-6
        assert levels[-1] == pytest.approx(10, abs=0.03 + 0.6 * sum(taken))
        assert -12 <= net.min() <= net.max() <= 17.35
        assert not net[40:44].any()
        assert net[64:80].max() <= 14.35
        assert levels[63:80].min() >= 1 + 3 / 0.85**0.5 - 1e-6
        assert net * 10 == pytest.approx(np.rint(net * 10))


def test_a_full_store_does_not_burn_energy_at_a_negative_price():
    conditions = day(1, energy_mwh=1, start_level_mwh=1)
    assert best_schedule(conditions, np.array([-500.0])).tolist() == [0]


def test_what_is_left_is_valued_at_the_next_days_prices():
    conditions = day(2, energy_mwh=1, round_trip_efficiency=1)
    price = np.array([10.0, 30.0])
    assert best_schedule(replace(conditions, later_price=np.array([50.0])), price).tolist() == [-1, 0]
    assert best_schedule(replace(conditions, later_price=np.array([20.0])), price).tolist() == [-1, 1]


def test_risk_aversion_leaves_a_spread_that_can_lose():
    conditions = day(2, energy_mwh=1, round_trip_efficiency=1, start_level_mwh=0)
    paths = np.array([[50.0, 150.0], [50.0, 10.0]])
    for weight, sale in ((0.2, 1), (0.8, 0)):  # The mean gains 30 and the tail loses 40.
        assert best_schedule(conditions, paths.mean(axis=0), Aversion(paths, weight, 0.5))[1] == sale


def test_intraday_cycles_again_only_if_that_pays_for_the_wear():
    idle = Position(np.zeros(2), margin=1.0)
    conditions = day(2, energy_mwh=1, round_trip_efficiency=1, start_level_mwh=0, wear_cost=10)
    assert best_schedule(conditions, np.array([50.0, 61.0]), position=idle).tolist() == [0, 0]
    assert best_schedule(conditions, np.array([50.0, 63.0]), position=idle).tolist() == [-1, 1]


def test_an_end_level_out_of_reach_gives_the_nearest_schedule_and_blocks():
    conditions = day(2, energy_mwh=5, round_trip_efficiency=1, start_level_mwh=0, end_level_mwh=5)
    net = best_schedule(conditions, np.array([50.0, 60.0]))
    assert net.tolist() == [-1, -1]
    [notice] = unkept_limits(conditions, net, np.array(["2026-01-01T00", "2026-01-01T01"], "datetime64[us]"))
    assert (notice.code, notice.severity) == ("battery_end_level_missed", "blocking")


def test_a_hybrid_stores_what_the_connection_would_clip():
    conditions = day(3, mw=5, energy_mwh=4, round_trip_efficiency=1, start_level_mwh=0)
    conditions = conditions.beside(Site(np.array([[0.0, 13.0, 0.0]]), np.zeros(1), export_mw=10, import_mw=0))
    price = np.array([1.0, 80.0, 40.0])
    net = best_schedule(conditions, price)
    assert net.tolist() == [0, -3, 3]
    assert conditions.plant_mw(net, price).tolist() == [0, 13, 0]
