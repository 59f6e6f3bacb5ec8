"""Sparse linear and mixed-integer programs through HiGHS, with an outcome that is always explicit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from services.market import Array
from services.optimisation.interruption import interruption_check

if TYPE_CHECKING:
    from scipy.sparse import sparray

Status = Literal["optimal", "time_limit", "infeasible", "unbounded"]


@dataclass(frozen=True)
class Solution:
    status: Status
    values: Array | None = None
    """The best feasible point. A time limit can strike before there is one."""
    objective: float = np.inf
    bound: float = -np.inf
    """No feasible point has a lower objective."""
    duals: Array | None = None
    """Of an optimal LP: how much the objective rises for each unit by which a row's bounds rise."""

    @property
    def gap(self) -> float:
        return self.objective - self.bound


class Program:
    """Minimise `cost @ x` on one thread. After more rows are added, an LP resumes from its last basis."""

    def __init__(self, cost: Array, *, low: ArrayLike, high: ArrayLike, integer: ArrayLike = False) -> None:
        import highspy

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._raised: list[BaseException] = []
        self._check = interruption_check.get()
        size = len(cost)
        self._highs.addVars(size, _filled(low, size), _filled(high, size))
        self._highs.changeColsCost(size, np.arange(size, dtype=np.int32), cost)
        whole = np.flatnonzero(_filled(integer, size)).astype(np.int32)
        self._mixed = len(whole) > 0
        if self._mixed:
            self._highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
            if self._check is not None:
                self.watch(self._check)

    def add_rows(self, matrix: "sparray", *, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> None:
        """Require `low <= matrix @ x <= high`."""
        rows, size = matrix.tocsr(), matrix.shape[0]
        bounds = _filled(low, size), _filled(high, size)
        status = self._highs.addRows(size, *bounds, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        if status.name == "kError":
            raise ValueError("HiGHS refused the rows: they do not fit the variables, or are not finite.")

    def set_cost(self, cost: Array, columns: Array | None = None) -> None:
        """Of these columns, or of all."""
        columns = np.arange(len(cost)) if columns is None else columns
        self._highs.changeColsCost(len(cost), columns.astype(np.int32), cost)

    def set_bounds(self, columns: Array, *, low: ArrayLike, high: ArrayLike) -> None:
        size = len(columns)
        self._highs.changeColsBounds(size, columns.astype(np.int32), _filled(low, size), _filled(high, size))

    def set_row_bounds(self, rows: Array, *, low: ArrayLike, high: ArrayLike) -> None:
        size = len(rows)
        bounds = _filled(low, size), _filled(high, size)
        self._highs.changeRowsBounds(size, rows.astype(np.int32), *bounds)  # type: ignore[attr-defined]

    def start_from(self, values: Array) -> None:
        """Give a MIP a feasible point to improve on."""
        self._highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)

    def use_interior_point(self) -> None:
        """Quicker than the simplex method on a large LP that is solved once. It still ends at a vertex."""
        self._highs.setOptionValue("solver", "ipm")

    def keep_costs_exact(self) -> None:
        """For costs with tiny tie-breakers, which the simplex method's own perturbation would swamp."""
        self._highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)

    def watch(self, look: Callable[[], None]) -> None:
        """Call `look` often during a MIP or an interior-point solve. What it raises ends `solve`."""

        def interrupt(event: Any) -> None:
            try:
                look()
            except BaseException as error:  # It must not unwind through the solver's own frames.
                raised.append(error)
                event.interrupt()

        raised = self._raised
        self._highs.cbMipInterrupt.subscribe(interrupt)
        self._highs.cbIpmInterrupt.subscribe(interrupt)

    def solve(self, *, time_limit: float, relative_gap: float = 1e-4) -> Solution:
        """`time_limit` is in seconds. A MIP counts as optimal within `relative_gap`."""
        if self._check is not None:
            self._check()
        highs = self._highs
        # An LP's clock runs on from one solve to the next, while a MIP's starts again.
        highs.setOptionValue("time_limit", max(time_limit, 0.0) + (0 if self._mixed else highs.getRunTime()))
        highs.setOptionValue("mip_rel_gap", relative_gap)
        highs.run()
        if self._raised:
            raise self._raised[0]
        if highs.getModelStatus().name == "kUnboundedOrInfeasible":
            highs.setOptionValue("presolve", "off")
            highs.run()
        if highs.getModelStatus().name == "kUnknown":
            # The simplex method can stall on an old basis and still succeed from none.
            highs.clearSolver()
            highs.run()
        outcome = highs.getModelStatus().name
        if outcome in ("kInfeasible", "kUnbounded"):
            return Solution("infeasible" if outcome == "kInfeasible" else "unbounded")
        if outcome not in ("kOptimal", "kTimeLimit"):
            raise ArithmeticError(f"HiGHS ended with {outcome}.")
        info, found = highs.getInfo(), highs.getSolution()
        values, objective = np.array(found.col_value), info.objective_function_value
        if outcome == "kOptimal" and not self._mixed:
            return Solution("optimal", values, objective, objective, np.array(found.row_dual))
        status: Status = "optimal" if outcome == "kOptimal" else "time_limit"
        bound = info.mip_dual_bound if self._mixed else -np.inf
        if info.primal_solution_status != _FEASIBLE:
            return Solution(status, bound=bound)
        return Solution(status, values, objective, bound)


_FEASIBLE = 2
"""HiGHS's kSolutionStatusFeasible."""


def _filled(value: ArrayLike, size: int) -> Array:
    return np.full(size, value, dtype=float)
