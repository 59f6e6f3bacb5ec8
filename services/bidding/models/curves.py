"""Price-volume curves that the exchange accepts. As there, a sale is negative and a purchase positive."""

from dataclasses import dataclass

import numpy as np

from services.errors import InvalidInput
from services.market import Array, Rules

MOST_POINTS = 200
MOST_STEPS = (MOST_POINTS - 2) // 2
"""A step takes two points, and each price limit one."""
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
    return stepped_curve(np.array([sale_mw]), np.array([marginal_cost]), rules)


def stepped_curve(steps_mw: Array, marginal_costs: Array, rules: Rules) -> Curve:
    """Sell each step's volume at any price above its marginal cost, and none of it below."""
    price = np.unique(step_prices(marginal_costs, rules).clip(*price_limits(rules)))
    return sale_curve(price, steps_mw @ cleared_share(marginal_costs, price, rules), rules)


def step_prices(marginal_costs: Array, rules: Rules) -> Array:
    """The rising prices at which the steps at these marginal costs begin and end."""
    last_idle = _last_idle_price(marginal_costs, rules)
    return np.unique(np.r_[last_idle, last_idle + rules.tick])


def cleared_share(marginal_costs: Array, price: Array, rules: Rules) -> Array:
    """The share of each step that the auction takes at these prices, as (steps, *price.shape).

    It is what `stepped_curve` sells, without the curve, so it also serves an area that has no price limits.
    """
    costs = marginal_costs.reshape(-1, *[1] * price.ndim)
    if rules.price_cap is not None:
        price = np.minimum(price, rules.price_cap)
    share = np.round((price - _last_idle_price(costs, rules)) / rules.tick, 6).clip(0.0, 1.0)
    return share if rules.price_floor is None else np.where(costs <= rules.price_floor, 1.0, share)


def _last_idle_price(marginal_costs: Array, rules: Rules) -> Array:
    """The ramp lies above the cost, so that no price below it meets a volume."""
    return np.ceil(marginal_costs / rules.tick - _DUST) * rules.tick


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
    """The floor and the cap. An area that lacks either can make no order."""
    if rules.price_floor is None or rules.price_cap is None:
        raise InvalidInput(
            "An order needs a point at both price limits, and the area has none for this day.",
            field="price_floor" if rules.price_floor is None else "price_cap",
            mend="Set the area's `price_floor` and `price_cap`, or its `eur_rate` if it has a preset.",
        )
    return rules.price_floor, rules.price_cap


def _is_whole(counts: Array) -> bool:
    return bool(np.allclose(counts, np.rint(counts), rtol=1e-12, atol=_DUST))
