"""Mehrotra's predictor-corrector method for a two-stage program, with one factorisation per scenario.

The program is brought to the form: minimise `c @ x` where `A @ x = b` and `0 <= x <= u`. Each finite bound
has a slack and a dual, both kept positive, and each row has a price. Every iteration takes a Newton step
towards the point where rows and reduced costs hold and all products of slack and dual are equally small.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from services.market import Array
from services.optimisation.program import Solution
from services.optimisation.scenario_newton import ScenarioNewton
from services.optimisation.two_stage import Stage, TwoStage

_MOST_ITERATIONS = 120
_TO_THE_BOUNDARY = 0.995
_RESIDUAL = 1e-5
"""What a row or a reduced cost may be off by, in units where the usual range and the usual cost are one."""
_MOST_REFINEMENTS = 3
_STEP_ERROR = _RESIDUAL / 100
"""A Newton step that misses its equations by more than this is refined."""
_FIXED = 1e-30
"""The weight that keeps a column without a range from moving."""


def solve_by_scenario(
    problem: TwoStage, *, tolerance: float, time_limit: float, report: Callable[[float], None]
) -> Solution | None:
    """Solve to a duality gap of `tolerance`, in the objective's units. Return None if the method fails.

    The solution has the first stage's values and the duals of all rows. After `time_limit` seconds the
    values keep their bounds, but perhaps no row. `report` is told the share that is done, and may raise.
    """
    deadline = time.monotonic() + time_limit
    columns = len(problem.first.cost)
    first, second = _with_slacks(_without_idle_rows(problem.first)), _with_slacks(problem.second)
    problem = _widened(replace(problem, first=first, second=second))
    whole = problem.whole()
    point = _Iterate(whole, ScenarioNewton(problem, whole), problem)
    first_gap = point.gap
    for _ in range(_MOST_ITERATIONS):
        values = point.values()
        if point.gap <= tolerance and point.residual <= _RESIDUAL:
            objective = float(whole.cost @ values)
            return Solution("optimal", values[:columns], objective, objective - point.gap, point.row_duals())
        if time.monotonic() > deadline:
            return Solution("time_limit", values[:columns])
        report(float(np.clip(np.log(first_gap / point.gap) / np.log(first_gap / tolerance), 0, 1)))
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                point.advance()
        except (np.linalg.LinAlgError, FloatingPointError):
            break
    return None


@dataclass(frozen=True)
class _Direction:
    """A Newton direction, and the longest primal and dual steps along it that stay inside the bounds."""

    slack: Array
    dual: Array
    prices: Array
    primal_step: float
    dual_step: float


class _Iterate:
    """A primal-dual point, scaled so that the usual range of a column and the usual cost are one.

    `_slack` and `_dual` hold every column's lower bound, and then the finite upper bounds. `gap` is the
    duality gap in the objective's units, and `residual` the largest scaled error of a row or reduced cost.
    """

    def __init__(self, whole: Stage, newton: ScenarioNewton, problem: TwoStage) -> None:
        self._whole, self._newton = whole, newton
        # Columns count in the units of their rows, so that a level in Mm³ starts out like a flow in m³/s.
        entry = abs(problem.second.matrix).max(axis=0).toarray().clip(min=1)
        entry = np.r_[np.ones(len(problem.first.cost)), np.tile(entry, problem.scenarios)]
        span = (whole.high - whole.low) * entry
        self._movable = span > 1e-9
        self._boxed = np.flatnonzero(self._movable & np.isfinite(span))
        self._row_scale = float(np.median(span[self._boxed]))
        self._column_scale = self._row_scale / entry
        self._cost_scale = float(np.mean(np.abs(whole.cost * self._column_scale)[whole.cost != 0]))
        self._cost = whole.cost * self._column_scale / self._cost_scale
        self._right_side = whole.row_high - whole.matrix @ whole.low
        self._in_gap = np.r_[self._movable, np.ones(len(self._boxed))]
        self._slack = self._starting_slacks(span[self._boxed] / self._row_scale)
        self._prices, self._dual = self._starting_duals()
        self._measure()

    def values(self) -> Array:
        """The columns' values, in the program's own units."""
        return np.asarray(self._whole.low + self._above_lower_bounds())

    def row_duals(self) -> Array:
        """The rows' prices, in the program's own units."""
        return self._prices * self._cost_scale

    def advance(self) -> None:
        """Take one step: predict with the affine direction, then correct it and aim at the central path."""
        slack, dual, in_gap = self._slack, self._dual, self._in_gap
        self._factorise(self._by_column(dual / slack, 1))
        affine = self._direction(-dual)
        gap = (in_gap * slack) @ dual
        affine_gap = (in_gap * (slack + affine.primal_step * affine.slack)) @ (
            dual + affine.dual_step * affine.dual
        )
        target = (affine_gap / gap) ** 2 * gap / in_gap.sum()
        corrected = self._direction((target - affine.slack * affine.dual) / slack - dual, _MOST_REFINEMENTS)
        self._slack = slack + corrected.primal_step * corrected.slack
        self._dual = dual + corrected.dual_step * corrected.dual
        self._prices += corrected.dual_step * corrected.prices
        self._measure()

    def _starting_slacks(self, span: Array) -> Array:
        """The point that keeps the rows and is nearest to the ranges' middles, moved inside its bounds."""
        middle, scale = self._movable.astype(float), self._column_scale
        middle[self._boxed] = span / 2
        self._newton.factorise((middle * scale) ** 2 + _FIXED)
        missing = self._right_side - self._whole.matrix @ (middle * scale)
        lower = middle + self._newton.solve(missing, np.zeros(len(middle)))[0] / scale
        margin = np.minimum(span / 4, 1)
        boxed = lower[self._boxed].clip(margin, span - margin)
        lower = lower.clip(min=1)
        lower[self._boxed] = boxed
        return np.r_[lower, span - boxed]

    def _starting_duals(self) -> tuple[Array, Array]:
        """Prices that explain the costs in least squares, and well-centred duals that outweigh the rest."""
        self._factorise(self._by_column(self._slack**-2, 1))
        step, prices = self._solve(np.zeros(len(self._right_side)), self._cost)
        unexplained = np.abs(step) / np.sqrt(self._weight)
        return prices, max(1.0, float(unexplained.max())) / self._slack

    def _factorise(self, curvature: Array) -> None:
        self._weight = np.where(self._movable, 1 / curvature, _FIXED)
        self._newton.factorise(self._weight * self._column_scale**2)

    def _solve(self, primal: Array, dual: Array) -> tuple[Array, Array]:
        step, prices = self._newton.solve(primal, dual / self._column_scale)
        return step / self._column_scale, prices

    def _direction(self, complementarity: Array, refinements: int = 0) -> _Direction:
        """The direction that changes each product of slack and dual by `complementarity` times the slack."""
        matrix, scale = self._whole.matrix, self._column_scale
        primal, dual = self._primal_residual, self._dual_residual - self._by_column(complementarity, -1)
        step, prices = self._solve(primal, dual)
        # Near the optimum the weights span many magnitudes, and one solve keeps too few digits.
        for _ in range(refinements):
            primal_error = primal - matrix @ (scale * step)
            dual_error = self._movable * (dual - scale * (matrix.T @ prices) + step / self._weight)
            if self._size_of(primal_error, dual_error) <= _STEP_ERROR:
                break
            more_step, more_prices = self._solve(primal_error, dual_error)
            step, prices = step + more_step, prices + more_prices
        of_slack = np.r_[step, -step[self._boxed]]
        of_dual = self._in_gap * (complementarity - self._dual / self._slack * of_slack)
        steps = _longest_step(self._slack, of_slack), _longest_step(self._dual, of_dual)
        return _Direction(of_slack, of_dual, prices, *steps)

    def _measure(self) -> None:
        matrix = self._whole.matrix
        self._primal_residual = self._right_side - matrix @ self._above_lower_bounds()
        reduced_cost = self._cost - self._column_scale * (matrix.T @ self._prices)
        self._dual_residual = self._movable * (reduced_cost - self._by_column(self._dual, -1))
        self.residual = self._size_of(self._primal_residual, self._dual_residual)
        self.gap = float((self._in_gap * self._slack) @ self._dual) * self._cost_scale

    def _size_of(self, primal: Array, dual: Array) -> float:
        return float(max(np.abs(primal).max() / self._row_scale, np.abs(dual).max()))

    def _above_lower_bounds(self) -> Array:
        return np.asarray(self._movable * self._column_scale * self._slack[: len(self._cost)])

    def _by_column(self, of_bounds: Array, upper_sign: int) -> Array:
        """Add, or subtract, each upper bound's figure to that of its column's lower bound."""
        by_column = of_bounds[: len(self._cost)].copy()
        by_column[self._boxed] += upper_sign * of_bounds[len(self._cost) :]
        return by_column


def _longest_step(positive: Array, change: Array) -> float:
    """The share of `change`, at most all of it, that stops just short of making any value zero."""
    return _TO_THE_BOUNDARY / max(_TO_THE_BOUNDARY, -float((change / positive).min()))


def _without_idle_rows(first: Stage) -> Stage:
    """Loosen the inequalities in which no column can move.

    One that holds exactly, such as 0 <= 0, pins its slack at zero. The program then has no interior, and
    that row's dual grows until it swamps the precision of all others.
    """
    idle = (abs(first.matrix) @ (first.high > first.low) == 0) & (first.matrix @ first.low <= first.row_high)
    return replace(first, row_high=first.row_high + idle * np.isinf(first.row_low))


def _with_slacks(stage: Stage) -> Stage:
    """The stage with equations only. No row may have two different finite bounds."""
    from scipy import sparse

    loose, capped = np.flatnonzero(stage.row_low < stage.row_high), np.isfinite(stage.row_high)
    slacks = sparse.diags_array(np.where(capped, 1.0, -1.0), format="csc")[:, loose]
    right_side = np.where(capped, stage.row_high, stage.row_low)
    cost, low, high = (
        _padded(each, len(loose), fill)
        for each, fill in ((stage.cost, 0), (stage.low, 0), (stage.high, np.inf))
    )
    return Stage(cost, low, high, sparse.hstack([stage.matrix, slacks], format="csr"), right_side, right_side)


def _widened(problem: TwoStage) -> TwoStage:
    """With zeros for the slacks in the parts that lie outside the stages."""
    link, last_row = problem.link.copy(), problem.last_row
    link.resize(link.shape[0], len(problem.first.low))
    if last_row is not None:
        last_row = _padded(last_row, len(problem.second.low) - last_row.shape[1], 0)
    return replace(problem, link=link, last_row=last_row)


def _padded(values: Array, more: int, fill: float) -> Array:
    return np.concatenate([values, np.full((*values.shape[:-1], more), fill)], axis=-1)
