"""Limits on a bid's volume, and rounding to lots within them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from services.market import Array

_DUST_LOTS = 1e-6
"""0.3 / 0.1 is just under 3 in floating point, yet three lots fit."""


class Band(NamedTuple):
    """The least and the most MW for each period."""

    low: Array | float
    high: Array | float

    def clip(self, volume: Array | float) -> Array:
        return np.minimum(np.maximum(volume, self.low), self.high)

    def within(self, outer: "Band") -> "Band":
        """The part of this band in `outer`, or the nearest edge of `outer` where they do not meet."""
        return Band(outer.clip(self.low), outer.clip(self.high))


def whole_lots(volume: Array, lot_mw: float, bands: Sequence[Band]) -> Array:
    """The nearest whole lots within every band that has room for one. Each band lies in the one before."""
    lots = np.rint(volume / lot_mw)
    for band in bands:
        in_lots = Band(np.ceil(band.low / lot_mw - _DUST_LOTS), np.floor(band.high / lot_mw + _DUST_LOTS))
        lots = np.where(in_lots.low <= in_lots.high, in_lots.clip(lots), lots)
    return np.round(lots * lot_mw, 9) + 0.0  # Adding zero turns -0.0 into 0.0.
