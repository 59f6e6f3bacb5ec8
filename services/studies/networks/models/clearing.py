"""The day-ahead auction of a network, hour by hour: least cost of supply, with prices from the duals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from services.errors import InvalidInput
from services.market import Array, Network
from services.optimisation import Program
from services.scenarios.models import Paths
from services.studies.networks.models.supply import PRICE_DECIMALS, Supply

_HOURS_AT_ONCE = 12
"""Hours are independent. Solving some together, from the last basis, spreads the cost of a call to HiGHS."""
_TOLL = 5e-7
"""Per MWh on a line, so that no power runs in circles or is traded for no gain. Prices round it away."""
_SECONDS = 60.0
_SOLVES_A_REPORT = 50


@dataclass(frozen=True)
class Clearing:
    """Arrays are (paths, hours), by zone or by a line's name. Power is in MW."""

    price: dict[str, Array]
    """Of the neighbours too."""
    supply: dict[str, Array]
    """Taken from the zone's curve."""
    shortage: dict[str, Array]
    surplus: dict[str, Array]
    flow: dict[str, Array]
    """Positive from `from_zone` to `to_zone`."""
    congestion_rent: dict[str, Array]
    """Money an hour: the flow times the price difference. A forced flow can make it negative."""
    system_price: Array
    """With no limits between the zones, and the exchange with the neighbours as it cleared."""


def clear_paths(
    network: Network,
    curves: Mapping[str, Supply],
    paths: Paths,
    neighbour_prices: Mapping[str, Array] | None = None,
    *,
    report: Callable[[float], None] = lambda _: None,
) -> Clearing:
    """Clear every hour of every path. A shortage clears at the cap and a surplus at the floor.

    `curves` has each zone's, as `calibrate_supply` gives them. `paths` has the series `load:<zone>` and,
    where there is wind, `wind:<zone>`. `neighbour_prices` has (hours,) for each neighbour without a `price`.
    """
    zones, (count, hours) = [zone.id for zone in network.zones], (len(paths.probability), len(paths.start))
    floor, cap = network.limits
    demand = np.stack([_demand(paths, zone, curves[zone]).ravel() for zone in zones], axis=1)
    outside = np.empty((hours, len(network.neighbours)))
    for column, each in enumerate(network.neighbours):
        outside[:, column] = (neighbour_prices or {})[each.id] if each.price is None else each.price
    if not (np.isfinite(demand).all() and np.isfinite(outside).all()):
        raise InvalidInput("A load, wind or neighbour's price is missing.", mend="Give one for every hour.")
    outside = outside.clip(floor, cap).round(PRICE_DECIMALS)
    steps = [curves[zone].steps() for zone in zones]
    auction = _Auction(network, steps, paths.start, outside)
    price, taken, shortage, surplus, flow = auction.clear(demand, report)
    price = np.hstack([price, np.tile(outside, (count, 1))])
    pooled = demand.sum(axis=1) - flow @ auction.incidence[: len(zones)].sum(axis=0)

    def named(names: list[str], values: Array) -> dict[str, Array]:
        return dict(zip(names, values.T.reshape(len(names), count, hours), strict=True))

    lines = [line.name for line in network.lines]
    return Clearing(
        price=named(network.nodes, price),
        supply=named(zones, taken + [curves[zone].mw[0] for zone in zones]),
        shortage=named(zones, shortage),
        surplus=named(zones, surplus),
        flow=named(lines, flow),
        congestion_rent=named(lines, flow * (price @ auction.incidence)),
        system_price=_merit_order(steps, pooled, floor, cap).reshape(count, hours),
    )


def _demand(paths: Paths, zone: str, curve: Supply) -> Array:
    """What is left for the curve's steps and the lines to meet."""
    fixed = paths.series.get(f"wind:{zone}", 0.0) + curve.outside_import_mw + curve.mw[0]
    return paths.series[f"load:{zone}"] - fixed


def _merit_order(steps: list[tuple[Array, Array]], demand: Array, floor: float, cap: float) -> Array:
    width, price = map(np.concatenate, zip(*steps, strict=True))
    order = np.argsort(price, kind="stable")
    edges = np.append(0.0, width[order].cumsum())
    return np.concatenate([[floor], price[order], [cap]])[edges.searchsorted(demand)]


class _Auction:
    """An hour has a balance for each zone. Its columns are steps, shortages, surpluses and flows each way."""

    def __init__(
        self, network: Network, steps: list[tuple[Array, Array]], starts: Array, outside: Array
    ) -> None:
        zones, lines, (floor, cap) = len(steps), len(network.lines), network.limits
        self.incidence = np.zeros((len(network.nodes), lines))
        forward, backward = np.empty((2, len(starts), lines))
        for column, line in enumerate(network.lines):
            ends = [network.nodes.index(line.from_zone), network.nodes.index(line.to_zone)]
            self.incidence[ends, column] = -1, 1
            forward[:, column], backward[:, column] = line.capacities(starts)
        self._least_flow = np.maximum(-np.hstack([backward, forward]), 0)
        self._most_flow = np.maximum(np.hstack([forward, backward]), 0)
        earned = outside @ self.incidence[zones:]
        self._flow_cost = np.hstack([-earned, earned]) + _TOLL
        width, price = map(np.concatenate, zip(*steps, strict=True))
        own, arriving = np.eye(zones), self.incidence[:zones]
        self._of_zone = np.repeat(own, [len(each) for each, _ in steps], axis=1)
        self._balance = np.hstack([self._of_zone, own, -own, arriving, -arriving])
        # Supply offered at the cap runs before load is shed, in whichever zone it lies.
        last_resorts = np.repeat([cap, -floor], zones).round(PRICE_DECIMALS) + zones * _TOLL
        self._cost = np.concatenate([price, last_resorts, np.zeros(2 * lines)])
        self._most = np.concatenate([width, np.full(2 * (zones + lines), np.inf)])

    def clear(self, demand: Array, report: Callable[[float], None]) -> list[Array]:
        """`demand` is (paths x hours, zones). Gives prices, supply, shortage, surplus and flows so."""
        from scipy import sparse

        (zones, columns), (hours, directions) = self._balance.shape, self._flow_cost.shape
        size = min(_HOURS_AT_ONCE, len(demand))
        program = Program(np.tile(self._cost, size), low=0.0, high=np.tile(self._most, size))
        program.keep_costs_exact()
        program.add_rows(sparse.kron(sparse.eye_array(size), sparse.csr_array(self._balance), format="csr"))
        first_flow, first_shortage = columns - directions, self._of_zone.shape[1]
        flows = np.arange(size * columns).reshape(size, columns)[:, first_flow:].ravel()
        balances = np.arange(size * zones)
        price, taken = np.empty((2, *demand.shape))
        rest = np.empty((len(demand), columns - first_shortage))
        solves = -(-len(demand) // size)
        # Each place in the program moves on by one hour at a time, so the last basis is nearly right.
        firsts = np.minimum(np.arange(size) * solves, len(demand) - solves)
        for number in range(solves):
            if number % _SOLVES_A_REPORT == 0:
                report(number / solves)
            rows = firsts + number
            hour, wanted = rows % hours, demand[rows].ravel()
            program.set_cost(self._flow_cost[hour].ravel(), flows)
            program.set_bounds(flows, low=self._least_flow[hour].ravel(), high=self._most_flow[hour].ravel())
            program.set_row_bounds(balances, low=wanted, high=wanted)
            solution = program.solve(time_limit=_SECONDS)
            if solution.values is None or solution.duals is None:
                raise ArithmeticError(f"The clearing ended as {solution.status}.")
            values = solution.values.reshape(size, columns)
            price[rows] = solution.duals.reshape(size, zones).round(PRICE_DECIMALS)
            taken[rows], rest[rows] = values[:, :first_shortage] @ self._of_zone.T, values[:, first_shortage:]
        shortage, surplus, there, back = np.split(rest, np.cumsum([zones, zones, directions // 2]), axis=1)
        return [price, taken, shortage, surplus, there - back]
