"""A battery's schedules and spreads, against brute force and a replay of the store."""

from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np
import pytest

from services.bidding.kinds.battery.answers import plan_for, sale_steps, unkept_limits
from services.bidding.kinds.battery.models import program
from services.bidding.kinds.battery.models.conditions import Conditions
from services.bidding.kinds.battery.models.program import Aversion, Position, solve
from services.bidding.kinds.battery.models.reserves import reserve_steps
from services.bidding.kinds.battery.models.schedule import best_schedule
from services.bidding.kinds.battery.models.settings import BatterySettings
from services.bidding.kinds.battery.models.site import Site
from services.bidding.kinds.battery.reserves import reserve_blocks
from tests.harness import DK1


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


@pytest.mark.parametrize(("seed", "import_mw"), list(product(range(4), (0, 2))))
def test_a_small_hybrid_earns_what_brute_force_does(seed, import_mw):
    random = np.random.default_rng(seed)
    price, output, costs = random.normal(10, 40, 3), random.integers(0, 3, (2, 3)), np.array([-15.0, 8.0])
    settings = {"round_trip_efficiency": 1, "wear_cost": 3, "import_fee": 6, "export_fee": 2}
    conditions = day(3, mw=2, lot=1, energy_mwh=2, start_level_mwh=0, **settings)
    conditions = conditions.beside(Site(output.astype(float), costs, export_mw=2, import_mw=import_mw))

    def best_hour(t, net):
        ways = [(a, b, net + a + b) for a, b in product(*(range(mw + 1) for mw in output[:, t]))]
        profits = [
            price[t] * sale + 15 * a - 8 * b - 2 * max(sale, 0) + 6 * min(sale, 0) - 3 * max(net, 0)
            for a, b, sale in ways
            if -import_mw <= sale <= 2
        ]
        return max(profits, default=-np.inf)

    best = max(
        sum(best_hour(t, mw) for t, mw in enumerate(net))
        for net in product(range(-2, 3), repeat=3)
        if all(0 <= level <= 2 for level in -np.cumsum(net)) and -sum(net) <= 1
    )
    assert conditions.profit(best_schedule(conditions, price), price).sum() == pytest.approx(best)


@pytest.mark.parametrize(("periods", "import_mw"), list(product((92, 96, 100), (0, 20))))
def test_a_hybrids_order_fits_the_connection_and_the_plants_at_every_price(periods, import_mw):
    random = np.random.default_rng([periods, import_mw])
    price = 20 + 60 * np.cos(np.arange(periods) / 15) + random.normal(0, 8, periods)
    output = random.uniform(0, 18, (2, periods)) * np.sin(np.arange(periods) / 30).clip(0)
    conditions = day(periods, 12, 0.25, energy_mwh=30, start_level_mwh=5, import_fee=4, export_fee=1)
    conditions.reserved_up_mw[40:56] = 2
    conditions = conditions.beside(Site(output, np.array([-20.0, 3.0]), 20.05, import_mw))
    net = best_schedule(conditions, price)
    _, sales = sale_steps(conditions, net, DK1.rules(date(2026, 6, 2)))
    levels, _ = replayed(conditions, net)
    assert -1e-6 <= levels.min() <= levels.max() <= 30 + 1e-6
    assert -import_mw - 1e-6 <= sales.min() <= sales.max() <= 20 + 1e-6
    assert sales[:, 40:56].max() <= 18 + 1e-6
    assert (np.abs(sales - net - output.sum(axis=0) / 2) <= output.sum(axis=0) / 2 + 1e-6).all()
    assert (np.diff(sales, axis=0) >= -1e-9).all()
    assert sales * 10 == pytest.approx(np.rint(sales * 10))


@pytest.mark.parametrize(
    ("product_name", "direction", "expected"),
    [
        # Each MW keeps a MWh back from the sale at 100, which then goes at 40.
        ("afrr", "up", [(5, 60), (5, 60)]),
        # A third of a MWh is kept back, but the power that it holds stops a whole one.
        ("fcr_d", "up", [(5, 60), (5, 60)]),
        # The store must begin the hour with room, and each MWh less loses the spread of 90.
        ("afrr", "down", [(5, 90), (5, 90)]),
        # Room and a floor each take a MWh, and the floor's is sold at 40. Five MW leave nothing to trade.
        ("fcr_n", "both", [(2, 150), (3, 150)]),
    ],
)
def test_reserve_prices_worked_by_hand(product_name, direction, expected):
    settings = {"round_trip_efficiency": 1, "start_level_mwh": 0, "reserve_product": product_name}
    conditions, price = day(3, mw=10, energy_mwh=10, **settings), np.array([10.0, 100.0, 40.0])
    steps = reserve_steps(conditions, price, solve(conditions, price), slice(1, 2), direction, 2)
    assert [(step.volume_mw, round(step.price, 1)) for step in steps] == expected


@pytest.mark.parametrize(("when", "first"), [(date(2026, 3, 29), 12), (date(2026, 10, 25), 20)])
def test_reserve_blocks_follow_the_clock_when_it_changes(when, first):
    grid = DK1.day(when)
    assert [block.stop - block.start for block in reserve_blocks(grid, 4)] == [first] + [16] * 5
    assert {block.stop - block.start for block in reserve_blocks(grid, 1)} == {4}


def test_a_search_that_is_cut_short_still_gives_a_deliverable_schedule(monkeypatch):
    monkeypatch.setattr(program, "_MOST_NODES", 1)
    price = -100 + np.random.default_rng(0).normal(0, 1, 48)
    conditions = day(48, 10, 0.25, energy_mwh=7, round_trip_efficiency=0.6, start_level_mwh=0)
    levels, _ = replayed(conditions, net := best_schedule(conditions, price))
    assert -1e-6 <= levels.min() <= levels.max() <= 7 + 1e-6
    assert net @ price > 0
