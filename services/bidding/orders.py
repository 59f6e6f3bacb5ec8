"""Orders: the price-volume curves and blocks that a desk sends. Gatebid never submits one."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal, NotRequired, Self, TypedDict

import numpy as np
import orjson

from services.bidding.models.curves import Curve
from services.engine import Answer, Origin
from services.market import Area, Array
from services.notices import Notice, notice_fields, notices_of

_DUST = 1e-9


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
    spread: NotRequired[int]
    """A purchase and a sale with the same number clear together or not at all."""


def assumed_limit_notices(area: Area, day: date) -> list[Notice]:
    """An exchange refuses a curve that does not end at its own limits, so a guess at them must show."""
    rules = area.rules(day)
    if not {"price_floor", "price_cap"}.intersection(rules.assumed):
        return []
    message = (
        f"The price limits of {rules.price_floor:g} and {rules.price_cap:g} {area.currency} are assumed, and "
        "the exchange refuses a curve that ends elsewhere. Take the limits from its auction, and set them "
        "as the area's `price_floor` and `price_cap`."
    )
    return [Notice.warning("price_limits_assumed", message)]


@dataclass(frozen=True)
class OrderPeriod:
    """One period's curve. Its instants are stamps in UTC."""

    start: str
    end: str
    points: list[Point]
    bid_mw: float | None = None
    """The sale that the curve stands for, or that is expected of it. A purchase is negative."""
    committed_mw: float | None = None
    """In an intraday auction, the position before it."""

    @classmethod
    def read(cls, row: Answer) -> Self:
        """A period of an order's document, or of a served bid."""
        bid_mw = row.get("bid_mw", row.get("expected_sale_mw"))
        return cls(row["start"], row["end"], row["points"], bid_mw, row.get("committed_mw"))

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
    overridden: list[str] | None = None
    """The starts of the periods that have the desk's own volumes."""
    approval: Mapping[str, str] | None = None
    """Its `author` and `approved_at`, if it is frozen."""
    frozen_version: str | None = None

    @classmethod
    def read(cls, document: Answer) -> Self:
        """The order in its own `document`, or in a served bid whose periods have `points`."""
        return cls(
            day=date.fromisoformat(document["day"]),
            origin=document["origin"],
            currency=document["currency"],
            periods=[OrderPeriod.read(row) for row in document["periods"]],
            notices=notices_of(document),
            strategy=document.get("strategy"),
            market=document.get("market"),
            blocks=document.get("blocks"),
            overridden=document.get("overridden"),
        )

    def document(self) -> Answer:
        """The order as JSON, without the fields that its kind of asset does not have."""
        optional = {
            name: getattr(self, name) for name in ("strategy", "market", "blocks", "overridden", "approval")
        }
        return {
            "day": self.day.isoformat(),
            "origin": self.origin,
            "version": self.version,
            "currency": self.currency,
            **{name: value for name, value in optional.items() if value is not None},
            **notice_fields(self.notices),
            "periods": [
                {name: value for name, value in vars(period).items() if value is not None}
                for period in self.periods
            ],
        }

    @cached_property
    def terms(self) -> str:
        """A digest of all that the exchange would get."""
        curves = [(period.start, period.end, period.points) for period in self.periods]
        return _digest([self.day, self.market or "day_ahead", self.currency, curves, self.blocks or []])

    @property
    def version(self) -> str:
        """A digest of its terms and of what blocks it, which is what a person approves."""
        blocking = sorted({notice.code for notice in self.notices if notice.severity == "blocking"})
        return self.frozen_version or _digest([self.terms, blocking])

    @property
    def bid_mwh(self) -> float:
        """The energy that it is expected to sell, less what it is expected to buy."""
        first = self.periods[0]
        length = np.datetime64(first.end.removesuffix("Z")) - np.datetime64(first.start.removesuffix("Z"))
        hours = float(length / np.timedelta64(1, "h"))
        return round(hours * sum(period.bid_mw or 0.0 for period in self.periods), 3) + 0.0

    def extremes_mw(self) -> tuple[Array, Array]:
        """The least and the most that it can sell in each period, at any prices."""
        least, most = np.array(
            [(-each.points[0]["volume"], -each.points[-1]["volume"]) for each in self.periods]
        ).T
        for block in self.blocks or ():
            (most if block["volume"] < 0 else least)[self.periods_of(block)] -= block["volume"]
        return least, most

    def periods_of(self, block: BlockOrder) -> Array:
        """Which of its periods lie in the block."""
        return np.array([block["start"] <= period.start < block["end"] for period in self.periods])

    def without_blocks_in(self, starts: Collection[str]) -> Self:
        """Without the blocks that reach into the periods with these starts, or their partners."""
        if not self.blocks:
            return self
        kept = [
            block
            for together in self.block_groups()
            if not any(each["start"] <= start < each["end"] for each in together for start in starts)
            for block in together
        ]
        return replace(self, blocks=kept)

    def block_groups(self) -> list[list[BlockOrder]]:
        """The blocks that clear together: each spread's two, and every other on its own."""
        groups: dict[tuple[str, int], list[BlockOrder]] = {}
        for number, block in enumerate(self.blocks or ()):
            key = ("spread", block["spread"]) if block.get("spread") else ("alone", number)
            groups.setdefault(key, []).append(block)
        return [*groups.values()]

    def sold_mw(self, prices: Array) -> Array:
        """What it sells at each of these prices. A block is taken whenever it is in the money.

        A period can have several prices, as an hourly order has in an auction of quarters.
        """
        if len(prices) % len(self.periods):
            return np.full(len(prices), np.nan)
        prices = prices.reshape(len(self.periods), -1)
        sold = np.array(
            [period.curve.sold_at(price) for period, price in zip(self.periods, prices, strict=True)]
        )
        for together in self.block_groups():
            gain = sum(
                -each["volume"] * (prices[self.periods_of(each)] - each["price"]).sum() for each in together
            )
            for block in together if gain >= -_DUST else ():
                sold[self.periods_of(block)] -= block["volume"]
        return sold.ravel()


def _digest(content: object) -> str:
    return hashlib.sha256(orjson.dumps(content, option=orjson.OPT_SORT_KEYS)).hexdigest()[:24]


def points(curve: Curve) -> list[Point]:
    """A curve's points, as an order gives them."""
    pairs = zip(curve.price.tolist(), curve.volume.tolist(), strict=True)
    return [{"price": price, "volume": volume} for price, volume in pairs]
