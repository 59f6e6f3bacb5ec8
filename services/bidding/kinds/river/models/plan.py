"""The plan after clearing: the schedule that delivers the accepted volumes with the least water."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.dispatch import Dispatch, water_cost
from services.bidding.kinds.river.models.feasibility import check_feasible, last_breach, period_name, up_to
from services.bidding.kinds.river.models.outages import eased_for_outages
from services.bidding.kinds.river.models.physics import Physics, numbered, physics
from services.bidding.kinds.river.models.reserves import reserve_notices
from services.bidding.kinds.river.models.spilled_pumping import spilled_pumping_notices
from services.bidding.kinds.river.models.water_value import EndValue
from services.errors import InvalidInput
from services.market import Array, stamps
from services.notices import Notice
from services.optimisation import Entries, Solution

_DUST_MW = 1e-5


@dataclass(frozen=True)
class Plan:
    discharge_m3s: Array
    """(plants, periods)"""
    power_mw: Array
    """(plants, periods), before what the pumps draw."""
    spill_m3s: Array
    """(reservoirs, periods)"""
    level_mm3: Array
    """(reservoirs, periods), at each period's end."""
    pumped_m3s: Array
    """(pumps, periods)"""
    delivered_mw: Array
    """(periods,): generated less pumped."""
    water_used_mwh: float
    """What the water that was discharged or spilled could have yielded at best, less what was pumped up."""
    end_worth: float
    """Of the water left, stored or travelling."""
    warnings: list[str]


def plan_after_clearing(
    conditions: Conditions, sold_mw: Array, value: EndValue, time_limit: float, *, lot_mw: float = 0.1
) -> Plan:
    """The plan that delivers `sold_mw`, which is negative for a purchase.

    If it must, a plan misses a volume by `lot_mw`, and warns. With an outage or a low head it misses by as
    much as it must, and the notice is blocking. Any other volume that cannot be met is refused.
    """
    if sold_mw.shape != (conditions.periods,) or not np.isfinite(sold_mw).all():
        cause = f"A plan needs a volume for each of the {conditions.periods} periods."
        raise InvalidInput(cause, field="sold_mw", mend="Give 0 where nothing was sold.")
    deadline = monotonic() + time_limit
    conditions, of_outages = eased_for_outages(conditions)
    river, model = conditions.river, physics(conditions, value)
    found = _dispatch(conditions, model, sold_mw, lot_mw).solve(deadline, within=1e-4)
    has_lost_head = conditions.river_at_head.capacity_mw < river.capacity_mw
    if found.status == "infeasible" and (has_lost_head or conditions.period_limits.outages(river).any()):
        any_miss_mw = np.abs(sold_mw).max() + river.capacity_mw + river.pumping_mw
        found = _dispatch(conditions, model, sold_mw, any_miss_mw).solve(deadline, within=1e-4)
    if found.status == "infeasible":
        check_feasible(conditions)
        raise _unmet(conditions, sold_mw, lot_mw, deadline)
    plan = solved(found)[: model.size].clip(model.low, model.high) + 0.0
    delivered = model.power @ plan
    warnings = [
        *value.warnings,
        *of_outages,
        *reserve_notices(conditions, model, delivered[None]),
        *_miss_notices(conditions, np.abs(delivered - sold_mw), lot_mw),
        *spilled_pumping_notices(river, model, plan[None]),
    ]
    if found.status == "time_limit":
        message = "The time limit was reached: another plan may use less water."
        warnings.append(Notice.warning("river_time_limit", message))
    return Plan(
        discharge_m3s=model.discharge_m3s(plan),
        power_mw=model.generation_mw(plan),
        spill_m3s=plan[model.spill],
        level_mm3=plan[model.level],
        pumped_m3s=plan[model.pumped],
        delivered_mw=delivered,
        water_used_mwh=_water_used_mwh(conditions, model, plan),
        end_worth=float(model.worth @ plan),
        warnings=warnings,
    )


def conditions_after(conditions: Conditions, plan: Plan, periods: int) -> Conditions:
    """The conditions of the remaining periods, once a plan has been followed for so many."""
    if not 0 <= periods < conditions.periods:
        cause = f"No period is left after {periods} of the plan's {conditions.periods}."
        raise InvalidInput(cause, field="periods", mend=f"Give 0 to {conditions.periods - 1}.")
    return replace(
        conditions.during(periods, conditions.periods),
        level_mm3=plan.level_mm3[:, periods - 1] if periods else conditions.level_mm3,
        past_discharge_m3s=np.hstack([conditions.past_discharge_m3s, plan.discharge_m3s[:, :periods]]),
        past_spill_m3s=np.hstack([conditions.past_spill_m3s, plan.spill_m3s[:, :periods]]),
    )


def solved(found: Solution) -> Array:
    """The values of a program that is known to have some, given time."""
    if found.values is None:
        raise InvalidInput("No plan was found within the time limit.", field="time_limit", mend="Raise it.")
    return found.values


def _miss_notices(conditions: Conditions, miss_mw: Array, lot_mw: float) -> list[Notice]:
    if not len(missed := np.flatnonzero(miss_mw > _DUST_MW)):
        return []
    periods = stamps(conditions.edges[missed])
    message = (
        f"The plan misses the volume by up to {miss_mw.max():.4g} MW in {len(missed)} of "
        f"{conditions.periods} periods, first in {period_name(conditions, int(missed[0]))}."
    )
    if miss_mw.max() <= lot_mw + _DUST_MW:
        return [Notice.warning("plan_misses_volume", message, periods=periods)]
    message += " The river can come no nearer with what is available. Trade the difference."
    return [Notice.blocking("commitment_not_deliverable", message, periods=periods)]


def _dispatch(conditions: Conditions, model: Physics, sold_mw: Array, lot_mw: float) -> Dispatch:
    from scipy.sparse import hstack

    periods, cost = conditions.periods, water_cost(model)
    (miss,), _ = numbered((2, periods))
    # Far above what the water for a MW can be worth, so that a volume is missed only if it must be.
    penalty = 100 * max(model.worth.max() * model.mm3_per_m3s, 1.0) / model.mw_per_m3s.min()
    # A last column, fixed at one, takes the stored water out of the objective and so out of the relative gap.
    dispatch = Dispatch(
        conditions.river,
        np.r_[cost, np.full(miss.size, penalty), model.start_worth],
        np.r_[model.low, np.zeros(miss.size), 1.0],
        np.r_[model.high, np.full(miss.size, lot_mw), 1.0],
        model.flow,
        model.pumped,
    )
    entries = Entries()
    entries.add(np.arange(periods), miss, [[1.0], [-1.0]])
    dispatch.add_rows(model.matrix, model.row_low, model.row_high)
    dispatch.add_rows(hstack([model.power, entries.matrix(periods, miss.size)], "csr"), sold_mw, sold_mw)
    return dispatch


def _unmet(conditions: Conditions, sold_mw: Array, lot_mw: float, deadline: float) -> InvalidInput:
    def fails(last: int) -> bool:
        early = up_to(conditions, last)
        dispatch = _dispatch(early, physics(early), sold_mw[: last + 1], lot_mw)
        # The diagnosis gets a moment of its own, or a spent limit would blame the last period.
        return dispatch.solve(max(deadline, monotonic() + 2), within=1.0).status == "infeasible"

    river, period = conditions.river, bisect_left(range(conditions.periods - 1), True, key=fails)
    sold, pumps_mw = sold_mw[: period + 1], river.pumping_mw
    if sold[-1] > river.capacity_mw + lot_mw:
        reason = f"the plants' capacity is {river.capacity_mw:g} MW"
    elif sold[-1] < -pumps_mw - lot_mw:
        reason = f"the river's pumps can draw {pumps_mw:g} MW"
    elif breach := last_breach(up_to(conditions, period), (sold - lot_mw, sold + lot_mw)):
        reason = f"it would break {breach.limit} by {breach.by}"
    else:
        reason = "the water that the spill limits and minimum discharges send through the plants yields more"
    return InvalidInput(
        f"The {sold[-1]:g} MW of {period_name(conditions, period)} cannot be met: {reason}.",
        field="sold_mw",
        mend="Check the volumes, levels and inflows, or trade the difference.",
    )


def _water_used_mwh(conditions: Conditions, model: Physics, plan: Array) -> float:
    river = conditions.river_at_head
    energy = river.mwh_per_mm3()
    routes = [
        *((each.reservoir, each.discharge_to) for each in river.plants),
        *((each.id, each.spill_to) for each in river.reservoirs),
        *((each.from_reservoir, each.to_reservoir) for each in river.pumps),
    ]
    moved = np.vstack([model.discharge_m3s(plan), plan[model.spill], plan[model.pumped]]).sum(axis=1)
    drops = [energy.get(source or "", 0.0) - energy.get(to or "", 0.0) for source, to in routes]
    return float(moved @ drops) * model.mm3_per_m3s
