"""An area's auctions: when each closes, what it trades, and the series of its results."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from services.market.area import Area
from services.market.rules import RESOLUTION_MINUTES, Resolution, Rules
from services.market.time import MINUTE, ONE_DAY, Array, DeliveryDay, delivery_day, instant, wall_clock

AuctionName = Literal["day_ahead", "ida1", "ida2", "ida3"]

GATE_TO_RESULTS = 30 * MINUTE
"""How long after its gate an intraday auction's prices and volumes are taken to be known."""


@dataclass(frozen=True, kw_only=True)
class Auction:
    """One daily auction. Times are on the area's auction clock."""

    name: AuctionName
    """As `market=` gives it."""
    price_series: str
    """The area's series of its clearing prices."""
    commitment_series: str
    """An asset's series of the MW that it sold there."""
    gate: time | None = None
    """When it closes. None is the area's own `gate`."""
    days_before_delivery: int = 1
    delivers_from: time = time()
    """It trades the periods from this time to the end of the delivery day."""
    resolution: Resolution | None = None
    """None is the area's resolution on that day."""
    lot_mw: float | None = None
    """None is the area's lot on that day."""
    price_limit_eur: float | None = None
    """Its prices lie within plus and minus this. None is the area's floor and cap."""
    first_day: date = date.min
    """The first delivery day for which it was held."""

    @property
    def is_intraday(self) -> bool:
        """Whether it trades what is left open after the day-ahead auction."""
        return self.name != "day_ahead"

    @property
    def earlier(self) -> "tuple[Auction, ...]":
        """The auctions that close before it for the same delivery day, in order."""
        return tuple(AUCTIONS.values())[: list(AUCTIONS).index(self.name)]

    def gate_closure(self, area: Area, day: date) -> np.datetime64:
        """The instant at which it closes for this delivery day."""
        closing_day = day - timedelta(days=self.days_before_delivery)
        return wall_clock(
            area.timezone, closing_day, area.settings.gate_time if self.gate is None else self.gate
        )

    def gate_closures(self, area: Area, days: Array) -> Array:
        """`gate_closure` of each of these `datetime64[D]`."""
        gate = area.settings.gate_time if self.gate is None else self.gate
        return area.instants(days - self.days_before_delivery, gate)

    def is_open(self, area: Area, day: date, now: datetime) -> bool:
        """Whether orders for this delivery day are still taken. At the gate's own instant they are."""
        return bool(instant(now) <= self.gate_closure(area, day))

    def next_day(self, area: Area, now: datetime) -> date:
        """The delivery day for which it closes next."""
        day = now.astimezone(ZoneInfo(area.timezone)).date() + timedelta(days=self.days_before_delivery)
        return day if self.is_open(area, day, now) else day + ONE_DAY

    def day(self, area: Area, day: date) -> DeliveryDay:
        """The whole delivery day, cut into periods of this auction's length."""
        return delivery_day(
            area.timezone, day, RESOLUTION_MINUTES[self.resolution or area.rules(day).resolution]
        )

    def traded(self, area: Area, day: date) -> slice:
        """Which of the periods of `day` it trades."""
        first = wall_clock(area.timezone, day, self.delivers_from)
        return slice(int(self.day(area, day).starts.searchsorted(first)), None)

    def lot(self, area: Area, day: date) -> float:
        """The MW of which its volumes are whole multiples."""
        return self.lot_mw or area.rules(day).lot_mw

    def rules(self, area: Area, day: date) -> Rules:
        """The area's rules on that day, with this auction's own period, lot and price limits."""
        rules, rate = area.rules(day), area.settings.eur_rate
        rules = replace(rules, resolution=self.resolution or rules.resolution, lot_mw=self.lot(area, day))
        if self.price_limit_eur is None or rate is None:
            return rules
        limit = round(round(self.price_limit_eur * rate / rules.tick) * rules.tick, 9)
        return replace(rules, price_floor=-limit, price_cap=limit)


def _intraday(name: AuctionName, gate: time, days_before: int, delivers_from: time) -> Auction:
    # They began on the afternoon of 2024-06-13, so the 14th was the first day delivered.
    return Auction(
        name=name,
        price_series=f"{name}_price",
        commitment_series=f"commitment_{name}",
        gate=gate,
        days_before_delivery=days_before,
        delivers_from=delivers_from,
        resolution="PT15M",
        price_limit_eur=9999.0,
        first_day=date(2024, 6, 14),
    )


DAY_AHEAD = Auction(name="day_ahead", price_series="spot_price", commitment_series="commitment")
INTRADAY_AUCTIONS = (
    _intraday("ida1", time(15), 1, time(0)),
    _intraday("ida2", time(22), 1, time(0)),
    _intraday("ida3", time(10), 0, time(12)),
)

AUCTIONS: dict[str, Auction] = {auction.name: auction for auction in (DAY_AHEAD, *INTRADAY_AUCTIONS)}
"""By name, in the order in which they close for one delivery day."""

CONTINUOUS_COMMITMENT = "commitment_continuous"
"""An asset's series of the net MW that it has sold in continuous trading."""
COMMITMENTS = (*(auction.commitment_series for auction in AUCTIONS.values()), CONTINUOUS_COMMITMENT)
"""The series whose sum an asset must deliver."""
