"""What a bid earns once production and the imbalance prices are known.

Arrays broadcast, and a NaN in gives a NaN out. Penalties are per MWh against the spot price and never
negative: the up penalty is how far the price of buying back lay above it, the down penalty how far the
price of selling more lay below it.
"""

import numpy as np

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
