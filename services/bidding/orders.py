"""Orders: the price-volume curves and blocks that a desk sends. Gatebid never submits one."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NotRequired, Self, TypedDict

import numpy as np

from services.bidding.models.curves import Curve
from services.engine import Answer, Origin
from services.errors import InvalidInput
from services.market import Array
from services.notices import Notice, notice_fields, notices_of


class Point(TypedDict):
    """A point of a curve. As at the exchange, a sale is negative."""

    price: float
    volume: float
    direction: NotRequired[Literal["up", "down"]]
    """On the balancing market, where each point is a step that is offered on its own."""


class BlockOrder(TypedDict):
    """A volume that clears in all the periods from `start` to `end`, or in none."""

    start: str
    end: str
    price: float
    volume: float


@dataclass(frozen=True)
class OrderPeriod:
    """One period's curve. Its instants are stamps in UTC."""

    start: str
    end: str
    points: list[Point]

    @property
    def curve(self) -> Curve:
        return Curve(*np.array([(point["price"], point["volume"]) for point in self.points]).T)


@dataclass(frozen=True, kw_only=True)
class Order:
    """What is sent to one auction for one asset and day."""

    day: date
    origin: Origin
    currency: str
    periods: list[OrderPeriod]
    notices: list[Notice]
    strategy: str | None = None
    market: str | None = None
    blocks: list[BlockOrder] | None = None

    @classmethod
    def read(cls, document: Answer) -> Self:
        """The order in its own `document`, or in a served bid whose periods have `points`."""
        return cls(
            day=date.fromisoformat(document["day"]),
            origin=document["origin"],
            currency=document["currency"],
            periods=[OrderPeriod(row["start"], row["end"], row["points"]) for row in document["periods"]],
            notices=notices_of(document),
            strategy=document.get("strategy"),
            market=document.get("market"),
            blocks=document.get("blocks"),
        )

    def document(self) -> Answer:
        """The order as JSON, without the fields that its kind of asset does not have."""
        optional = {"strategy": self.strategy, "market": self.market, "blocks": self.blocks}
        return {
            "day": self.day.isoformat(),
            "origin": self.origin,
            "currency": self.currency,
            **{name: value for name, value in optional.items() if value is not None},
            **notice_fields(self.notices),
            "periods": [vars(period) for period in self.periods],
        }

    def sold_mw(self, prices: Array) -> Array:
        """What it sells in each period at these prices. A block is taken whenever it is in the money."""
        if len(self.periods) != len(prices):
            return np.full(len(prices), np.nan)
        sold = np.array(
            [period.curve.sold_at(price) for period, price in zip(self.periods, prices, strict=True)]
        )
        for block in self.blocks or ():
            inside = np.array([block["start"] <= period.start < block["end"] for period in self.periods])
            if prices[inside].mean() >= block["price"]:
                sold[inside] -= block["volume"]
        return sold


def points(curve: Curve) -> list[Point]:
    """A curve's points, as an order gives them."""
    pairs = zip(curve.price.tolist(), curve.volume.tolist(), strict=True)
    return [{"price": price, "volume": volume} for price, volume in pairs]


def nord_pool_curves(order: Order, contract_ids: Sequence[str]) -> list[dict[str, Any]]:
    """Contract ids come from the auction, one for each period in order. They are never guessed."""
    periods = order.periods
    if order.market == "balancing" or order.blocks:
        mend = "Use the plain order, or solve a day-ahead bid without `blocks`."
        raise InvalidInput(
            "A curve order holds neither blocks nor balancing bids.", field="market", mend=mend
        )
    if len(contract_ids) != len(periods) or len(set(contract_ids)) != len(periods):
        cause = f"The order has {len(periods)} periods, which need as many different contract ids."
        mend = f"Give the auction's id for each period, in order from {periods[0].start}."
        raise InvalidInput(cause, field="contract_ids", mend=mend)
    return [
        {"contractId": contract, "curvePoints": period.points}
        for contract, period in zip(contract_ids, periods, strict=True)
    ]
