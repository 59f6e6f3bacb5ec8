"""A zone's supply other than wind, and the steps in which it enters a linear program."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from services.market import Array, Zone

PRICE_DECIMALS = 4
_LEAST_STEPS = 2
"""Of each sloping segment."""
_SHARED_STEPS = 32
"""Shared out among a curve's segments by how far they rise."""


@dataclass(frozen=True)
class Supply:
    """Points of total volume and price, neither of which falls. The first volume runs at any price."""

    mw: Array
    price: Array
    shape: Literal["steps", "linear"]
    outside_import_mw: float = 0.0
    basis: str = "given"
    """Or the series whose sum was taken as the price-dependent supply."""
    hours: int = 0
    """That it was fitted to."""
    mean_error: float | None = None
    """The mean absolute distance of those hours' prices from the curve."""

    @classmethod
    def given(cls, zone: Zone) -> "Supply":
        assert zone.supply is not None
        points = zone.supply.points
        mw, price = np.array([(0.0, points[0].price), *((point.mw, point.price) for point in points)]).T
        return cls(mw, price, zone.supply.shape, zone.outside_import_mw or 0.0)

    def steps(self) -> tuple[Array, Array]:
        """Each step's width in MW and its price. A slope is cut into steps, priced at their middles."""
        width = np.diff(self.mw)
        if self.shape == "steps":
            return width[width > 0], self.price[1:][width > 0].round(PRICE_DECIMALS)
        # On this scale a scarcity segment that climbs to the cap does not take all the steps.
        rise = np.diff(np.arcsinh(self.price / (np.median(np.abs(self.price)) or 1.0))) * (width > 0)
        shared = (_SHARED_STEPS * rise / (rise.sum() or 1.0)).astype(int)
        count = np.where(rise > 0, _LEAST_STEPS + shared, width > 0)
        segment = np.repeat(np.arange(len(width)), count)
        middle = (np.arange(len(segment)) - (count.cumsum() - count)[segment] + 0.5) / count[segment]
        price = self.price[segment] + middle * np.diff(self.price)[segment]
        return width[segment] / count[segment], price.round(PRICE_DECIMALS)
