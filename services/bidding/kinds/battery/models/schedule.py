"""A schedule in whole lots that can be delivered as it is written."""

import numpy as np

from services.bidding.kinds.battery.models.conditions import DUST, Conditions
from services.bidding.kinds.battery.models.program import Aversion, Position, miss_cost, solve
from services.market import Array

_REACH = 4
"""By how many lots the running totals of charging and of discharging may stray from the programme's."""


def best_schedule(
    conditions: Conditions, price: Array, aversion: Aversion | None = None, position: Position | None = None
) -> Array:
    """The battery's net MW in each period, in whole lots."""
    exact = solve(conditions, price, aversion, position).net_mw
    # Rounding for the day's profit would give up what the programme paid for: safety, or energy to keep.
    stays_near = aversion is not None or (conditions.end_mwh is None and conditions.later_price is not None)
    return in_lots(conditions, exact, price, position, stays_near=stays_near)


def in_lots(
    conditions: Conditions, exact_mw: Array, price: Array, position: Position | None, *, stays_near: bool
) -> Array:
    """The most profitable schedule in whole lots around `exact_mw`, or with `stays_near` the nearest.

    Rounding each period by itself would let the errors add up in the store. The lots charged so far and the
    lots discharged so far fix both the level and the cycles, so this is a shortest path through those two
    totals. The store's limits and the cycles are never passed. Reserves and the end level are kept if
    any path keeps them.
    """
    reach = _REACH
    while (lots := _shortest_path(conditions, exact_mw, price, position, reach, stays_near)) is None:
        # Idling is always possible, so a wide enough search ends. Only a store of a few lots needs one.
        reach *= 2
    return np.round(lots * conditions.lot_mw, 9) + 0.0


def _shortest_path(
    conditions: Conditions,
    exact_mw: Array,
    price: Array,
    position: Position | None,
    reach: int,
    stays_near: bool,
) -> Array | None:
    battery, lot, count = conditions.battery, conditions.lot_mw, len(exact_mw)
    offsets = np.arange(-reach, reach + 1)
    # Totals in lots as (periods + 1, offsets), of which row 0 is the start.
    charged, discharged = (
        np.rint(np.r_[0, side.clip(0).cumsum()] / lot)[:, None] + offsets for side in (-exact_mw, exact_mw)
    )
    drawn = discharged[1:, None, :] * lot * conditions.hours / battery.efficiency
    level = conditions.start_mwh + charged[1:, :, None] * lot * conditions.hours * battery.efficiency - drawn
    low, high = (limit[:, None, None] for limit in conditions.level_limits())
    least, most = conditions.end_range()
    missed = 2 * np.maximum(low - level, level - high).clip(0)
    missed[-1] += np.maximum(least - level[-1], level[-1] - most).clip(0)
    # Any miss costs as much as several lots, or a very small one would be bought with a lot's profit.
    missed = np.where(missed > DUST / 2, missed + reach * lot * conditions.hours, 0.0)
    is_barred = (level < battery.min_level_mwh - DUST / 2) | (level > battery.top_mwh + DUST / 2)
    is_barred |= drawn > conditions.drawable_mwh + DUST / 2
    state_cost = np.where(is_barred, np.inf, missed * miss_cost(conditions, price))

    # A move is one period's net lots. Moves that charge change only the first total, and others the second.
    steps = np.arange(-2 * reach, 2 * reach + 1)
    charges, discharges = (np.diff(total[:, reach]) for total in (charged, discharged))
    most_charge, most_discharge = conditions.power_limits()
    move_costs = []
    for centre, sign, limit in ((charges, -1, most_charge), (discharges, 1, most_discharge)):
        size = (centre + steps[:, None]) * lot
        cost = -conditions.profit(sign * size, price) + DUST * np.abs(sign * size - exact_mw)
        if position is not None:
            trade = sign * size + conditions.plant_mw(sign * size, price) - position.committed_mw
            cost += position.margin * conditions.hours * np.abs(trade)
        if stays_near:
            cost = conditions.hours * (np.abs(sign * size - exact_mw) + DUST * cost)
        move_costs.append(np.where((size < 0) | (size > limit + DUST), np.inf, cost))

    width = len(offsets)
    step_of = offsets[None, :] - offsets[:, None] + 2 * reach
    best = np.full((count + 1, width, width), np.inf)
    best[0, reach, reach] = 0.0

    def arrivals(t: int) -> Array:
        """The cost of each state after period t, as (direction and earlier offset, offset, offset)."""
        by_charging = _shifted(best[t], int(discharges[t]))[:, None, :] + move_costs[0][step_of, t, None]
        by_discharging = _shifted(best[t].T, int(charges[t]))[:, None, :] + move_costs[1][step_of, t, None]
        return np.concatenate([by_charging, by_discharging.transpose(0, 2, 1)])

    came_from = []
    for t in range(count):
        costs = arrivals(t)
        came_from.append(costs.argmin(axis=0))
        best[t + 1] = costs.min(axis=0) + state_cost[t]
    if np.isinf(best[-1].min()):
        return None
    (row, column), lots = divmod(int(best[-1].argmin()), width), np.zeros(count)
    for t in reversed(range(count)):
        is_discharge, earlier = divmod(int(came_from[t][row, column]), width)
        if is_discharge:
            lots[t], row, column = discharges[t] + column - earlier, row + int(charges[t]), earlier
        else:
            lots[t], row, column = -(charges[t] + row - earlier), earlier, column + int(discharges[t])
    return lots


def _shifted(costs: Array, by: int) -> Array:
    """The same totals' costs, once the middle of the second axis has moved up `by` lots."""
    if by == 0:
        return costs
    moved = np.full(costs.shape, np.inf)
    moved[:, :-by] = costs[:, by:]
    return moved
