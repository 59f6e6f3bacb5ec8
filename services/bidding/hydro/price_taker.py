"""The best schedule for prices that are known."""

from collections.abc import Callable

import numpy as np

from services.bidding.hydro.conditions import Conditions
from services.bidding.hydro.physics import Physics
from services.market import Array
from services.scenarios import Program

_BEYOND = np.array([0.05, 0.2, 0.6, 2.0])
"""How far outside the scenarios a curve gets more points, in multiples of the level of prices."""


class PriceTaker:
    """For a river that has passed `check_feasible`."""

    def __init__(self, conditions: Conditions, water: Physics) -> None:
        self._water, self._hours, self._river = water, conditions.hours, conditions.river
        self._program = Program(-water.worth, low=water.low, high=water.high)
        self._program.add_rows(water.matrix, low=water.row_low, high=water.row_high)

    def schedule(self, price: Array) -> tuple[Array, Array]:
        """The net MW by period, and what a unit more in each of the water's rows would bring."""
        water = self._water
        self._program.set_cost(-water.worth - self._hours * price @ water.power)
        solution = self._program.solve(time_limit=np.inf)
        if solution.values is None or solution.duals is None:
            raise ArithmeticError(f"A feasible river's schedule came out {solution.status}.")
        return water.power @ self._netted(solution.values), -solution.duals

    def beyond(self, spot: Array, water_price: float, report: Callable[[float], None]) -> tuple[Array, Array]:
        """Rising prices (points, periods) below and above all scenarios, and the schedules for them."""
        shifts = _BEYOND[:, None] * max(float(np.abs(spot).mean()), water_price, 1.0)
        lowest, highest = spot.min(axis=0), spot.max(axis=0)
        # However high the scenarios lie, the lowest point is below zero, where selling costs money.
        bottom = np.minimum(lowest - shifts[-1], -shifts[0])
        prices, schedules = np.vstack([bottom, lowest - shifts[-2::-1], highest + shifts]), []
        for index, price in enumerate(prices):
            report(index / len(prices))
            schedules.append(self.schedule(price)[0])
        return prices, np.array(schedules)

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
