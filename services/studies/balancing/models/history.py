"""What the balancing models learn from."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from services.market import Array
from services.studies.screening import limit_spikes

NO_REGULATION, DOWN, UP, BOTH = range(4)
STATES = ("none", "down", "up", "both")

ROUNDING = 0.001
"""A premium under this share of the spot price is none: converting currencies leaves such differences."""
_PREMIUM_WIDTHS = 5
"""Premiums have long tails, so only those this many usual ranges beyond the usual ones are limited."""


def regulation_state(up: Array, down: Array) -> Array:
    """The place in `STATES`, from whether each direction is regulated."""
    return np.asarray(UP * up + DOWN * down)


@dataclass(frozen=True)
class BalancingHistory:
    """Arrays of one length on a regular grid. NaN is missing."""

    start: Array
    hours: float
    """The length of a period."""
    spot_price: Array
    up_price: Array
    down_price: Array
    volume: Array
    """Up less down, in MW."""

    def __getitem__(self, periods: slice) -> Self:
        arrays = {name: values[periods] for name, values in vars(self).items() if name != "hours"}
        return replace(self, **arrays)

    def last_days(self, days: int) -> Self:
        return self[-round(days * 24 / self.hours) :]

    def premiums(self) -> Array:
        """(2, periods): how far the up price lay above spot, and the down price below. Zero if it did not."""
        premium = np.array([self.up_price - self.spot_price, self.spot_price - self.down_price])
        size = np.abs(self.spot_price)
        usual = np.nanmean(limit_spikes(size)) if np.isfinite(size).any() else 0.0
        return np.where(premium <= ROUNDING * np.maximum(size, usual), 0.0, premium)

    def limited_premiums(self, widths: float = _PREMIUM_WIDTHS) -> Array:
        """The premiums that a model learns from: one wild price must not set the size of all spikes."""
        return np.array(
            [
                np.where(side > 0, limit_spikes(np.where(side > 0, side, np.nan), widths), side)
                for side in self.premiums()
            ]
        )

    def states(self) -> Array:
        """Each period's place in `STATES` as its prices show it, or -1 where one is missing."""
        premium = self.premiums()
        return np.where(np.isnan(premium).any(axis=0), -1, regulation_state(*(premium > 0)))
