"""Up and down bids for the balancing market, around volumes that are already sold."""

from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from services.bidding.kinds.river.models.balancing_program import balancing_program
from services.bidding.kinds.river.models.balancing_steps import Ladder, Steps, ladders, mean_steps, whole_lots
from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.dispatch import Dispatch
from services.bidding.kinds.river.models.outages import eased_for_outages
from services.bidding.kinds.river.models.physics import physics
from services.bidding.kinds.river.models.plan import plan_after_clearing, solved
from services.bidding.kinds.river.models.reserves import tradable_mw
from services.bidding.kinds.river.models.water_value import EndValue
from services.bidding.models.exposure import tail
from services.bidding.models.request import Alpha
from services.errors import InvalidInput
from services.market import Array, Rules
from services.notices import Notice
from services.optimisation import Solution
from services.scenarios.models import Tree

_OPTIMAL_WITHIN = 0.01
_DUST_MW = 1e-6


class BalancingOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    risk_aversion: float = Field(0.0, ge=0, le=1, description="The weight of CVaR. The mean has the rest.")
    alpha: Alpha = Field(0.05, description="The tail of CVaR: 0.05, or 0.95, is the worst 5% of scenarios.")
    price_points: int = Field(8, ge=1, le=50, description="The most steps in a curve to submit.")
    market_depth_mw: float = Field(
        50.0, gt=0, le=1e5, description="The most that the market would take from you in either direction."
    )
    time_limit: float = Field(60.0, gt=0, le=600, description="In seconds.")


@dataclass(frozen=True)
class BalancingBid:
    up: list[Steps]
    """For each period, MW to sell at a price or above. Submit the first period's.

    The later ones are indicative: the mean of the curves that would be bid, depending on prices till then.
    """
    down: list[Steps]
    """Likewise, MW to buy back at a price or below."""
    expected_profit: float
    """Over following the plan, with the change in the end water's worth."""
    cvar: float
    """The mean of that profit in the worst `alpha` of the tree."""
    probability: Array
    profit: Array
    """(leaves,)"""
    production_mw: Array
    """(leaves, periods), less pumping."""
    level_mm3: Array
    """(leaves, reservoirs, periods), at each period's end."""
    status: Literal["optimal", "feasible", "time_limit"]
    """`feasible`: whole lots left a gap of more than 1%."""
    gap: float
    """In money: no bid on these price points beats this one's objective by more."""
    warnings: list[str]


def balancing_bid(
    conditions: Conditions,
    committed_mw: Array,
    tree: Tree,
    rules: Rules,
    value: EndValue,
    options: BalancingOptions,
    report: Callable[[float], None],
    *,
    least_mw: float = 0.0,
) -> BalancingBid:
    """Choose the steps for the coming periods, which `conditions` and `tree` cover.

    Each step is whole lots, and at least `least_mw`. `report` is told the share that is done.
    """
    _check(conditions, tree)
    deadline, probability = monotonic() + options.time_limit, tree.paths.probability
    conditions, _ = eased_for_outages(conditions)  # The plan has the notices.
    plan = plan_after_clearing(conditions, committed_mw, value, options.time_limit / 2, lot_mw=rules.lot_mw)
    report(0.1)
    model = physics(conditions, value)
    least, most = tradable_mw(conditions, model)
    running_mw = np.minimum(committed_mw, conditions.period_limits.generation_mw)
    room = {1: most - committed_mw, -1: running_mw - least.clip(0)}
    room = {sign: mw.clip(0, options.market_depth_mw) for sign, mw in room.items()}
    room = {sign: np.where(mw > least_mw - _DUST_MW, mw, 0.0) for sign, mw in room.items()}
    curves = ladders(tree.node, probability, tree.paths.series, room, rules, options.price_points)
    program = balancing_program(
        conditions,
        model,
        plan,
        tree,
        curves,
        lot_mw=rules.lot_mw,
        risk_aversion=options.risk_aversion,
        alpha=options.alpha,
    )
    report(0.2)
    unrounded = program.dispatch.solve(_halfway_to(deadline), within=_OPTIMAL_WITHIN)
    report(0.8)
    found = _in_whole_lots(program.dispatch, curves, solved(unrounded), rules.lot_mw, least_mw, deadline)
    values = solved(found)
    plans, profit = values[program.columns], program.profit @ values
    gap = max(found.objective - unrounded.bound, 0.0)
    close = gap <= _OPTIMAL_WITHIN * max(abs(probability @ profit), 1.0)
    warnings = list(plan.warnings)
    if len(np.unique(tree.node[:, 0])) == 1:
        message = "The tree does not branch in the first period, so the bid takes its prices as known."
        warnings.append(Notice.warning("tree_does_not_branch", message))

    def steps(sign: int, period: int) -> Steps:
        own = [each for each in curves if (each.sign, each.period) == (sign, period)]
        before = tree.node[:, period - 1] if period else np.zeros(len(probability))
        chance = [float(probability[before == before[each.leaves[0]]].sum()) for each in own]
        return mean_steps(own, values, chance, rules, least_mw)

    report(1.0)
    return BalancingBid(
        up=[steps(1, period) for period in range(conditions.periods)],
        down=[steps(-1, period) for period in range(conditions.periods)],
        expected_profit=float(probability @ profit),
        cvar=-tail(-profit, probability, options.alpha)[1] + 0.0,
        probability=probability,
        profit=profit,
        production_mw=plans @ model.power.T,
        level_mm3=plans[:, model.level],
        status="optimal"
        if close
        else "time_limit"
        if "time_limit" in (found.status, unrounded.status)
        else "feasible",
        gap=gap,
        warnings=warnings,
    )


def _in_whole_lots(
    dispatch: Dispatch,
    curves: list[Ladder],
    unrounded: Array,
    lot_mw: float,
    least_mw: float,
    deadline: float,
) -> Solution:
    """Round the curves to submit and solve the rest again: to the nearest lot, else down, else to nothing."""
    best, tried = Solution("time_limit"), []
    for share, round_up_from in ((1.0, 0.5), (1.0, 1.0), (0.0, 1.0)):
        fixed = {
            int(column): float(mw)
            for each in curves
            if each.period == 0
            for column, mw in zip(
                each.columns,
                whole_lots(share * unrounded[each.columns], lot_mw, round_up_from, least_mw),
                strict=True,
            )
        }
        if fixed not in tried:
            tried.append(fixed)
            found = dispatch.solve(deadline, within=_OPTIMAL_WITHIN, fixed=fixed)
            best = min(best, found, key=lambda each: each.objective)
        # Following the plan costs nothing, so a bid with a lower cost beats it.
        if best.objective < 0:
            break
    return best


def _halfway_to(deadline: float) -> float:
    """Leaves time to solve again in whole lots."""
    return (monotonic() + deadline) / 2


def _check(conditions: Conditions, tree: Tree) -> None:
    for name in ("spot_price", "up_price", "down_price"):
        prices = tree.paths.series.get(name)
        if prices is None or prices.shape[1] != conditions.periods or not np.isfinite(prices).all():
            cause = f"The scenarios lack `{name}` in some of the {conditions.periods} coming periods."
            raise InvalidInput(cause, field=name, mend="Give it for every scenario and period.")
    if np.ptp(tree.paths.series["spot_price"], axis=0).max() > 1e-6:
        cause = "The scenarios differ in `spot_price`, which is known by the time of a balancing bid."
        raise InvalidInput(cause, field="spot_price", mend="Give the cleared price in every scenario.")
