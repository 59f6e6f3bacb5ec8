"""What a bid earns once production and the imbalance prices are known.

Arrays broadcast, and a NaN in gives a NaN out. Penalties are per MWh against the spot price: the up
penalty is how far the price of buying back lay above it, the down penalty how far the price of selling more
lay below it. The models learn `penalties`, which are never negative. Money is settled on `side_penalties`.
"""

from collections.abc import Callable
from datetime import date

import numpy as np

from services.market.area import Area
from services.market.rules import Rules
from services.market.time import Array


def penalties(
    rules: Rules, *, spot: Array, up: Array, down: Array, imbalance: Array, least: float = 0.0
) -> tuple[Array, Array]:
    """The up and down penalties, from the prices that settle under `rules`. One below `least` is zero.

    Where those prices are missing, the other settlement's stand in.
    """
    apart = np.maximum([up - spot, spot - down], 0.0)
    spread = imbalance - spot
    if rules.settlement == "single":
        spread = np.where(np.isnan(spread), apart[0] - apart[1], spread)
    both = np.maximum([spread, -spread], 0.0)
    if rules.settlement == "dual":
        both = np.where(np.isnan(apart).any(axis=0), both, apart)
    up_penalty, down_penalty = np.where(both < least, 0.0, both)
    return up_penalty, down_penalty


def unit_costs(rules: Rules, *, up_penalty: Array, down_penalty: Array) -> tuple[Array, Array]:
    """The cost of one MWh of deficit and of one of surplus, fee included.

    Under one price an imbalance that helps the system earns, so either can be negative.
    """
    if rules.settlement == "single":
        up_penalty, down_penalty = up_penalty - down_penalty, down_penalty - up_penalty
    return up_penalty + rules.imbalance_fee, down_penalty + rules.imbalance_fee


def imbalance_cost(
    rules: Rules, *, bid: Array, production: Array, up_penalty: Array, down_penalty: Array, hours: float
) -> Array:
    """What periods of `hours` each lose against having bid exactly their production."""
    deficit_cost, surplus_cost = unit_costs(rules, up_penalty=up_penalty, down_penalty=down_penalty)
    surplus = (production - bid) * hours
    return np.where(surplus > 0, surplus * surplus_cost, -surplus * deficit_cost)


def side_penalties(
    rules: Rules,
    *,
    spot: Array,
    up: Array,
    down: Array,
    imbalance: Array,
    least: float = 0.0,
    two_sided: bool = False,
) -> tuple[Array, Array]:
    """What a MWh of deficit and one of surplus lose against spot, before the fee. A gain is negative.

    Each side has its own price, unclipped. An up or down price within `least` of spot is rounding.
    Under one price, `imbalance` settles both sides. Where it is missing and only one of `up` and `down`
    leaves the spot price, that one is the single price, unless the market is `two_sided`.
    """
    sides = np.array([up - spot, spot - down])
    sides = np.where(np.abs(sides) < least, 0.0, sides)
    one_price = np.array([imbalance - spot, spot - imbalance])
    if rules.settlement == "dual" or two_sided:
        settled = np.where(np.isnan(sides).any(axis=0), one_price, sides)
    else:
        stand_in = np.where((sides == 0).any(axis=0), sides - sides[::-1], sides)
        settled = np.where(np.isnan(one_price), stand_in, one_price)
    up_penalty, down_penalty = np.where(np.isnan(settled).any(axis=0), np.nan, settled)
    return up_penalty, down_penalty


def settled_penalties(area: Area, day: date, price: Callable[[str], Array]) -> tuple[Array, Array]:
    """`side_penalties` of an area's day. `price` gives a series of the area, by period, from its name."""
    two_sided = area.rules(day).two_sided
    return side_penalties(
        area.rules(day),
        **{role: price(f"{role}_price") for role in ("spot", "up", "down", "imbalance")},
        least=0.0 if two_sided else area.least_penalty,
        two_sided=two_sided,
    )
