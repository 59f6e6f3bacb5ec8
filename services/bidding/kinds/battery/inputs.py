"""What a battery is solved from: its settings, its posted series, and the level that they lead to."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from services import store
from services.bidding.kinds.battery.models.conditions import Conditions
from services.bidding.kinds.battery.models.settings import METER_ERROR, RESERVE_PRODUCTS, BatterySettings
from services.bidding.kinds.battery.models.site import Site
from services.bidding.kinds.battery.stand_in import planned_mw
from services.engine.models import History
from services.market import (
    COMMITMENTS,
    HOUR,
    LONGEST_VALUE,
    ONE_DAY,
    Array,
    DeliveryDay,
    Values,
    stamp,
    stamps,
)
from services.notices import Notice

_LEVEL_REACH = timedelta(days=7)
_OLD_LEVEL = 48 * HOUR
_SLOT_MINUTES = 5


@dataclass(frozen=True)
class Reading:
    """A posted level, taken within the store's limits."""

    level_mwh: float
    at: np.datetime64
    notices: list[Notice]


@dataclass
class BatteryInputs:
    """One day of a battery, as known at one instant."""

    connection: store.Connection
    asset: store.Owner
    grid: DeliveryDay
    as_of: np.datetime64
    trader: store.Owner
    """The asset whose orders move the battery: itself, or the portfolio that it is in."""
    site: Site | None = None
    site_notices: list[Notice] = field(default_factory=list)

    @cached_property
    def battery(self) -> BatterySettings:
        """The asset's `battery` section."""
        return BatterySettings.model_validate(getattr(self.asset.asset, "battery", None))

    @cached_property
    def _series(self) -> dict[str, Values]:
        first = self.grid.edges[0] - np.timedelta64(max(LONGEST_VALUE, _LEVEL_REACH))
        return store.load_values(self.connection, self.asset.id, first, self.grid.edges[-1])

    @cached_property
    def _history(self) -> History:
        return History(self._series)

    def limits(self) -> Conditions:
        """The day's power, reserves and plants. Its start level is not yet the measured one."""
        limits = self._limits_on(self.grid)
        return limits if self.site is None else limits.beside(self.site)

    def conditions(self, *, trusts_setting: bool = True) -> tuple[Conditions, list[Notice]]:
        """The whole day from the level at which it begins, and what is weak about it.

        Unless it `trusts_setting`, a reading from the day before beats `start_level_mwh`.
        """
        limits, start, fixed = self.limits(), self.grid.edges[0], self.battery.start_level_mwh
        reading, notices = self.reading(start), [*self.site_notices]
        if fixed is not None and (reading is None or start - reading.at > 24 * HOUR):
            return limits, notices
        if reading is None:
            level = self.battery.min_level_mwh if limits.end_mwh is None else limits.end_mwh
            said = (
                f"No `level` is known from the week before {stamp(start)}, so the day is taken to begin at "
                f"{level:g} MWh. Post `level`, or set the battery's `start_level_mwh`."
            )
            return replace(limits, start_mwh=level), [
                *notices,
                Notice.blocking("battery_level_unknown", said),
            ]
        level, of_carrying = self._carried(reading)
        if fixed is None or not trusts_setting:
            return replace(limits, start_mwh=level), [*notices, *of_carrying]
        if abs(level - fixed) > METER_ERROR * self.battery.energy_mwh:
            said = (
                f"The `level` of {stamp(reading.at)} and the commitments since lead to {level:.6g} MWh at "
                f"midnight, but the bid begins at the `start_level_mwh` of {fixed:g}. Trade the difference "
                "before then, or leave that setting out."
            )
            notices.append(Notice.blocking("battery_start_level_differs", said))
        return limits, notices

    def reading(self, until: np.datetime64) -> Reading | None:
        """The last posted level up to that instant, unless it is more than a week old."""
        posted, battery = self._series.get("level", Values.empty()), self.battery
        posted = posted[posted.known_at <= self.as_of].latest()
        posted = posted[np.isfinite(posted.value) & (posted.end <= until)]
        posted = posted[posted.end >= self.grid.edges[0] - np.timedelta64(_LEVEL_REACH)]
        if not len(posted):
            return None
        last = int(posted.end.argmax())
        level, notices = battery.within_store(posted.value[last]), []
        if level != posted.value[last]:
            said = (
                f"The `level` of {posted.value[last]:g} MWh at {stamp(posted.end[last])} is outside the "
                f"battery's limits, and is taken as {level:g}. Bring the store within them."
            )
            notices.append(Notice.warning("reading_taken_at_limit", said))
        return Reading(level, posted.end[last], notices)

    def posted_mw(self, grid: DeliveryDay) -> tuple[Array, Array]:
        """Its own day-ahead commitment, which is NaN where none is posted, and the sum of its later ones."""
        day_ahead, *later = (self._history.values(name, grid, self.as_of) for name in COMMITMENTS)
        return day_ahead, np.nansum(later, axis=0)

    def committed_mw(self, grid: DeliveryDay) -> Array:
        """Its part in all markets of a day: as posted, or else as the order on record has it."""
        day_ahead, later = self.posted_mw(grid)
        if np.isnan(day_ahead).any():
            planned = planned_mw(self.connection, self.trader, grid, self.as_of)
            day_ahead = np.where(np.isnan(day_ahead), 0.0 if planned is None else planned, day_ahead)
        return day_ahead + later

    def _limits_on(self, grid: DeliveryDay) -> Conditions:
        assert self.asset.asset is not None
        capacity, lot_mw = self.asset.asset.capacity_on(grid.date), self.asset.area.rules(grid.date).lot_mw
        plain = Conditions.plain(self.battery, capacity, len(grid), grid.minutes / 60, lot_mw)

        def slots(name: str, absent: float) -> Array:
            # Power is level through a period, so the tightest part of the period holds for all of it.
            short = replace(grid, minutes=_SLOT_MINUTES)
            return self._history.values_or(name, short, self.as_of, absent).reshape(len(grid), -1)

        available = slots("available", capacity).min(axis=1).clip(0, capacity)
        up, down = (slots(name, 0.0).max(axis=1) for name in ("reserved_up", "reserved_down"))
        if RESERVE_PRODUCTS[self.battery.reserve_product].is_symmetric:
            up = down = np.maximum(up, down)
        return replace(
            plain,
            charge_mw=plain.charge_mw * available / capacity,
            discharge_mw=available,
            reserved_up_mw=up,
            reserved_down_mw=down,
        )

    def _carried(self, reading: Reading) -> tuple[float, list[Notice]]:
        """The level at the day's start, once what was committed since the reading is delivered."""
        level, notices = reading.level_mwh, [*reading.notices]
        if self.grid.edges[0] - reading.at > _OLD_LEVEL:
            said = f"The last `level` is from {stamp(reading.at)}, and errors add up. Post a newer one."
            notices.append(Notice.warning("level_old", said))
        for back in range(_LEVEL_REACH.days + 1, 0, -1):
            slots = DeliveryDay(self.grid.timezone, self.grid.date - back * ONE_DAY, _SLOT_MINUTES)
            if not (is_later := slots.starts >= reading.at).any():
                continue
            if np.isnan(self.posted_mw(slots)[0][is_later]).any():
                said = (
                    f"No `commitment` is posted for all of {slots.date}, so the level is carried to midnight "
                    f"by the order on record, if there is one. Post the part of {self.asset.name!r} in what "
                    "was traded, even if it is zero."
                )
                notices.append(Notice.warning("battery_level_from_plan", said))
            day, wanted = (
                replace(self._limits_on(slots), start_mwh=level),
                self.committed_mw(slots) * is_later,
            )
            done = day.deliverable(wanted)
            notices += shortfall_notices(day, wanted, done, slots.starts)
            level = self.battery.within_store(day.levels(done)[-1])
        return level, notices


ReadInputs = Callable[[store.Connection, store.Owner, DeliveryDay, np.datetime64], BatteryInputs]
"""Gives the day of a battery, or of a portfolio with one, as it is known at an instant."""


def shortfall_notices(
    conditions: Conditions, wanted_mw: Array, done_mw: Array, starts: Array
) -> list[Notice]:
    """What the battery cannot deliver of its commitments. No more than a meter's error does not block."""
    if not (is_cut := done_mw != wanted_mw).any():
        return []
    t, missing_mwh = int(is_cut.argmax()), np.abs(done_mw - wanted_mw).sum() * conditions.hours
    if not -conditions.charge_mw[t] <= wanted_mw[t] <= conditions.discharge_mw[t]:
        limit = "no more power is available"
    else:
        limit = f"the store is then {'empty' if wanted_mw[t] > 0 else 'full'}"
    said = (
        f"The battery misses its commitments by {missing_mwh:.4g} MWh. At {stamp(starts[t])} it can do "
        f"{done_mw[t] + 0.0:.6g} of {wanted_mw[t]:.6g} MW, as {limit}. Trade the rest back and post that, "
        "or fix `level` or `available`."
    )
    periods = stamps(starts[is_cut])
    if missing_mwh > METER_ERROR * conditions.battery.energy_mwh:
        return [Notice.blocking("battery_commitment_not_deliverable", said, periods=periods)]
    return [Notice.warning("battery_commitment_trimmed", said, periods=periods)]
