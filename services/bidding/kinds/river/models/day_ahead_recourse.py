"""What a river can do once the auction has cleared. Scenarios differ in gains and bounds, never in rows."""

from collections.abc import Callable

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.day_ahead_options import DayAheadOptions
from services.bidding.kinds.river.models.physics import Physics, numbered
from services.errors import InvalidInput
from services.market import Array
from services.notices import Notice
from services.optimisation import Entries, Index, Program
from services.scenarios.models import Paths

CLOSE = 1e-4
"""Of the turnover: a gap that is not worth a search."""
_PENALTY = 3.0
"""Of a missed MWh, in multiples of the highest price in sight. An imbalance is a last resort, not a trade."""


class Recourse:
    """The columns start with those of `water`. The rows `delivery` equal the MW sold day-ahead."""

    def __init__(
        self,
        conditions: Conditions,
        water: Physics,
        paths: Paths,
        options: DayAheadOptions,
        water_price: float,
        range_mw: tuple[Array, Array],
    ) -> None:
        """`range_mw` is the least and the most that the orders can sell in each period."""
        from scipy.sparse import csr_array, hstack, vstack

        self.water, self.hours, self.spot = water, conditions.hours, paths.series["spot_price"]
        river, periods = conditions.river, conditions.periods
        switched = [
            index
            for index, plant in enumerate(river.plants)
            if options.start_costs and (plant.start_cost > 0 or plant.min_running_m3s > 0)
        ]
        self.warnings = [
            Notice.warning(
                "start_cost_avoidable",
                f"{plant.id!r} has no `min_running_m3s`, so it can idle with no water "
                "and avoid its start cost.",
            )
            for plant in (river.plants[index] for index in switched)
            if not plant.min_running_m3s and not plant.min_discharge_m3s
        ]
        (self.up, self.down, self.short, self.surplus, pumping, running, starts), self.size = numbered(
            *[(periods,)] * 4, (len(river.pumps), periods), *[(len(switched), periods)] * 2, start=water.size
        )
        self.integer = np.isin(np.arange(self.size), np.r_[pumping.ravel(), running.ravel()])
        self.low = np.r_[water.low, np.zeros(self.size - water.size)]
        self.high = np.tile(np.r_[water.high, np.ones(self.size - water.size)], (len(self.spot), 1))
        """(scenarios, columns)"""
        self.gain = np.tile(np.r_[water.worth, np.zeros(self.size - water.size)], (len(self.spot), 1))
        """(scenarios, columns): the money that a unit of each brings."""
        self.gain[:, starts] = -np.array([river.plants[index].start_cost for index in switched])[:, None]
        self._price_trades(paths, options, river.capacity_mw, water_price)

        self.turnover = (
            self.hours * periods * river.capacity_mw * max(np.abs(self.spot).mean(), water_price, 1.0)
        )
        """A day's sales at full power: the measure of what is a small sum."""
        # The solver's gap is relative to an objective that holds the worth of all the water.
        self._relative_gap = CLOSE * self.turnover / (self.turnover + water.start_worth)

        self._entries, self._limits = Entries(), [np.zeros(periods)]
        for columns, sign in ((self.up, -1), (self.down, 1), (self.short, 1), (self.surplus, -1)):
            self._entries.add(np.arange(periods), columns, sign)
        power = water.power.tocoo()
        self._entries.add(power.row, power.col, power.data)
        self._keep_reserves(conditions, *range_mw)
        self._separate_pumping(conditions, pumping)
        for index, on, start in zip(switched, running, starts, strict=True):
            self._count_starts(conditions, index, on, start)
        limits, above = np.concatenate(self._limits), len(water.row_low)
        widened = hstack([water.matrix, csr_array((above, self.size - water.size))])
        self.matrix = vstack([widened, self._entries.matrix(len(limits), self.size)], format="csr")
        self.row_low = np.r_[water.row_low, np.zeros(periods), np.full(len(limits) - periods, -np.inf)]
        self.row_high = np.r_[water.row_high, limits]
        self.delivery = above + np.arange(periods)
        self._program = Program(-self.gain[0], low=self.low, high=self.high[0], integer=self.integer)
        self._program.add_rows(self.matrix, low=self.row_low, high=self.row_high)

    def watch(self, look: Callable[[], None]) -> None:
        """Call `look`, which may raise to cancel, while a plan with binaries is searched for."""
        self._program.watch(look)

    def plan(self, scenario: int, sold_mw: Array, time_limit: float) -> Array | None:
        """The best way to deliver in one scenario, or None if time runs out before there is any."""
        trades = np.r_[self.up, self.down]
        self._program.set_cost(-self.gain[scenario])
        self._program.set_bounds(trades, low=0, high=self.high[scenario, trades])
        self._program.set_row_bounds(self.delivery, low=sold_mw, high=sold_mw)
        solution = self._program.solve(time_limit=time_limit, relative_gap=self._relative_gap)
        if solution.status == "infeasible":
            raise InvalidInput(
                "No plan keeps the river's limits once plants run at `min_running_m3s` or more, "
                "and stand still while their pumps run.",
                field="river",
                mend="Allow more spill, or lower `min_running_m3s`.",
            )
        return solution.values

    def profit(self, sold_mw: Array, plans: Array) -> Array:
        """(scenarios,), with the change in the water's value."""
        sales = self.hours * (self.spot * sold_mw).sum(axis=1)
        return np.asarray(sales + (self.gain * plans).sum(axis=1) - self.water.start_worth)

    def _price_trades(
        self, paths: Paths, options: DayAheadOptions, capacity_mw: float, water_price: float
    ) -> None:
        spot = self.spot
        up, down = (
            paths.series.get(name, spot) if options.balancing else spot for name in ("up_price", "down_price")
        )
        # One direction in a period, or buying down and selling up would earn money with no water.
        upward = up - spot > np.maximum(spot - down, 0)
        for columns, name, shown, gain in (
            (self.up, "up_volume", upward, up),
            (self.down, "down_volume", ~upward & (down < spot), -down),
        ):
            if name in paths.series:
                limit = options.balancing_market_share * np.abs(paths.series[name])
            else:
                limit = np.full(spot.shape, options.balancing_capacity_share * capacity_mw)
            self.high[:, columns], self.gain[:, columns] = shown * limit, self.hours * gain
        penalty = _PENALTY * np.abs([spot, up, down]).max(axis=(0, 2), initial=max(water_price, 1.0))[:, None]
        self.gain[:, self.short] = -self.hours * (penalty + spot)
        self.gain[:, self.surplus] = -self.hours * (penalty - spot)
        self.high[:, np.r_[self.short, self.surplus]] = np.inf

    def _at_most(self, limit: Array, *terms: tuple[Index, float | Array]) -> None:
        """One more row for each period. A term's columns are (periods,) or (segments, periods)."""
        rows = sum(map(len, self._limits)) + np.arange(len(limit))
        for columns, factor in terms:
            self._entries.add(rows[len(rows) - columns.shape[-1] :], columns, factor)
        self._limits.append(limit)

    def _keep_reserves(self, conditions: Conditions, least: Array, most: Array) -> None:
        """Balancing trades leave the reserves free, as the orders do."""
        limits, water, river = conditions.period_limits, self.water, conditions.river
        drawn = np.array([pump.mw_per_m3s for pump in river.pumps])[:, None]
        owed: list[tuple[Index, float | Array]] = [
            (water.flow, water.mw_per_m3s[:, None]),
            (water.pumped, -drawn),
            (self.short, 1.0),
            (self.surplus, -1.0),
        ]
        for sign, reserved, limit in ((1, limits.reserved_up_mw, most), (-1, limits.reserved_down_mw, least)):
            if reserved.any():
                loose = 2 * (river.capacity_mw + river.pumping_mw)
                terms = [(columns, sign * factor) for columns, factor in owed]
                self._at_most(np.where(reserved > 0, sign * limit, loose), *terms)

    def _separate_pumping(self, conditions: Conditions, pumping: Index) -> None:
        """While a pump runs, the plants that draw on what it lifts keep to their minimum discharge."""
        river, water, each = conditions.river, self.water, np.ones(conditions.periods)
        for pump, pumped, on in zip(river.pumps, water.pumped, pumping, strict=True):
            self._at_most(0 * each, (pumped, 1), (on, -pump.max_flow_m3s))
            for index, plant in enumerate(river.plants):
                if plant.reservoir == pump.to_reservoir:
                    free = plant.max_discharge_m3s - plant.min_discharge_m3s
                    flow = water.flow[water.plant_of == index]
                    self._at_most(plant.max_discharge_m3s * each, (flow, 1), (on, free))

    def _count_starts(self, conditions: Conditions, index: int, on: Index, start: Index) -> None:
        plant, water, zero = conditions.river.plants[index], self.water, np.zeros(conditions.periods)
        flow = water.flow[water.plant_of == index]
        for columns, (width, _) in zip(flow, plant.segments, strict=True):
            self._at_most(zero, (columns, 1), (on, -width))
        # A plant that must keep running through an outage may have to do so below its running minimum.
        forced = water.low[flow].sum(axis=0) * conditions.period_limits.outages(conditions.river)
        least = np.where(forced > 0, np.minimum(forced, plant.min_running_m3s), plant.min_running_m3s)
        self._at_most(zero, (flow, -1), (on, least))
        was_running = float(conditions.past_discharge_m3s[index, -1] > 0)
        self._at_most(np.r_[was_running, zero[1:]], (on, 1), (on[:-1], -1), (start, -1))
