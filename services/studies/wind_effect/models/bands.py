"""The price's distribution in bands of the wind share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from services.market import Array

_LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_LEAST_HOURS = 10


@dataclass(frozen=True)
class PriceBand:
    from_share: float
    to_share: float | None
    hours: int
    mean: float | None = None
    standard_deviation: float | None = None
    skewness: float | None = None
    kurtosis: float | None = None
    negative_probability: float | None = None
    quantiles: dict[str, float] | None = None


def price_bands(share: Array, price: Array, edges: Sequence[float]) -> list[PriceBand]:
    """One band below the first of the rising `edges`, and one from each edge on.

    Moments are the sample's own, and the kurtosis of a normal distribution is 3.
    """
    band = np.searchsorted(edges, share, side="right")
    limits = zip((0.0, *edges), (*edges, None), strict=True)
    return [_describe(price[band == number], low, high) for number, (low, high) in enumerate(limits)]


def _describe(price: Array, low: float, high: float | None) -> PriceBand:
    if len(price) < _LEAST_HOURS:
        return PriceBand(low, high, len(price))
    mean, deviation = float(price.mean()), float(price.std())
    skewness = kurtosis = None
    if np.ptp(price) > 0 and deviation > 0:
        skewness, kurtosis = (float(np.mean(((price - mean) / deviation) ** power)) for power in (3, 4))
    quantiles = dict(zip(map(str, _LEVELS), np.quantile(price, _LEVELS).tolist(), strict=True))
    negative = float(np.mean(price < 0))
    return PriceBand(low, high, len(price), mean, deviation, skewness, kurtosis, negative, quantiles)
