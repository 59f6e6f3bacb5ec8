"""An area's auctions: when each closes, what it trades, and the series of its results."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from services.market.area import Area
from services.market.rules import RESOLUTION_MINUTES, Resolution
from services.market.time import ONE_DAY, DeliveryDay, delivery_day, instant, wall_clock


@dataclass(frozen=True, kw_only=True)
class Auction:
    """One daily auction. Times are on the area's auction clock."""

    name: str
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

    def gate_closure(self, area: Area, day: date) -> np.datetime64:
        """The instant at which it closes for this delivery day."""
        closing_day = day - timedelta(days=self.days_before_delivery)
        return wall_clock(
            area.timezone, closing_day, area.settings.gate_time if self.gate is None else self.gate
        )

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


DAY_AHEAD = Auction(name="day_ahead", price_series="spot_price", commitment_series="commitment")

AUCTIONS: dict[str, Auction] = {auction.name: auction for auction in (DAY_AHEAD,)}
"""By name, in the order in which they close for one delivery day."""
