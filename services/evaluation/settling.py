"""What a day's bid earned, under that day's rules. Pure."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from services.market import Array, DeliveryDay, Rules, imbalance_cost, penalties

SETTLEMENT_PRICES = ("spot_price", "up_price", "down_price", "imbalance_price")


@dataclass(frozen=True)
class Settled:
    """Sums over a day's counted periods."""

    revenue: float
    """The production at the spot price, less the imbalance cost."""
    imbalance_cost: float
    """Against having bid exactly the production, fee included. Under one price it can be negative."""
    imbalance_mwh: float


@dataclass(frozen=True)
class DayOutcome:
    """What happened in each of the auction's periods. NaN is missing, and such a period does not count."""

    day: DeliveryDay
    rules: Rules
    production_mw: Array
    spot_price: Array
    up_penalty: Array
    down_penalty: Array

    @classmethod
    def of(cls, day: DeliveryDay, rules: Rules, production_mw: Array, price: Callable[[str], Array]) -> Self:
        """`price` gives each of `SETTLEMENT_PRICES` by period."""
        spot, up, down, imbalance = map(price, SETTLEMENT_PRICES)
        return cls(
            day,
            rules,
            production_mw,
            spot,
            *penalties(rules, spot=spot, up=up, down=down, imbalance=imbalance),
        )

    @property
    def counted(self) -> Array:
        return np.isfinite(self.production_mw + self.spot_price + self.up_penalty + self.down_penalty)

    def shared_by(self, *bids_mw: Array) -> Self:
        """Without the periods that any of these bids lacks, so that all are compared on the same ones."""
        lacking = np.isnan([self._by_period(bid) for bid in bids_mw]).any(axis=0)
        return replace(self, production_mw=np.where(lacking, np.nan, self.production_mw))

    def settle(self, bid_mw: Array) -> Settled:
        """A bid of longer periods holds in each of the auction's. See `shared_by` for one with gaps."""
        bid_mw, hours, counted = self._by_period(bid_mw), self.day.minutes / 60, self.counted
        cost = imbalance_cost(
            self.rules,
            bid=bid_mw,
            production=self.production_mw,
            up_penalty=self.up_penalty,
            down_penalty=self.down_penalty,
            hours=hours,
        )[counted].sum()
        sales = (self.spot_price * self.production_mw)[counted].sum() * hours
        missed = np.abs(self.production_mw - bid_mw)[counted].sum() * hours
        return Settled(float(sales - cost), float(cost), float(missed))

    def _by_period(self, bid_mw: Array) -> Array:
        return np.repeat(bid_mw, len(self.day) // len(bid_mw))
