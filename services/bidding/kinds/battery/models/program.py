"""The mixed-integer programme of a battery's schedule, in PuLP on HiGHS."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pulp

from services.bidding.kinds.battery.models.conditions import DUST, Conditions
from services.errors import NoForecast
from services.market import Array
from services.optimisation import interruption_check

_MOST_NODES = 500
"""A limit of nodes, unlike one of seconds, gives the same answer on any machine."""
_LEAST_MARGIN = 1e-3
"""For each MWh, so that of equally good schedules the one with the least trading is chosen."""


@dataclass(frozen=True)
class Aversion:
    """The weight of the mean profit in the worst `alpha` of these equally likely (paths, periods) prices."""

    paths: Array
    weight: float
    alpha: float


@dataclass(frozen=True)
class Position:
    """What the battery has sold already, and the least gain per MWh for which it trades again."""

    committed_mw: Array
    margin: float


@dataclass(frozen=True)
class Solution:
    """The best schedule before it is rounded to lots."""

    net_mw: Array
    value: float
    """The objective, with the value of what is left in the store."""
    missed_mwh: float
    """By how much it misses the reserves' levels and the end level."""


class _Solver(pulp.HiGHS):  # type: ignore[misc]
    def findSolutionValues(self, lp: pulp.LpProblem) -> tuple[int, int]:  # noqa: N802
        """PuLP has no status for a search that the limit of nodes has ended."""
        if lp.solverModel.getModelStatus() != highspy.HighsModelStatus.kSolutionLimit:
            return super().findSolutionValues(lp)
        solution = lp.solverModel.getSolution()
        if not solution.value_valid:
            return pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound
        for variable, value in zip(lp.variables(), solution.col_value, strict=True):
            variable.varValue = value
        return pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible


def miss_cost(conditions: Conditions, price: Array) -> float:
    """A cost for each MWh by which the end level is missed, so high that no trade can pay for it."""
    battery = conditions.battery
    costs = battery.wear_cost + battery.import_fee + battery.export_fee
    costs += np.abs(conditions.site.costs).max(initial=0)
    return 20 * (float(np.abs(price).max()) + costs + 1) / battery.round_trip_efficiency


def solve(
    conditions: Conditions, price: Array, aversion: Aversion | None = None, position: Position | None = None
) -> Solution:
    """The schedule that earns most at the expected `price`, or comes nearest to limits that it cannot keep.

    A period gets its binary choice between charging and discharging only once the programme has been seen
    to do both in it. At positive prices it never does, so most days are solved as a linear programme.
    """
    problem, charge, discharge, missed = _program(conditions, price, aversion, position)
    most_charge, most_discharge = conditions.power_limits()
    # HiGHS refuses a solve that asks for other threads than an earlier one did, and a river asks for one.
    solver = _Solver(msg=False, threads=1, gapRel=1e-4, mip_max_nodes=_MOST_NODES, **_QUICK_SEARCH)
    has_choice = np.zeros(len(price), dtype=bool)
    while True:
        if check := interruption_check.get():
            check()
        problem.solve(solver)
        if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
            raise NoForecast(
                "The solver found no schedule for the battery.", mend="Check the prices, or override the bid."
            )
        charged, discharged = (np.array([each.varValue for each in side]) for side in (charge, discharge))
        does_both = (np.minimum(charged, discharged) > DUST) & ~has_choice
        if not does_both.any():
            return Solution(discharged - charged, -float(problem.objective.value()), float(missed.value()))
        for t in np.flatnonzero((does_both | (price < 0)) & ~has_choice):
            is_charging = problem.add_variable(f"is_charging_{t}", cat=pulp.LpBinary)
            problem += charge[t] <= most_charge[t] * is_charging
            problem += discharge[t] <= most_discharge[t] * (1 - is_charging)
            has_choice[t] = True


# These heuristics solve further programmes, which costs more than it saves on one this small.
_QUICK_SEARCH = {"mip_heuristic_run_rins": False, "mip_heuristic_run_rens": False, "mip_allow_restart": False}


def _program(
    conditions: Conditions, price: Array, aversion: Aversion | None, position: Position | None
) -> tuple[pulp.LpProblem, list[Any], list[Any], Any]:
    battery, hours, site = conditions.battery, conditions.hours, conditions.site
    problem, terms = pulp.LpProblem("battery", pulp.LpMinimize), pulp.LpAffineExpression
    charge, discharge, level = _store(
        problem, "day", conditions, conditions.start_mwh, hours, *conditions.power_limits()
    )
    if np.isfinite(conditions.drawable_mwh):
        problem += pulp.lpSum(discharge) <= conditions.drawable_mwh * battery.efficiency / hours

    sales, costs, export_limit = [], [], conditions.export_limit()
    for t in range(len(price)):
        sale = [(discharge[t], 1.0), (charge[t], -1.0)]
        costs.append(terms([(discharge[t], battery.wear_cost + _LEAST_MARGIN)]))
        sold, bought = discharge[t], charge[t]
        if site.steps_mw[:, t].any():
            for step, cost in enumerate(site.costs.tolist()):
                plant = problem.add_variable(f"plant_{step}_{t}", 0, site.steps_mw[step, t])
                sale.append((plant, 1.0))
                costs.append(cost * plant)
            sold = problem.add_variable(f"sold_{t}", 0, export_limit[t])
            bought = problem.add_variable(f"bought_{t}", 0, min(site.import_mw, conditions.charge_mw[t]))
            problem += terms(sale) == sold - bought
        costs.append(terms([(sold, battery.export_fee), (bought, battery.import_fee)]))
        sales.append(sale)
        if position is not None:
            more, less = problem.add_variable(f"more_{t}", 0), problem.add_variable(f"less_{t}", 0)
            problem += terms(sale) - more + less == position.committed_mw[t]
            costs.append(position.margin * (more + less))

    def revenue(prices: Array) -> Any:
        pairs = zip(sales, prices.tolist(), strict=True)
        return terms([(part, sign * hours * each) for sale, each in pairs for part, sign in sale])

    gain = revenue(price)
    if aversion is not None and aversion.weight > 0:
        threshold = problem.add_variable("threshold")
        shortfalls = [problem.add_variable(f"shortfall_{n}", 0) for n in range(len(aversion.paths))]
        for shortfall, path in zip(shortfalls, aversion.paths, strict=True):
            problem += revenue(path) + shortfall >= threshold
        worst = threshold - pulp.lpSum(shortfalls) / (aversion.alpha * len(shortfalls))
        gain = (1 - aversion.weight) * gain + aversion.weight * worst
    missed = _misses(problem, conditions, level)
    penalty = missed * miss_cost(conditions, price)
    problem += hours * pulp.lpSum(costs) + penalty - gain - _later_profit(problem, conditions, level[-1])
    return problem, charge, discharge, missed


def _store(
    problem: pulp.LpProblem,
    name: str,
    conditions: Conditions,
    before: Any,
    hours: float,
    most_charge: Array,
    most_discharge: Array,
) -> tuple[list[Any], list[Any], list[Any]]:
    """Each period's charging, discharging and closing level, joined by the store's balance."""
    battery, (charge, discharge, level) = conditions.battery, ([], [], [])
    for t, limits in enumerate(zip(most_charge.tolist(), most_discharge.tolist(), strict=True)):
        charge.append(problem.add_variable(f"{name}_charge_{t}", 0, limits[0]))
        discharge.append(problem.add_variable(f"{name}_discharge_{t}", 0, limits[1]))
        level.append(problem.add_variable(f"{name}_level_{t}", battery.min_level_mwh, battery.top_mwh))
        flows = (charge[t], -hours * battery.efficiency), (discharge[t], hours / battery.efficiency)
        problem += pulp.LpAffineExpression([(level[t], 1), *flows]) == before
        before = level[t]
    return charge, discharge, level


def _misses(problem: pulp.LpProblem, conditions: Conditions, level: list[Any]) -> Any:
    """The MWh by which the reserves and the end level are missed. A sold reserve counts double."""
    battery, misses = conditions.battery, []
    for t, (low, high) in enumerate(zip(*conditions.level_limits(), strict=True)):
        if low > battery.min_level_mwh or high < battery.top_mwh:
            miss = problem.add_variable(f"reserve_miss_{t}", 0)
            problem += level[t] + miss >= low
            problem += level[t] - miss <= high
            misses.append(2 * miss)
    if conditions.end_mwh is not None:
        above, below = problem.add_variable("end_above", 0), problem.add_variable("end_below", 0)
        problem += level[-1] - above + below == conditions.end_mwh
        misses += [above, below]
    return pulp.lpSum(misses)


def _later_profit(problem: pulp.LpProblem, conditions: Conditions, left: Any) -> Any:
    """What the battery goes on to earn from the level that is left, if the end level is free."""
    battery, price = conditions.battery, conditions.later_price
    if conditions.end_mwh is not None or price is None:
        return 0.0
    # An outage today says nothing of tomorrow, so the day's best hour stands for it.
    most_charge = np.minimum(
        conditions.charge_mw.max(), conditions.site.output_mw.mean() + conditions.site.import_mw
    )
    most_discharge = min(conditions.discharge_mw.max(), conditions.site.export_mw)
    limits = np.full(len(price), most_charge), np.full(len(price), most_discharge)
    charge, discharge, _ = _store(problem, "later", conditions, left, 1.0, *limits)
    if np.isfinite(battery.drawable_mwh):
        for day in np.array_split(np.arange(len(price)), max(round(len(price) / 24), 1)):
            problem += pulp.lpSum(discharge[t] for t in day) <= battery.drawable_mwh * battery.efficiency
    earned, paid = price - battery.wear_cost - battery.export_fee, price + battery.import_fee
    return pulp.lpDot(earned.tolist(), discharge) - pulp.lpDot(paid.tolist(), charge)
