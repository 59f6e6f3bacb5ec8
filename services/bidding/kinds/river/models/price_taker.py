"""The best schedule for prices that are known."""

from collections.abc import Callable
from typing import Self

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.physics import Physics, physics
from services.bidding.kinds.river.models.spilled_pumping import spilled_share
from services.bidding.kinds.river.models.water_value import EndValue
from services.market import Array
from services.optimisation import Program, Solution

_BEYOND = np.array([0.05, 0.2, 0.6, 2.0])
"""How far outside the scenarios a curve gets more points, in multiples of the level of prices."""
_A_LITTLE = 0.01
"""Of the largest plant's full discharge for one period: the water whose worth is the marginal one."""


class PriceTaker:
    """For a river that has passed `check_feasible`."""

    def __init__(self, conditions: Conditions, water: Physics) -> None:
        self._water, self._hours, self._river = water, conditions.hours, conditions.river
        self._program = Program(-water.worth, low=water.low, high=water.high)
        self._program.add_rows(water.matrix, low=water.row_low, high=water.row_high)

    @classmethod
    def valuing(cls, conditions: Conditions, value: EndValue) -> Self:
        """One whose water is worth `value` at the day's end."""
        return cls(conditions, physics(conditions, value))

    def schedule(self, price: Array) -> tuple[Array, Array]:
        """The net MW by period, and what a unit more in each of the water's rows would bring."""
        plan, duals = self.best(price)
        return self._water.power @ plan, -duals

    def beyond(
        self, spot: Array, water_price: float, tick: float, report: Callable[[float], None]
    ) -> tuple[Array, Array]:
        """Rising prices (points, periods) below and above all scenarios, and the schedules for them."""
        water, shifts = self._water, _BEYOND[:, None] * max(float(np.abs(spot).mean()), water_price, 1.0)
        lowest, highest = spot.min(axis=0), spot.max(axis=0)
        bottom = np.minimum(lowest - shifts[-1], -shifts[0])
        # Water that would be spilled is sold at any price above zero, and at none below: a step, not a ramp.
        around_zero = np.outer([-tick, tick], np.ones(len(lowest)))
        prices, schedules = np.vstack([bottom, lowest - shifts[-2::-1], around_zero, highest + shifts]), []
        for index, price in enumerate(prices):
            report(index / len(prices))
            plan, _ = self.best(price)
            # No scenario shows the desk these prices, so power is bought only for water that can be kept.
            plan[water.pumped] *= 1 - spilled_share(self._river, water, plan)[:, None]
            schedules.append(water.power @ plan)
        rising = prices.argsort(axis=0, kind="stable")
        return np.take_along_axis(prices, rising, 0), np.take_along_axis(np.array(schedules), rising, 0)

    def bounded(self, duals: Array, spot: Array, probability: Array) -> Array:
        """The duals (reservoirs,) of the first period's balances, with the unbounded ones replaced.

        Where the river could not do with a little less water, or a little more, any large dual is optimal.
        Such a reservoir gets what a little more water brings in each scenario's best schedule, on average.
        """
        little = _A_LITTLE * max(plant.max_discharge_m3s for plant in self._river.plants)
        each = little * np.eye(len(duals))

        def is_tight(change: Array) -> bool:
            return any(self._with_more(sign * change, spot[0]).duals is None for sign in (-1, 1))

        if not is_tight(each.sum(axis=0)):
            return duals
        tight = np.array([is_tight(change) for change in each])
        more = little * tight * (self._with_more(little * tight, spot[0]).duals is not None)
        marginal = np.array([self.best(price, more)[1][self._water.balance[:, 0]] for price in spot])
        return np.where(tight, -probability @ marginal, duals)

    def best(self, price: Array, more_m3s: Array | float = 0.0) -> tuple[Array, Array]:
        """The whole plan for these prices, and its rows' duals as costs."""
        solution = self._with_more(more_m3s, price)
        if solution.values is None or solution.duals is None:
            raise ArithmeticError(f"A feasible river's schedule came out {solution.status}.")
        return self._netted(solution.values), solution.duals

    def _with_more(self, more_m3s: Array | float, price: Array) -> Solution:
        """Solve with more inflow to each reservoir in the first period."""
        water, first = self._water, self._water.balance[:, 0]
        given = water.row_low[first] + more_m3s
        self._program.set_row_bounds(first, low=given, high=given)
        self._program.set_cost(-water.worth - self._hours * price @ water.power)
        return self._program.solve(time_limit=np.inf)

    def _netted(self, plan: Array) -> Array:
        """Without the water that goes up a pump and down its plant in the same period, only to burn power."""
        water, plan = self._water, plan.copy()
        for pump, pumped in zip(self._river.pumps, water.pumped, strict=True):
            drawing = np.array([plant.reservoir == pump.to_reservoir for plant in self._river.plants])
            for flow in water.flow[drawing[water.plant_of]][::-1]:
                both = np.minimum(plan[pumped], plan[flow] - water.low[flow])
                plan[pumped] -= both
                plan[flow] -= both
        return plan
