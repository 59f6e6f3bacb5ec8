"""The day-ahead bid as a two-stage program: order volumes first, then a plan for each scenario."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from services.bidding.kinds.river.models.day_ahead_options import DayAheadOptions
from services.bidding.kinds.river.models.day_ahead_orders import OrderBook
from services.bidding.kinds.river.models.day_ahead_recourse import CLOSE, Recourse
from services.bidding.models.exposure import tail
from services.errors import InvalidInput
from services.market import Array
from services.optimisation import Solution, Stage, TwoStage, solve_by_scenario, solve_whole

_SMALL = 5000
"""Up to so many columns HiGHS is quick, and its vertex loses less in rounding than an interior point."""
_TOLERANCE = 1e-5
"""Of the turnover."""
_MOST_AVERSION = 0.999
"""With no weight on the mean, any volume would do at prices that only good scenarios reach."""


@dataclass(frozen=True)
class Candidate:
    """Rounded volumes, and what follows from them in each scenario."""

    volumes: Array
    plans: Array
    profit: Array
    var: float
    cvar: float
    objective: float


class DayAheadProgram:
    def __init__(
        self, book: OrderBook, recourse: Recourse, probability: Array, options: DayAheadOptions, shadow: Array
    ) -> None:
        """`shadow` holds likely prices of the water's rows. Any will do; good ones keep numbers small.

        Gains are counted net of them. That changes no solution, and keeps the worth of a season's water from
        drowning one day's profit in rounding errors.
        """
        from scipy import sparse

        self._book, self._recourse, self._probability, self._alpha = (
            book,
            recourse,
            probability,
            options.alpha,
        )
        self._aversion = min(options.risk_aversion, _MOST_AVERSION)
        (count, periods), mean = recourse.spot.shape, (1 - self._aversion) * probability
        prices = (
            recourse.hours * recourse.spot.ravel(),
            np.arange(count * periods),
            periods * np.arange(count + 1),
        )
        sales = sparse.csr_array(prices) @ book.clearing
        water = recourse.water
        self._shadow = np.where(water.row_low == water.row_high, shadow, 0)
        self._gain = recourse.gain - np.pad(self._shadow @ water.matrix, (0, recourse.size - water.size))
        self._base = float(self._shadow @ water.row_low) - water.start_worth
        first = Stage(-mean @ sales, book.low, book.high, book.limits, np.full(book.size, -np.inf), book.room)
        second = Stage(
            -mean[:, None] * self._gain,
            recourse.low,
            recourse.high,
            recourse.matrix,
            recourse.row_low,
            recourse.row_high,
        )
        self._problem = TwoStage(first, second, recourse.delivery, -book.clearing)
        # The CVaR rows count money in units that make them as large as the rows of power.
        self._money = recourse.turnover / max(book.high.max(), 1.0)
        if self._aversion:
            self._problem = self._with_cvar(self._problem, sales.toarray())

    def judged(self, volumes: Array, plans: Array) -> Candidate:
        profit = self._recourse.profit(self._book.cleared(volumes), plans)
        var, cvar = (-loss for loss in tail(-profit, self._probability, self._alpha))
        objective = (1 - self._aversion) * float(self._probability @ profit) + self._aversion * cvar
        return Candidate(volumes, plans, profit, var, cvar, objective)

    def relaxed(self, left: Callable[[], float], report: Callable[[float], None]) -> Solution:
        """With fractions allowed for what is on or off. `left` gives the seconds that remain."""
        if self._problem.second.cost.size > _SMALL:
            tolerance = _TOLERANCE * self._recourse.turnover
            if found := solve_by_scenario(
                self._problem, tolerance=tolerance, time_limit=left(), report=report
            ):
                return found
        solution = solve_whole(self._problem, time_limit=left(), look=lambda: report(0.5))
        if solution.status in ("infeasible", "unbounded"):
            raise InvalidInput(
                f"The bid's program is {solution.status}.",
                field="river",
                mend="Check the sizes and units of the river's limits and water values.",
            )
        return solution

    def exact(self, start: Candidate, time_limit: float, look: Callable[[], None]) -> Solution:
        first, second = start.volumes, start.plans
        if self._aversion:
            first = np.r_[first, start.var / self._money]
            second = np.column_stack([second, (start.var - start.profit).clip(0) / self._money])
        return solve_whole(
            self._problem,
            time_limit=time_limit,
            look=look,
            integer=np.pad(self._recourse.integer, (0, second.shape[1] - self._recourse.size)),
            start=np.r_[first, second.ravel()],
            relative_gap=CLOSE
            * self._recourse.turnover
            / (self._recourse.turnover + abs(start.objective - (1 - self._aversion) * self._base)),
        )

    def ceiling(self, solution: Solution) -> float:
        """No bid on these prices has a higher objective."""
        return (1 - self._aversion) * self._base - solution.bound

    def shadow_prices(self, duals: Array) -> Array:
        """Of the water's rows, summed over the scenarios, whose weights the duals hold."""
        by_scenario = duals[self._book.size :].reshape(len(self._probability), -1)
        return np.asarray(self._shadow - by_scenario[:, : len(self._shadow)].sum(axis=0))

    def _with_cvar(self, problem: TwoStage, sales: Array) -> TwoStage:
        """Rockafellar and Uryasev's form: a threshold in the first stage, and each scenario's shortfall."""
        from scipy import sparse

        first, second, recourse, money = problem.first, problem.second, self._recourse, self._money
        count, periods = recourse.spot.shape
        reach = 1000 * recourse.turnover / money
        first = replace(
            first,
            cost=np.r_[first.cost, -self._aversion * money],
            low=np.r_[first.low, -reach],
            high=np.r_[first.high, reach],
            matrix=sparse.hstack([first.matrix, sparse.csr_array((self._book.size, 1))], format="csr"),
        )
        second = Stage(
            np.column_stack([second.cost, self._aversion * money * self._probability / self._alpha]),
            np.r_[second.low, 0],
            np.column_stack([second.high, np.full(count, np.inf)]),
            sparse.block_diag([second.matrix, sparse.eye_array(1)], format="csr"),
            np.r_[second.row_low, -self._base / money],
            np.r_[second.row_high, np.inf],
        )
        thresholds = sparse.csr_array(-np.ones((count, 1)))
        link = sparse.block_array(
            [[problem.link, None], [sparse.csr_array(sales / money), thresholds]], format="csr"
        )
        order = np.column_stack(
            [np.arange(count * periods).reshape(count, -1), count * periods + np.arange(count)]
        )
        linked = np.r_[problem.linked, len(second.row_low) - 1]
        return TwoStage(
            first, second, linked, link[order.ravel()], np.pad(self._gain / money, ((0, 0), (0, 1)))
        )
