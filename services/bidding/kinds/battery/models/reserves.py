"""What it costs a battery to hold back reserves: the trading profit that each further MW displaces."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from services.bidding.kinds.battery.models.conditions import DUST, Conditions
from services.bidding.kinds.battery.models.program import Solution, solve
from services.bidding.kinds.battery.models.settings import RESERVE_PRODUCTS
from services.market import Array

Direction = Literal["up", "down", "both"]
_LOT_MW = 1.0
"""Reserves are offered in whole MW by a battery that has several."""


@dataclass(frozen=True)
class ReserveStep:
    """A further volume, and the least price for each MW and hour at which it pays to reserve it."""

    volume_mw: float
    price: float


def reserve_steps(
    conditions: Conditions, price: Array, base: Solution, block: slice, direction: Direction, count: int
) -> list[ReserveStep]:
    """Up to `count` steps in one block, on top of what is reserved already. `base` is the day without them.

    The day is solved again with each step held back. It stops at the first that cannot be held, or that
    would miss the end level. Prices never fall, so any first few steps can be accepted.
    """
    hours, steps = (block.stop - block.start) * conditions.hours, list[ReserveStep]()
    most = _most_mw(conditions, block, direction)
    lot = _LOT_MW if most >= 2 * _LOT_MW else conditions.lot_mw
    totals = np.unique(np.floor(most * np.arange(1, count + 1) / count / lot + DUST) * lot)
    held, value = 0.0, base.value
    for total in totals[totals > 0].round(9).tolist():
        solution = solve(_reserving(conditions, block, direction, total), price)
        if solution.missed_mwh > base.missed_mwh + 1e-4:
            break
        displaced = (value - solution.value) / (total - held) / hours
        steps.append(ReserveStep(round(total - held, 9), max(displaced, steps[-1].price if steps else 0.0)))
        held, value = total, solution.value
    return steps


def _reserving(conditions: Conditions, block: slice, direction: Direction, mw: float) -> Conditions:
    up, down = conditions.reserved_up_mw.copy(), conditions.reserved_down_mw.copy()
    up[block] += mw * (direction != "down")
    down[block] += mw * (direction != "up")
    return replace(conditions, reserved_up_mw=up, reserved_down_mw=down)


def _most_mw(conditions: Conditions, block: slice, direction: Direction) -> float:
    """What the power and the store could hold, if they did nothing else from the day's start."""

    def slack(day: Conditions) -> Array:
        battery, (low, high), (charge, discharge) = day.battery, day.reserve_levels(), day.spare_mw()
        before = slice(block.start)
        fullest = day.start_mwh + conditions.power_limits()[0][before].sum() * day.hours * battery.efficiency
        emptiest = day.start_mwh - min(
            conditions.power_limits()[1][before].sum() * day.hours / battery.efficiency, day.drawable_mwh
        )
        return np.array([charge, discharge, high - low, fullest - low, high - emptiest])[:, block]

    # Every slack falls in proportion to the reserve.
    now = slack(conditions)
    per_mw = now - slack(_reserving(conditions, block, direction, 1.0))
    return max(float((now[per_mw > DUST] / per_mw[per_mw > DUST]).min()), 0.0)


def directions(conditions: Conditions) -> tuple[Direction, ...]:
    """Those in which the battery's product is auctioned."""
    return ("both",) if RESERVE_PRODUCTS[conditions.battery.reserve_product].is_symmetric else ("up", "down")
