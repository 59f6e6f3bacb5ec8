"""A river's output at each price of an intraday auction: its day solved again around what it has sold."""

from dataclasses import replace

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.feasibility import check_feasible
from services.bidding.kinds.river.models.outages import eased_for_outages
from services.bidding.kinds.river.models.physics import Physics, numbered, physics
from services.bidding.kinds.river.models.reserves import reserve_notices, tradable_mw
from services.bidding.kinds.river.models.water_value import EndValue
from services.bidding.models import Supply
from services.engine.models import Distribution
from services.market import MM3_PER_M3S_HOUR, Array
from services.notices import Notice
from services.optimisation import Entries, Program

_LEVELS = np.array([0.01, 0.1, 0.3, 0.7, 0.9, 0.99])
_FAR = np.array([0.5, 2.0])
"""How far beyond those quantiles the curve has points, in multiples of the level of prices."""
_LEAST_GAIN = 0.02
"""A MWh is traded only if it gains this share of the level of prices. Fees and starts take the rest."""


def supply_around(
    conditions: Conditions, committed_mw: Array, value: EndValue, prices: Distribution, tick: float
) -> Supply:
    """The best schedule for each of several price profiles, joined into a rising curve for each period.

    `committed_mw` and `prices` cover the periods of `conditions`. What the river cannot deliver of
    `committed_mw`, or must keep free for its reserves, is traded back at any price.
    """
    conditions, of_outages = eased_for_outages(conditions)
    check_feasible(conditions)
    central = prices.at_levels(_LEVELS).T
    median = prices.quantile(0.5)
    level = max(float(np.abs(median).mean()), 100 * tick)
    shifts = level * _FAR[:, None]
    least_gain = _LEAST_GAIN * level
    # Water that would be spilled is sold at a price above zero, and at none below: a step, not a ramp.
    near_zero = np.outer([-level, -least_gain - tick, 0.0, least_gain + tick], np.ones(len(median)))
    profiles = np.vstack([median, central, central[0] - shifts, central[-1] + shifts, near_zero])
    water = physics(conditions, value)
    within = tradable_mw(conditions, water) if conditions.period_limits.has_reserves.any() else None
    plans = _plans(water, conditions.hours, committed_mw, profiles, least_gain, within)
    schedules = (water.power @ plans.T).T
    said = [*value.warnings, *of_outages, *reserve_notices(conditions, water, schedules)]
    planned, rising = schedules[0], profiles.argsort(axis=0, kind="stable")
    profiles, schedules = (np.take_along_axis(each, rising, 0) for each in (profiles, schedules))
    # Water that moves between periods can make one fall as all prices rise. The median's schedule holds.
    above = np.maximum.accumulate(np.where(profiles > median, schedules, -np.inf))
    below = np.minimum.accumulate(np.where(profiles < median, schedules, np.inf)[::-1])[::-1]
    return Supply(
        planned_mw=planned,
        price=profiles,
        output_mw=np.where(profiles > median, np.maximum(above, planned), np.minimum(below, planned)),
        notices=[Notice.read(notice) for notice in said],
    )


def after_delivering(
    conditions: Conditions, committed_mw: Array, value: EndValue, periods: int
) -> Conditions:
    """The conditions that are left after so many periods of delivering `committed_mw` as nearly as it can."""
    eased, _ = eased_for_outages(conditions)
    check_feasible(eased)
    water = physics(eased, value)
    penalty = _last_resort(water)
    least_gain = np.where(np.arange(conditions.periods) < periods, penalty, penalty / 10)
    (plan,) = _plans(water, conditions.hours, committed_mw, np.zeros((1, conditions.periods)), least_gain)
    return replace(
        conditions.during(periods, conditions.periods),
        level_mm3=plan[water.level][:, periods - 1],
        past_discharge_m3s=np.hstack([conditions.past_discharge_m3s, water.discharge_m3s(plan)[:, :periods]]),
        past_spill_m3s=np.hstack([conditions.past_spill_m3s, plan[water.spill][:, :periods]]),
    )


def _last_resort(water: Physics) -> float:
    """Far above what the water for a MWh can be worth, so that a volume is missed only if it must be."""
    return float(100 * max(water.worth.max() * MM3_PER_M3S_HOUR, 1.0) / water.mw_per_m3s.min())


def _plans(
    water: Physics,
    hours: float,
    committed_mw: Array,
    profiles: Array,
    least_gain: Array | float,
    within_mw: tuple[Array, Array] | None = None,
) -> Array:
    """The best plan (profiles, columns) for each profile of prices. Each solve starts from the last one.

    Its output leaves the range `within_mw` only if the water allows nothing else.
    """
    from scipy.sparse import hstack

    periods = len(committed_mw)
    (trades, outside), size = numbered((2, periods), (2, periods))
    penalty = _last_resort(water) + 100 * np.abs(profiles).max()
    program = Program(
        np.r_[-water.worth, np.zeros(trades.size), np.full(outside.size, penalty)],
        low=np.r_[water.low, np.zeros(size)],
        high=np.r_[water.high, np.full(size, np.inf)],
    )
    program.add_rows(water.matrix, low=water.row_low, high=water.row_high)
    bounded = [(trades, (committed_mw, committed_mw)), *([(outside, within_mw)] if within_mw else [])]
    for columns, (low, high) in bounded:
        above_less_below = Entries()
        above_less_below.add(np.arange(periods), columns, [[-1.0], [1.0]])
        output = hstack([water.power, above_less_below.matrix(periods, size)], "csr")
        program.add_rows(output, low=low, high=high)
    plans = []
    for price in profiles:
        program.set_cost(hours * np.r_[least_gain - price, least_gain + price], water.size + trades.ravel())
        found = program.solve(time_limit=np.inf)
        if found.values is None:
            raise ArithmeticError(f"A feasible river's schedule came out {found.status}.")
        plans.append(found.values[: water.size].clip(water.low, water.high))
    return np.array(plans)
