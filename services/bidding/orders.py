"""Price-volume curves that the exchange accepts. As there, a sale is negative and a purchase positive."""

from dataclasses import dataclass

import numpy as np

from services.errors import InvalidInput
from services.market import Array, Rules

MOST_POINTS = 200
_DUST = 1e-6
"""In ticks or lots: what floating point may add to a whole number of them."""


@dataclass(frozen=True)
class Curve:
    """One period's order. The volume is linear in the price between the points."""

    price: Array
    volume: Array

    def sold_at(self, price: Array | float) -> Array:
        """The MW that the auction takes at a clearing price; negative if it buys."""
        return np.negative(np.interp(price, self.price, self.volume))


def step_curve(sale_mw: float, marginal_cost: float, rules: Rules) -> Curve:
    """Sell a fixed volume at any price above the marginal cost, and nothing below it."""
    floor, cap = price_limits(rules)
    if marginal_cost <= floor:
        return sale_curve(np.array([floor]), np.array([sale_mw]), rules)
    # The ramp lies above the cost, so that no price below it meets a volume.
    last_idle = np.ceil(marginal_cost / rules.tick - _DUST) * rules.tick
    if last_idle > cap - rules.tick / 2:
        return sale_curve(np.array([cap]), np.zeros(1), rules)
    return sale_curve(np.array([last_idle, last_idle + rules.tick]), np.array([0.0, sale_mw]), rules)


def sale_curve(price: Array, sale_mw: Array, rules: Rules) -> Curve:
    """The valid curve through points at rising prices, flat from the outer ones to the limits.

    Prices go to the nearest tick and volumes to the nearest lot. Of points on one tick the last counts,
    and points that only continue a flat stretch are dropped.
    """
    floor, cap = (round(limit / rules.tick) for limit in price_limits(rules))
    ticks, lots = np.rint(price / rules.tick).clip(floor, cap), np.rint(sale_mw / rules.lot_mw)
    ticks, lots = np.r_[floor, ticks, cap], np.r_[lots[0], lots, lots[-1]]
    last_on_tick = np.r_[ticks[1:] != ticks[:-1], True]
    ticks, lots = ticks[last_on_tick], lots[last_on_tick]
    bends = np.r_[True, (lots[1:-1] != lots[:-2]) | (lots[1:-1] != lots[2:]), True]
    curve = Curve(
        np.round(ticks[bends] * rules.tick, 9) + 0.0, np.round(-lots[bends] * rules.lot_mw, 9) + 0.0
    )
    check_curve(curve, rules)
    return curve


def check_curve(curve: Curve, rules: Rules) -> None:
    """Refuse a curve that breaks one of the auction's rules."""
    floor, cap = price_limits(rules)
    kept = {
        f"has more than {MOST_POINTS} points": len(curve.price) <= MOST_POINTS,
        "lacks a point at a price limit": np.allclose(curve.price[[0, -1]], [floor, cap], rtol=0, atol=1e-8),
        "has prices that do not rise": (np.diff(curve.price) > 0).all(),
        "sells less at a higher price": (np.diff(curve.volume) <= 0).all(),
        "has a price between ticks": _is_whole(curve.price / rules.tick),
        "has a volume between lots": _is_whole(curve.volume / rules.lot_mw),
    }
    for fault, holds in kept.items():
        if not holds:
            mend = (
                "Check the area's `price_floor`, `price_cap`, `tick` and `lot_mw`: limits must lie on ticks."
            )
            raise InvalidInput(f"No valid order can be made: the curve {fault}.", field="area", mend=mend)


def price_limits(rules: Rules) -> tuple[float, float]:
    if rules.price_floor is None or rules.price_cap is None:
        raise InvalidInput(
            "An order needs a point at both price limits, and the area has none for this day.",
            field="price_floor" if rules.price_floor is None else "price_cap",
            mend="Set the area's `price_floor` and `price_cap`, or its `eur_rate` if it has a preset.",
        )
    return rules.price_floor, rules.price_cap


def _is_whole(counts: Array) -> bool:
    return bool(np.allclose(counts, np.rint(counts), rtol=1e-12, atol=_DUST))
