"""Mehrotra's predictor-corrector method for a two-stage program, with one factorisation per scenario."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from services.bidding.hydro.scenario_newton import ScenarioNewton
from services.bidding.hydro.two_stage import Stage, TwoStage
from services.market import Array
from services.scenarios import Solution

_MOST_ITERATIONS = 120
_TO_THE_BOUNDARY = 0.995
_RESIDUAL = 1e-5
"""What a row or a reduced cost may be off by, in units where the usual range and the usual cost are one."""
_FIXED = 1e-30
"""The weight that keeps a column without a range from moving."""


def solve_by_scenario(
    problem: TwoStage, *, tolerance: float, time_limit: float, report: Callable[[float], None]
) -> Solution | None:
    """Optimal to within `tolerance` of the objective, or None if the method does not get there.

    Only the first stage's values are returned. At the time limit they keep their bounds, but perhaps no row.
    """
    deadline = time.monotonic() + time_limit
    columns = len(problem.first.cost)
    problem = replace(problem, first=_with_slacks(problem.first), second=_with_slacks(problem.second))
    problem = _widened(problem)
    whole = problem.whole()
    point = _Point(whole, ScenarioNewton(problem, whole), problem)
    first_gap = point.gap
    for _ in range(_MOST_ITERATIONS):
        values = point.values()
        if point.gap <= tolerance and point.residual <= _RESIDUAL:
            objective = float(whole.cost @ values)
            return Solution("optimal", values[:columns], objective, objective - point.gap, point.duals())
        if time.monotonic() > deadline:
            return Solution("time_limit", values[:columns])
        report(float(np.clip(np.log(first_gap / point.gap) / np.log(first_gap / tolerance), 0, 1)))
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                point.advance()
        except (np.linalg.LinAlgError, FloatingPointError):
            break
    return None


class _Point:
    """A scaled iterate. `room` and `push` are the bounds' distances and duals: lower, then upper."""

    def __init__(self, whole: Stage, newton: ScenarioNewton, problem: TwoStage) -> None:
        self._whole, self._newton = whole, newton
        # Columns count in the units of their rows, so that a level in Mm³ starts out like a flow in m³/s.
        entry = abs(problem.second.matrix).max(axis=0).toarray().clip(min=1)
        entry = np.r_[np.ones(len(problem.first.cost)), np.tile(entry, problem.scenarios)]
        span = (whole.high - whole.low) * entry
        self._moves = span > 1e-9
        self._boxed = np.flatnonzero(self._moves & np.isfinite(span))
        size = float(np.median(span[self._boxed]))
        self._unit = size / entry
        self._money = float(np.mean(np.abs(whole.cost * self._unit)[whole.cost != 0]))
        self._size, self._cost = size, whole.cost * self._unit / self._money
        self._wanted = whole.row_high - whole.matrix @ whole.low
        self._counts = np.r_[self._moves, np.ones(len(self._boxed))]
        self._room = self._start(span[self._boxed] / size)
        self._prices, self._push = self._start_duals()
        self._measure()

    def _start(self, span: Array) -> Array:
        """The point that keeps the rows and is nearest to the ranges' middles, moved inside its bounds."""
        middle = self._moves.astype(float)
        middle[self._boxed] = span / 2
        self._newton.factorise((middle * self._unit) ** 2 + _FIXED)
        missing = self._wanted - self._whole.matrix @ (middle * self._unit)
        lower = middle + self._newton.solve(missing, np.zeros(len(middle)))[0] / self._unit
        margin = np.minimum(span / 4, 1)
        boxed = lower[self._boxed].clip(margin, span - margin)
        lower = lower.clip(min=1)
        lower[self._boxed] = boxed
        return np.r_[lower, span - boxed]

    def _start_duals(self) -> tuple[Array, Array]:
        """Prices that explain the costs in least squares, and well-centred duals that outweigh the rest."""
        weight = np.where(self._moves, 1 / self._gathered(self._room**-2, 1), _FIXED)
        self._newton.factorise(weight * self._unit**2)
        step, prices = self._newton.solve(np.zeros(len(self._wanted)), self._cost / self._unit)
        unexplained = np.abs(step / self._unit) / np.sqrt(weight)
        return prices, max(1.0, float(unexplained.max())) / self._room

    def values(self) -> Array:
        return np.asarray(self._whole.low + self._moves * self._unit * self._room[: len(self._unit)])

    def duals(self) -> Array:
        return self._prices * self._money

    def advance(self) -> None:
        room, push, counts = self._room, self._push, self._counts
        ratio = push / room
        weight = np.where(self._moves, 1 / self._gathered(ratio, 1), _FIXED)
        self._newton.factorise(weight * self._unit**2)

        def direction(aim: Array) -> tuple[Array, Array, Array, float, float]:
            step, prices = self._newton.solve(
                self._primal, (self._dual - self._gathered(aim, -1)) / self._unit
            )
            step /= self._unit
            moved = np.r_[step, -step[self._boxed]]
            pushed = counts * (aim - ratio * moved)
            return moved, pushed, prices, _longest(room, moved), _longest(push, pushed)

        moved, pushed, prices, primal, dual = direction(-push)
        now = (counts * room) @ push
        hoped = (counts * (room + primal * moved)) @ (push + dual * pushed)
        centre = (hoped / now) ** 2 * now / counts.sum()
        moved, pushed, prices, primal, dual = direction((centre - moved * pushed) / room - push)
        self._room = room + primal * moved
        self._push = push + dual * pushed
        self._prices += dual * prices
        self._measure()

    def _measure(self) -> None:
        matrix = self._whole.matrix
        self._primal = self._wanted - matrix @ (self._moves * self._unit * self._room[: len(self._unit)])
        priced = self._unit * (matrix.T @ self._prices)
        self._dual = self._moves * (self._cost - priced - self._gathered(self._push, -1))
        self.residual = max(np.abs(self._primal).max() / self._size, np.abs(self._dual).max())
        self.gap = float((self._counts * self._room) @ self._push) * self._money

    def _gathered(self, of_bounds: Array, upper_sign: int) -> Array:
        by_column = of_bounds[: len(self._unit)].copy()
        by_column[self._boxed] += upper_sign * of_bounds[len(self._unit) :]
        return by_column


def _longest(positive: Array, change: Array) -> float:
    return _TO_THE_BOUNDARY / max(_TO_THE_BOUNDARY, -float((change / positive).min()))


def _with_slacks(stage: Stage) -> Stage:
    """The stage with equations only. No row may have two different finite bounds."""
    from scipy import sparse

    loose, capped = np.flatnonzero(stage.row_low < stage.row_high), np.isfinite(stage.row_high)
    slacks = sparse.diags_array(np.where(capped, 1.0, -1.0), format="csc")[:, loose]
    wanted = np.where(capped, stage.row_high, stage.row_low)
    cost, low, high = (
        _padded(each, len(loose), fill)
        for each, fill in ((stage.cost, 0), (stage.low, 0), (stage.high, np.inf))
    )
    return Stage(cost, low, high, sparse.hstack([stage.matrix, slacks], format="csr"), wanted, wanted)


def _widened(problem: TwoStage) -> TwoStage:
    """With zeros for the slacks in the parts that lie outside the stages."""
    link, last_row = problem.link.copy(), problem.last_row
    link.resize(link.shape[0], len(problem.first.low))
    if last_row is not None:
        last_row = _padded(last_row, len(problem.second.low) - last_row.shape[1], 0)
    return replace(problem, link=link, last_row=last_row)


def _padded(values: Array, more: int, fill: float) -> Array:
    return np.concatenate([values, np.full((*values.shape[:-1], more), fill)], axis=-1)
