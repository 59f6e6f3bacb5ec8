"""Spread blocks: pairs of a purchase and a sale, of which any combination can be delivered."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from services.bidding.kinds.battery.models.conditions import DUST, Conditions, drawn_mwh
from services.bidding.kinds.battery.models.schedule import best_schedule
from services.market import Array

_LONGEST_HOURS = 6
_LARGEST_BLOCK_MW = 900.0
_DEADLINE_STEP_HOURS = 4


@dataclass(frozen=True)
class Spread:
    """A purchase and a sale, each level over its periods, that leave the store as they found it."""

    purchase: slice
    purchase_mw: float
    sale: slice
    sale_mw: float

    def net_mw(self, periods: int) -> Array:
        """What it adds to the schedule if it clears."""
        net = np.zeros(periods)
        net[self.purchase], net[self.sale] = -self.purchase_mw, self.sale_mw
        return net


def needed_schedule(conditions: Conditions, price: Array) -> Array:
    """The least trading that keeps the reserves and the end level. It is bid at any price."""
    # At this wear no cycle pays, so prices only choose when the necessary trades are made.
    worn = conditions.battery.model_copy(update={"wear_cost": 4 * float(np.abs(price).max()) + 1})
    end_mwh = conditions.start_mwh if conditions.end_mwh is None else conditions.end_mwh
    return best_schedule(replace(conditions, battery=worn, end_mwh=end_mwh), price)


def best_spreads(conditions: Conditions, base_mw: Array, price: Array, count: int) -> list[Spread]:
    """Up to `count` spreads on top of `base_mw`, in the order of their first periods.

    They are picked one by one. The best single spread often spans the day and leaves room for no other,
    so the search is repeated with ever earlier deadlines for the first.
    """
    step, plans = round(_DEADLINE_STEP_HOURS / conditions.hours), []
    for deadline in range(len(price), step, -step) if count > 1 else [len(price)]:
        plan: list[Spread] = []
        while len(plan) < count:
            spread = _next_spread(conditions, base_mw, plan, price, len(price) if plan else deadline)
            if spread is None:
                break
            plan.append(spread)
        plans.append(plan)
    best = max(
        plans, key=lambda plan: sum(conditions.profit(each.net_mw(len(price)), price).sum() for each in plan)
    )
    return sorted(best, key=lambda each: min(each.purchase.start, each.sale.start))


def _next_spread(
    conditions: Conditions, base_mw: Array, chosen: Sequence[Spread], price: Array, deadline: int
) -> Spread | None:
    """The most profitable spread that fits whichever of the `chosen` ones clear."""
    battery, hours, count = conditions.battery, conditions.hours, len(price)
    nets = np.array([each.net_mw(count) for each in chosen]).reshape(-1, count)
    changes = -drawn_mwh(nets, hours, battery.efficiency).cumsum(axis=1)
    low, high = conditions.level_limits()
    above = (high - conditions.levels(base_mw) - changes.clip(0).sum(axis=0)).clip(0)
    below = (conditions.levels(base_mw) + changes.clip(None, 0).sum(axis=0) - low).clip(0)
    is_free = (base_mw == 0) & ~nets.any(axis=0)
    charge, discharge = (
        np.minimum(limit, _LARGEST_BLOCK_MW) * is_free for limit in conditions.power_limits()
    )

    per_hour = round(1 / hours)
    windows = [
        slice(start, end)
        for start in range(0, deadline, per_hour)
        for end in range(start + per_hour, min(start + _LONGEST_HOURS * per_hour, deadline) + 1, per_hour)
    ]
    start, end = np.array([(each.start, each.stop) for each in windows]).T
    mean, most_in, most_out = np.array(
        [(price[each].mean(), charge[each].min(), discharge[each].min()) for each in windows]
    ).T
    length = (end - start) * hours
    # Tables are (purchase window, sale window), in MWh of the store.
    buys_first, sells_first = end[:, None] <= start, start[:, None] >= end
    room = np.where(buys_first, _least_between(above)[start[:, None], end - 1], 0.0)
    room = np.where(sells_first, _least_between(below)[start, end[:, None] - 1], room)
    cycles_left = conditions.drawable_mwh - conditions.drawn(base_mw) - conditions.drawn(nets)
    energy = np.minimum(
        np.minimum(room, max(cycles_left, 0.0)),
        np.minimum((most_in * length * battery.efficiency)[:, None], most_out * length / battery.efficiency),
    )
    earned = (mean - battery.wear_cost - battery.export_fee) * battery.efficiency
    gain = energy * (earned - ((mean + battery.import_fee) / battery.efficiency)[:, None])
    for flat in np.argsort(-gain, axis=None, kind="stable")[:20]:
        buy, sell = divmod(int(flat), len(windows))
        if gain[buy, sell] <= 0:
            break
        most_mw = conditions.whole_lots(energy[buy, sell] * battery.efficiency / length[sell])
        for sale_mw in np.round(most_mw - conditions.lot_mw * np.arange(20), 9).tolist():
            needed = np.array(sale_mw * length[sell] / length[buy] / battery.round_trip_efficiency)
            # What rounding leaves over stays in the store, or is missing from it, for the rest of the day.
            for purchase_mw in (-float(conditions.whole_lots(-needed)), float(conditions.whole_lots(needed))):
                spread = Spread(windows[buy], purchase_mw, windows[sell], sale_mw)
                change = -drawn_mwh(spread.net_mw(count), hours, battery.efficiency).cumsum()
                fits = (change <= above + DUST / 10).all() and (-change <= below + DUST / 10).all()
                if fits and sale_mw > 0 and 0 < purchase_mw <= most_in[buy] + DUST:
                    return spread
    return None


def _least_between(values: Array) -> Array:
    """A table of the least value from each period to each later one."""
    is_later = np.arange(len(values))[:, None] <= np.arange(len(values))
    return np.minimum.accumulate(np.where(is_later, values, np.inf), axis=1)
