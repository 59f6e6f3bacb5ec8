"""The steps of an order: which part of a bid is offered at which marginal cost."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.market import Array

_DUST_MW = 1e-9
_DUST_LOTS = 1e-6


@dataclass(frozen=True)
class MeritOrder:
    """An asset's plants, grouped by marginal cost. A farm is one step, and a portfolio can have several."""

    costs: Array
    """Per MWh, one for each step, rising."""
    expected_mw: Array
    """(steps, periods of the auction): the forecast of each step's plants."""
    available_mw: Array
    """(steps, periods of the auction): the most that they can deliver."""

    @classmethod
    def single(cls, marginal_cost: float) -> Self:
        """One step, which takes the whole of any bid."""
        return cls(np.array([marginal_cost]), np.ones((1, 1)), np.full((1, 1), np.inf))

    @property
    def shares(self) -> Array:
        """Each step's share of the forecast. Where nothing is expected, the shares are equal."""
        total = self.expected_mw.sum(axis=0)
        equal = np.full(self.expected_mw.shape, 1 / len(self.costs))
        return np.divide(self.expected_mw, total, out=equal, where=total > 0)

    def split(self, bid_mw: Array, lot_mw: float) -> Array:
        """The bid as (steps, the bid's periods), in whole lots and in proportion to the forecasts.

        What a step cannot deliver goes to the others, and what none can deliver is not offered.
        """
        if len(self.costs) == 1:
            return bid_mw[None]
        shape = (len(self.costs), len(bid_mw), -1)
        available = self.available_mw.reshape(shape).min(axis=2)
        given = np.zeros_like(available)
        for weights in (self.expected_mw.reshape(shape).mean(axis=2), available):
            given = _filled(given, bid_mw, weights, available)
        # The running total is what a price sells, so it is the running total that is rounded.
        most = np.floor(available.cumsum(axis=0) / lot_mw + _DUST_LOTS)
        lots = np.minimum(np.rint(given.cumsum(axis=0) / lot_mw), most)
        return np.round(np.diff(lots, axis=0, prepend=0) * lot_mw, 9) + 0.0


def _filled(given: Array, bid_mw: Array, weights: Array, available: Array) -> Array:
    """`given` with the rest of the bid shared out by `weights`. Each round fills a step or ends the work."""
    for _ in weights:
        left = bid_mw - given.sum(axis=0)
        with_room = np.where(given < available - _DUST_MW, weights, 0.0)
        total = with_room.sum(axis=0)
        wanted = (left > _DUST_MW) & (total > 0)
        if not wanted.any():
            break
        per_weight = np.divide(left, total, out=np.zeros_like(total), where=wanted)
        given = np.minimum(given + with_room * per_weight, available)
    return given
