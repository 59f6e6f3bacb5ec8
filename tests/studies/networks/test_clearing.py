import numpy as np
import pytest
from scipy.optimize import linprog

from services.market import HOUR, Network
from services.scenarios.models import Paths
from services.studies.networks.models import Supply, clear_paths

FIRST = np.datetime64("2026-01-01", "us")


def zone(name, *points, shape="steps"):
    return {
        "id": name,
        "supply": {"shape": shape, "points": [{"mw": mw, "price": price} for mw, price in points]},
    }


def line(ends, forward, backward, **more):
    return {"from_zone": ends[0], "to_zone": ends[1], "forward_mw": forward, "backward_mw": backward, **more}


def clear(zones, lines, load, wind=None, prices=None, **settings):
    network = Network(zones=zones, lines=lines, price_floor=-500, price_cap=3000, **settings)
    network.check()
    series = {f"load:{name}": np.atleast_2d(each).astype(float) for name, each in load.items()}
    series |= {f"wind:{name}": np.atleast_2d(each) for name, each in (wind or {}).items()}
    count, hours = series["load:A"].shape
    start = FIRST + np.arange(hours) * HOUR
    paths = Paths(start, start + HOUR, np.full(count, 1 / count), series)
    return clear_paths(network, {each.id: Supply.given(each) for each in network.zones}, paths, prices)


def only(by_name):
    return {name: round(values.item(), 6) for name, values in by_name.items()}


TWO = [zone("A", (100, 10), (300, 20)), zone("B", (100, 30), (200, 50))]
THREE = [*TWO, zone("C", (500, 40))]


def test_two_zones_share_a_price_while_the_line_has_room():
    cleared = clear(TWO, [line("AB", 500, 500)], {"A": 80, "B": 150})
    assert only(cleared.price) == {"A": 20, "B": 20}
    assert only(cleared.flow) == {"A>B": 150}
    assert only(cleared.congestion_rent) == {"A>B": 0}


def test_a_full_line_splits_two_zones_and_earns_the_difference():
    cleared = clear(TWO, [line("BA", 500, 30)], {"A": 80, "B": 150})
    assert only(cleared.price) == {"A": 20, "B": 50}
    assert only(cleared.flow) == {"B>A": -30}
    assert only(cleared.congestion_rent) == {"B>A": 900}
    assert cleared.system_price.item() == 20


def test_three_zones_in_a_ring_send_nothing_round_it():
    lines = [line(ends, 900, 900) for ends in ("AB", "BC", "CA")]
    cleared = clear(THREE, lines, {"A": 50, "B": 150, "C": 150})
    assert only(cleared.price) == {"A": 30, "B": 30, "C": 30}
    assert only(cleared.flow) == {"A>B": 100, "B>C": 0, "C>A": -150}


def test_three_zones_route_round_a_full_line():
    lines = [line("AB", 20, 20), line("AC", 40, 40), line("CB", 900, 900)]
    cleared = clear(THREE, lines, {"A": 30, "B": 190, "C": 100})
    assert only(cleared.price) == {"A": 10, "B": 40, "C": 40}
    assert only(cleared.flow) == {"A>B": 20, "A>C": 40, "C>B": 70}
    assert only(cleared.congestion_rent) == {"A>B": 600, "A>C": 1200, "C>B": 0}
    assert cleared.system_price.item() == 30


def test_a_shortage_clears_at_the_cap_and_a_surplus_at_the_floor():
    cleared = clear(TWO, [line("AB", 50, 50)], {"A": 100, "B": 400}, {"A": 180})
    assert only(cleared.price) == {"A": -500, "B": 3000}
    assert (only(cleared.surplus), only(cleared.shortage)) == ({"A": 30, "B": 0}, {"A": 0, "B": 150})
    alone = clear(TWO[:1], [], {"A": [10, 400]}, {"A": [50, 0]})
    assert alone.system_price.tolist() == alone.price["A"].tolist() == [[-500, 3000]]


def test_a_negative_capacity_forces_a_flow_against_the_prices_in_its_period():
    period = {"start": "2026-01-01T01:00:00Z", "end": "2026-01-01T02:00:00Z", "forward_mw": -20}
    cleared = clear(TWO, [line("AB", 30, 30, periods=[period])], {"A": [80] * 3, "B": [150] * 3})
    assert cleared.flow["A>B"][0] == pytest.approx([30, -20, 30])
    assert cleared.congestion_rent["A>B"][0] == pytest.approx([900, -800, 900])


def test_a_neighbour_sets_the_price_until_its_line_is_full():
    prices = {"N": np.array([5.0, 15, 90])}
    cleared = clear(TWO[:1], [line("AN", 60, 40)], {"A": [80] * 3}, prices=prices, neighbours=[{"id": "N"}])
    assert cleared.price["A"].tolist() == [[10, 15, 20]]
    assert cleared.flow["A>N"][0] == pytest.approx([-40, 20, 60])
    assert cleared.system_price[0, [0, 2]].tolist() == [10, 20]


def test_linear_curves_meet_where_their_prices_are_equal():
    zones = [zone("A", (0, 0), (1000, 50), shape="linear"), zone("B", (0, 0), (1000, 100), shape="linear")]
    # 20 p + 10 p = 910. B's steps are 3 apart.
    assert clear(zones, [line("AB", 900, 900)], {"A": 300, "B": 610}).price["B"].item() == pytest.approx(
        30.33, abs=1.5
    )


def test_every_path_balances_and_prices_differ_only_across_full_lines():
    random, names = np.random.default_rng(3), "ABCDE"
    widths, costs = random.uniform(20, 100, (5, 6)), np.sort(random.uniform(-20, 200, (5, 6))).round(2)
    zones = [zone(name, *zip(widths[n].cumsum(), costs[n], strict=True)) for n, name in enumerate(names)]
    limits = {ends: random.uniform(10, 120, 2) for ends in ("AB", "BC", "CD", "DE", "EA", "BD")}
    load, wind = ({name: random.uniform(0, most, (7, 31)) for name in names} for most in (700, 350))
    cleared = clear(zones, [line(ends, *each) for ends, each in limits.items()], load, wind)
    left = {
        n: wind[n] + cleared.supply[n] + cleared.shortage[n] - cleared.surplus[n] - load[n] for n in names
    }
    for (source, sink), (forward, backward) in limits.items():
        flow, rise = cleared.flow[f"{source}>{sink}"], cleared.price[sink] - cleared.price[source]
        left[source], left[sink] = left[source] - flow, left[sink] + flow
        assert (flow <= forward + 1e-6).all() and (flow >= -backward - 1e-6).all()
        assert flow[rise > 0] == pytest.approx(forward) and flow[rise < 0] == pytest.approx(-backward)
        assert set(np.sign(rise).ravel()) == {-1, 0, 1}
    assert np.abs(list(left.values())).max() < 1e-6

    arriving = [[(name == ends[1]) - (name == ends[0]) for ends in limits] for name in names]
    rows = np.hstack([np.repeat(np.eye(5), 6, axis=1), np.eye(5), -np.eye(5), arriving])
    bounds = [(0, each) for each in widths.ravel()] + [(0, None)] * 10 + [(-b, f) for f, b in limits.values()]
    for at in [(0, 0), (3, 17), (6, 30)]:
        demand = [load[name][at] - wind[name][at] for name in names]
        alone = linprog(
            [*costs.ravel(), *[3000] * 5, *[500] * 5, *[0] * 6], A_eq=rows, b_eq=demand, bounds=bounds
        )
        assert [cleared.price[name][at] for name in names] == pytest.approx(alone.eqlin.marginals)
