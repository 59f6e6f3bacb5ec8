"""What it is expected to cost to leave a position open, and the worst price at which to close it."""

from dataclasses import dataclass

import numpy as np

from services.bidding.models.position import ExpectedOutput
from services.market import Array, DeliveryDay, Rules

_LEVELS = (np.arange(200) + 0.5) / 200


@dataclass(frozen=True)
class OpenPosition:
    """One entry for each period."""

    open_mw: Array
    """The expected output less what is sold. Positive is a surplus to sell."""
    expected_cost: Array
    """Of the imbalance if nothing more is traded, against delivering exactly what is sold."""
    limit_price: Array
    """Sell a surplus at this price or more, and buy a deficit at this or less. NaN with nothing to trade."""


def open_position(
    output: ExpectedOutput,
    committed_mw: Array,
    spot_price: Array,
    deficit_cost: Array,
    surplus_cost: Array,
    day: DeliveryDay,
    rules: Rules,
) -> OpenPosition:
    """The unit costs are per MWh against the spot price, and are taken to be independent of the output.

    The limit price is the one at which trading the whole open volume earns as much as leaving it open.
    """
    outcomes, median = output.distribution.at_levels(_LEVELS), output.median_mw

    def cost_per_hour(sold_mw: Array) -> Array:
        surplus = outcomes - sold_mw[:, None]
        return surplus.clip(0).mean(axis=1) * surplus_cost + (-surplus).clip(0).mean(axis=1) * deficit_cost

    open_mw, left_open = median - committed_mw, cost_per_hour(committed_mw)
    tradable_mw = np.where(np.abs(open_mw) >= rules.lot_mw, open_mw, np.nan)
    limit = spot_price - (left_open - cost_per_hour(median)) / tradable_mw
    # Below its marginal cost a plant would rather stop, so it sells nothing there, and gladly buys.
    limit = np.maximum(limit, output.marginal_cost)
    return OpenPosition(open_mw, left_open * day.minutes / 60, np.rint(limit / rules.tick) * rules.tick)
