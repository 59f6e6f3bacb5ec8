"""The recommended volume of an asset whose own imbalance moves the one imbalance price."""

import numpy as np

from services.bidding.models.mixture import Mixture
from services.engine.models import Distribution, ImbalanceForecast
from services.market import Array

_HALVINGS = 24


def trusted_spread(imbalance: ImbalanceForecast | None, periods: int) -> tuple[Array, float]:
    """The part of the expected spot less imbalance price that can be believed, and the trust behind it."""
    if imbalance is None:
        return np.zeros(periods), 0.0
    if imbalance.trusted_spread is not None:
        return imbalance.trusted_spread, imbalance.spread_trust
    spread = imbalance.expected_down_penalty - imbalance.expected_up_penalty
    return imbalance.trust * spread, imbalance.trust


def best_volume(
    distribution: Distribution | Mixture, mean: Array, spread: Array, *, response: float, fee: float
) -> Array:
    """The MW with the least expected cost, before any band.

    A deficit d costs d (response d - spread) + fee |d|. With F the distribution function of production, the
    expected cost is least where 2 response (bid - mean) + fee (2 F(bid) - 1) = spread.
    """
    low, high = (mean + (spread + side * fee) / (2 * response) for side in (-1, 1))
    if not fee:
        return low
    # Beyond the forecast's range F is 0 or 1, and the answer is one of the two ends.
    least, most = (distribution.quantile(np.full(len(mean), level)) for level in (0.0, 1.0))
    low, high = least.clip(low, high), most.clip(low, high)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        too_high = 2 * response * (middle - mean) + fee * (2 * distribution.level(middle) - 1) > spread
        low, high = np.where(too_high, low, middle), np.where(too_high, middle, high)
    return (low + high) / 2
