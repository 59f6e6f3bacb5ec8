"""A program whose plants keep to their curves, even where a linear one would gain by wasting water.

With water to be rid of, an LP runs a poor segment before a good one, or pumps and generates at once.
No plant can. Such a fault is rare, so it is forbidden only where it has appeared.
"""

from dataclasses import replace
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from services.bidding.kinds.river.models.physics import Physics
from services.market import Array, River
from services.optimisation import Entries, Index, Program, Solution

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_DUST_M3S = 1e-5


def water_cost(model: Physics) -> Array:
    """The end water's worth as a cost. Ties go to less discharge, then to less and later spill."""
    nudge = 1e-6 * max(model.worth.max() * model.mm3_per_m3s, 100.0)
    cost = -model.worth
    cost[model.flow] = cost[model.pumped] = 3 * nudge
    cost[model.spill] = nudge * np.linspace(2, 1, model.spill.shape[1])
    return cost


class Dispatch:
    """Minimise `cost @ x`. `flow` (segments, slots) and `pumped` (pumps, slots) are columns of `x`.

    A slot is a period, or a tree's node. A deadline is a time on the monotonic clock.
    """

    def __init__(
        self, river: River, cost: Array, low: Array, high: Array, flow: Index, pumped: Index
    ) -> None:
        self._river, self._cost, self._low, self._high = river, cost, low, high
        self._flow, self._pumped = flow, pumped
        self._plant_of = np.repeat(np.arange(len(river.plants)), [len(each.curve) for each in river.plants])
        self._slope = np.array([slope for plant in river.plants for _, slope in plant.segments])
        self._rows: list[tuple[csr_array, ArrayLike, ArrayLike]] = []
        self._warm: Program | None = None

    def add_rows(self, matrix: "csr_array", low: ArrayLike, high: ArrayLike) -> None:
        self._rows.append((matrix, low, high))

    def solve(self, deadline: float, *, within: float, fixed: dict[int, float] | None = None) -> Solution:
        """A plan without faults, `within` a relative gap of the best."""
        program, self._warm = self._warm or self._program(), None
        self._fix(program, fixed or {})
        relaxed = found = program.solve(time_limit=deadline - monotonic())
        if relaxed.status != "optimal":
            return Solution(relaxed.status)
        choices: list[tuple[Index, Index, bool]] = []
        while found.values is not None and (faults := self._faults(found.values)):
            choices += faults
            self._fix(program, self._mend(found.values, faults))
            found = program.solve(time_limit=deadline - monotonic())
        if not fixed and not choices:
            self._warm = program
        found = replace(found, bound=relaxed.objective)
        if found.values is not None and found.gap <= within * max(abs(found.objective), 1.0):
            return found
        best = self._branch(choices, fixed or {}, deadline, within)
        if found.objective < best.objective:
            best = replace(
                found, status="time_limit" if best.status == "time_limit" else found.status, bound=best.bound
            )
        return replace(best, bound=max(best.bound, relaxed.objective))

    def _faults(self, plan: Array) -> list[tuple[Index, Index, bool]]:
        """Each is two sets of columns, of which the second may rise only while the first is at a bound.

        The bound is the upper one (True) for a plant's better segments, and the lower one for a pump.
        """
        flow, plant_of = self._flow, self._plant_of
        running = plan[flow] > self._low[flow] + _DUST_M3S
        unfilled = plan[flow] < self._high[flow] - _DUST_M3S
        faults = []
        for index, plant in enumerate(self._river.plants):
            own = np.flatnonzero(plant_of == index)
            for cut in range(1, len(own)):
                better, poorer = own[:cut], own[cut:]
                for slot in np.flatnonzero(unfilled[better].any(axis=0) & running[poorer].any(axis=0)):
                    faults.append((flow[better, slot], flow[poorer, slot], True))
            for pumped, pump in zip(self._pumped, self._river.pumps, strict=True):
                if pump.to_reservoir == plant.reservoir:
                    for slot in np.flatnonzero((plan[pumped] > _DUST_M3S) & running[own].any(axis=0)):
                        faults.append((pumped[[slot]], flow[own, slot], False))
        return faults

    def _mend(self, plan: Array, faults: list[tuple[Index, Index, bool]]) -> dict[int, float]:
        """Settle each fault in the way that can give the same power."""
        mw = np.zeros(len(plan))
        mw[self._flow] = self._slope[:, None]
        mw[self._pumped] = np.array([pump.mw_per_m3s for pump in self._river.pumps])[:, None]
        fixed: dict[int, float] = {}
        for first, second, full in faults:
            bound = (self._high if full else self._low)[first]
            if mw[second] @ (plan - self._low)[second] >= mw[first] @ np.abs(bound - plan[first]):
                fixed |= dict(zip(first.tolist(), bound, strict=True))
            else:
                fixed |= dict(zip(second.tolist(), self._low[second], strict=True))
        return fixed

    def _branch(
        self,
        choices: list[tuple[Index, Index, bool]],
        fixed: dict[int, float],
        deadline: float,
        within: float,
    ) -> Solution:
        """A binary for each fault so far, and again until none is left."""
        size, span = len(self._cost), self._high - self._low
        while True:
            program, entries, limits = self._program(len(choices)), Entries(), list[float]()
            self._fix(program, fixed)
            for switch, (first, second, full) in enumerate(choices, size):
                row, sign = len(limits), -1.0 if full else 1.0
                entries.add(row, np.r_[first, switch], np.r_[np.full(len(first), sign), span[first].sum()])
                entries.add(row + 1, np.r_[second, switch], np.r_[np.ones(len(second)), -span[second].sum()])
                limits += [sign * (self._low if full else self._high)[first].sum(), self._low[second].sum()]
            program.add_rows(entries.matrix(len(limits), size + len(choices)), high=limits)
            found = program.solve(time_limit=deadline - monotonic(), relative_gap=within)
            if found.values is None:
                return found
            plan = found.values[:size]
            known = {(first[0], second[0]) for first, second, _ in choices}
            # A known fault that shows again is the solver's tolerance on its binary.
            faults = [each for each in self._faults(plan) if (each[0][0], each[1][0]) not in known]
            if not faults:
                return replace(found, values=plan)
            if found.status == "time_limit":
                return Solution("time_limit")
            choices = choices + faults

    def _program(self, binaries: int = 0) -> Program:
        zeros = np.zeros(binaries)
        program = Program(
            np.r_[self._cost, zeros],
            low=np.r_[self._low, zeros],
            high=np.r_[self._high, zeros + 1],
            integer=np.r_[np.zeros(len(self._cost)), zeros + 1],
        )
        for matrix, low, high in self._rows:
            program.add_rows(matrix, low=low, high=high)
        return program

    def _fix(self, program: Program, fixed: dict[int, float]) -> None:
        if fixed:
            entries, values = Entries(), list(fixed.values())
            entries.add(np.arange(len(fixed)), list(fixed), 1.0)
            program.add_rows(entries.matrix(len(fixed), len(self._cost)), low=values, high=values)
