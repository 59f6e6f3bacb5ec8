"""Whether the store can deliver an order that the programme did not make, or made from older data."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from services.bidding.kinds.battery.models.conditions import DUST, Conditions, drawn_mwh
from services.bidding.orders import Order
from services.market import Array
from services.notices import Notice

_DUST_MWH = 1e-3


def undeliverable(conditions: Conditions, order: Order) -> list[Notice]:
    """The first limit that some way of clearing passes. `conditions` has the order's periods."""
    starts = np.array([period.start for period in order.periods])
    for least_mw, most_mw in _extremes(order):
        if notice := _level_breach(conditions, least_mw, most_mw, starts):
            return [notice]
        drawn = conditions.drawn(most_mw - conditions.site.output_mw)
        if drawn > conditions.drawable_mwh + _DUST_MWH:
            said = (
                f"The order can draw {drawn:.6g} MWh from the store, and `cycles_per_day` leaves "
                f"{conditions.drawable_mwh:.6g}. Sell less."
            )
            return [Notice.blocking("battery_order_not_deliverable", said)]
    return []


def _extremes(order: Order) -> Iterator[tuple[Array, Array]]:
    """For each set of blocks that can clear, the least and the most that is then sold in all markets."""
    committed = np.array([period.committed_mw or 0.0 for period in order.periods])
    least, most = (mw + committed for mw in replace(order, blocks=None).extremes_mw())
    groups = [
        np.sum([-block["volume"] * order.periods_of(block) for block in together], axis=0)
        for together in order.block_groups()
    ]
    for taken in product((0, 1), repeat=len(groups)):
        blocks = sum(number * mw for number, mw in zip(taken, groups, strict=True))
        yield least + blocks, most + blocks


def _level_breach(conditions: Conditions, least_mw: Array, most_mw: Array, starts: Array) -> Notice | None:
    """Plants on the same connection help: they run in full if the store is short, and stop if it is full."""
    battery, (low, high) = conditions.battery, conditions.level_limits()
    when_short = np.maximum(most_mw - conditions.site.output_mw, -conditions.charge_mw)
    when_full = np.minimum(least_mw, conditions.discharge_mw)
    falls = drawn_mwh(np.array([when_short, when_full]), conditions.hours, battery.efficiency)
    short = full = conditions.start_mwh
    for t, start in enumerate(starts.tolist()):
        short, full = (
            min(short - falls[0, t], battery.top_mwh),
            max(full - falls[1, t], battery.min_level_mwh),
        )
        if short < low[t] - _DUST_MWH:
            level, side, limit, is_reserve = short, "below", low[t], low[t] > battery.min_level_mwh + DUST
        elif full > high[t] + _DUST_MWH:
            level, side, limit, is_reserve = full, "above", high[t], high[t] < battery.top_mwh - DUST
        else:
            continue
        said = (
            f"In the period at {start} the order can take the level to {level:.6g} MWh, {side} the "
            f"{limit:.6g} that {'the reserves need' if is_reserve else 'is its limit'}. "
            "Change the volumes up to then."
        )
        return Notice.blocking("battery_order_not_deliverable", said, periods=[start])
    return None
