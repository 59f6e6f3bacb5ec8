"""What a day's order earned, under that day's rules. Pure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from typing import Self

import numpy as np

from services.bidding.models import cleared_share
from services.market import Area, Array, DeliveryDay, Rules, settled_penalties, side_penalties
from services.notices import Notice

SETTLEMENT_PRICES = ("spot_price", "up_price", "down_price", "imbalance_price")
LEAST_MWH = 1.0
"""Less energy than this is not worth a notice."""


@dataclass(frozen=True)
class Settled:
    """Sums over a day's counted periods."""

    revenue: float
    """The production at the spot price, less the imbalance cost."""
    imbalance_cost: float
    """Against having bid exactly the production, fee included. Under one price it can be negative."""
    imbalance_mwh: float
    production_cost: float = 0.0
    """The marginal cost of the production. A subsidy makes it negative."""


@dataclass(frozen=True)
class PlantOutcome:
    """What one plant did in each of the auction's periods."""

    marginal_cost: float
    production_mw: Array
    curtailed_mw: Array
    """NaN is none."""


@dataclass(frozen=True)
class DayOutcome:
    """What happened in each of the auction's periods. NaN is missing, and such a period does not count."""

    day: DeliveryDay
    rules: Rules
    production_mw: Array
    spot_price: Array
    up_penalty: Array
    """What a MWh of deficit lost against the spot price, before the fee. Negative if it gained."""
    down_penalty: Array
    """The same for a surplus."""
    production_cost: Array | float = 0.0
    """Per hour."""
    unsold_mw: Array | float = 0.0
    """What plants produced though their part of the order did not clear."""
    curtailed_mw: Array | float = 0.0
    """What was withheld from plants whose part of the order cleared. `production_mw` includes it."""

    @classmethod
    def of(cls, day: DeliveryDay, rules: Rules, production_mw: Array, price: Callable[[str], Array]) -> Self:
        """`price` gives each of `SETTLEMENT_PRICES` by period."""
        spot, up, down, imbalance = map(price, SETTLEMENT_PRICES)
        return cls(
            day,
            rules,
            production_mw,
            spot,
            *side_penalties(rules, spot=spot, up=up, down=down, imbalance=imbalance),
        )

    @classmethod
    def in_area(cls, area: Area, day: date, price: Callable[[str], Array]) -> Self:
        """The area's prices, with its own rounding and its own reading of them, and no production yet."""
        grid, price = area.day(day), cache(price)
        penalties = settled_penalties(area, day, price)
        return cls(grid, area.rules(day), np.zeros(len(grid)), price("spot_price"), *penalties)

    def with_plants(self, plants: Sequence[PlantOutcome], *, stopping: bool) -> Self:
        """With what the plants delivered.

        Where a plant's order clears, what was curtailed counts as delivered, since no bid could foresee it.
        Where it does not, a `stopping` plant delivers nothing, and any other what its meter read.
        """
        costs = np.array([plant.marginal_cost for plant in plants])
        metered = np.array([plant.production_mw for plant in plants])
        # A missing price must not turn into missing production.
        running = np.fmin(cleared_share(costs, self.spot_price, self.rules), 1.0)
        curtailed = running * np.fmax([plant.curtailed_mw for plant in plants], 0.0)
        delivered = curtailed + (running * metered if stopping else metered)
        return replace(
            self,
            production_mw=delivered.sum(axis=0),
            production_cost=costs @ delivered,
            unsold_mw=((1 - running) * np.maximum(metered, 0.0)).sum(axis=0),
            curtailed_mw=curtailed.sum(axis=0),
        )

    @cached_property
    def counted(self) -> Array:
        """Which periods have all that settles them."""
        return np.isfinite(self.production_mw + self.spot_price + self.up_penalty + self.down_penalty)

    def shared_by(self, *bids_mw: Array) -> Self:
        """Without the periods that any of these bids lacks, so that all are compared on the same ones."""
        lacking = np.isnan([self._by_period(bid) for bid in bids_mw]).any(axis=0)
        return replace(self, production_mw=np.where(lacking, np.nan, self.production_mw))

    def settle_orders(self, marginal_costs: Array, orders_mw: Sequence[Array]) -> list[Settled]:
        """Settle what the real prices clear of each order, which is given as (steps, its periods)."""
        cleared = cleared_share(marginal_costs, self.spot_price, self.rules)
        return [self.settle((cleared * self._by_period(order)).sum(axis=0)) for order in orders_mw]

    def settle(self, bid_mw: Array) -> Settled:
        """Settle volumes that were sold. One of a longer period holds in each of the auction's.

        See `shared_by` for a bid with gaps.
        """
        surplus = self.production_mw - self._by_period(bid_mw)
        penalty = np.where(surplus > 0, self.down_penalty, self.up_penalty) + self.rules.imbalance_fee
        cost = self.total(np.abs(surplus) * penalty)
        sales = self.total(self.spot_price * self.production_mw)
        return Settled(sales - cost, cost, self.total(np.abs(surplus)), self.total(self.production_cost))

    def total(self, per_hour: Array | float) -> float:
        """The sum over the counted periods: MWh from MW, or money from money per hour."""
        return float(np.where(self.counted, per_hour, 0.0).sum()) * self.day.minutes / 60

    def _by_period(self, bid_mw: Array) -> Array:
        return bid_mw.repeat(len(self.spot_price) // bid_mw.shape[-1], axis=-1)


def curtailment_notices(curtailed_mwh: float) -> list[Notice]:
    """Say how the energy that was withheld under a cleared order has been booked, if there was any."""
    said = (
        f"{curtailed_mwh:,.0f} MWh were curtailed while the order cleared. They count as delivered, as if "
        "they had been compensated at the spot price. If they were not, the revenue was lower."
    )
    return [Notice.info("curtailment_counted", said)] if curtailed_mwh >= LEAST_MWH else []
