"""A two-stage linear program whose scenarios share their rows, and its solution in one piece by HiGHS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from services.market import Array
from services.optimisation.program import Program, Solution
from services.optimisation.sparse import Index

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Stage:
    """Keep `row_low <= matrix @ x <= row_high` and `low <= x <= high`, where `low` is finite."""

    cost: Array
    low: Array
    high: Array
    matrix: "csr_array"
    row_low: Array
    row_high: Array


@dataclass(frozen=True)
class TwoStage:
    """A solution's values are the first stage's and then each scenario's. Its duals are likewise."""

    first: Stage
    second: Stage
    """Its `cost` and `high` are (scenarios, columns)."""
    linked: Index
    """The rows of the second stage in which the first takes part."""
    link: "csr_array"
    """(scenarios x linked rows, first-stage columns)"""
    last_row: Array | None = None
    """(scenarios, columns): each scenario's own entries of the last row, a linked one, where it has none."""

    @property
    def scenarios(self) -> int:
        return len(self.second.cost)

    def whole(self) -> Stage:
        """All scenarios as one program."""
        from scipy import sparse

        first, second, count = self.first, self.second, self.scenarios
        (rows, columns), each = second.matrix.shape, sparse.eye_array(count)
        own = sparse.kron(each, second.matrix, format="csr")
        if self.last_row is not None:
            scenario, column = np.nonzero(self.last_row)
            places = (scenario + 1) * rows - 1, scenario * columns + column
            own += sparse.csr_array((self.last_row[scenario, column], places), shape=own.shape)
        link = (
            sparse.kron(each, sparse.eye_array(rows, format="csc")[:, self.linked], format="csr") @ self.link
        )
        return Stage(
            np.r_[first.cost, second.cost.ravel()],
            np.r_[first.low, np.tile(second.low, count)],
            np.r_[first.high, second.high.ravel()],
            sparse.block_array([[first.matrix, None], [link, own]], format="csr"),
            np.r_[first.row_low, np.tile(second.row_low, count)],
            np.r_[first.row_high, np.tile(second.row_high, count)],
        )


def solve_whole(
    problem: TwoStage,
    *,
    time_limit: float,
    look: Callable[[], None],
    integer: Array | None = None,
    start: Array | None = None,
    relative_gap: float = 1e-4,
) -> Solution:
    """`integer` marks second-stage columns. `look` is called often, and may raise to cancel."""
    whole, marks = problem.whole(), np.zeros(1)
    if integer is not None:
        marks = np.r_[np.zeros(len(problem.first.cost)), np.tile(integer, problem.scenarios)]
    program = Program(whole.cost, low=whole.low, high=whole.high, integer=marks)
    program.add_rows(whole.matrix, low=whole.row_low, high=whole.row_high)
    program.watch(look)
    if integer is None:
        program.use_interior_point()
    if start is not None:
        program.start_from(start)
    return program.solve(time_limit=time_limit, relative_gap=relative_gap)
