"""What a battery is solved from: its settings, its posted series and its area's price forecasts."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np
import orjson

from services import store
from services.bidding.kinds.battery.models.conditions import Conditions
from services.bidding.kinds.battery.models.settings import BatterySettings
from services.bidding.orders import Order
from services.engine import Recorded
from services.engine.models import History, PriceForecast
from services.errors import InvalidInput
from services.market import COMMITMENTS, HOUR, LONGEST_VALUE, ONE_DAY, Array, DeliveryDay, Values, stamp
from services.notices import Notice
from services.scenarios import draw_paths
from services.scenarios.models import SPOT_MODELS, AreaCopula, AreaDependence

DEFAULT_BID = {"strategy": "recommended"}
"""The parameters under which the default bid is on record."""
_LEVEL_REACH = timedelta(days=7)
_OLD_LEVEL = 48 * HOUR
_SLOT_MINUTES = 5
_LATER_PATHS = 200


def battery_of(asset: store.Owner) -> BatterySettings:
    """An asset's `battery` section."""
    assert asset.asset is not None
    if (section := getattr(asset.asset, "battery", None)) is None:
        mend = 'Ask for an asset with "kind": "battery".'
        raise InvalidInput(f"The asset {asset.name!r} is no battery.", field="asset", mend=mend)
    return BatterySettings.model_validate(section)


@dataclass
class BatteryInputs:
    """One day of a battery, as known at one instant."""

    connection: store.Connection
    asset: store.Owner
    grid: DeliveryDay
    as_of: np.datetime64
    trader: store.Owner
    """The asset whose orders move the battery: itself, or the portfolio that it is in."""
    notices: list[Notice] = field(default_factory=list)

    @cached_property
    def _series(self) -> dict[str, Values]:
        first = self.grid.edges[0] - np.timedelta64(LONGEST_VALUE)
        return store.load_values(self.connection, self.asset.id, first, self.grid.edges[-1])

    @cached_property
    def _history(self) -> History:
        return History(self._series)

    def limits(self, lot_mw: float) -> Conditions:
        """The day's power and reserves. Its start level is not yet the measured one."""
        assert self.asset.asset is not None
        grid, capacity = self.grid, self.asset.asset.capacity_on(self.grid.date)
        plain = Conditions.plain(battery_of(self.asset), capacity, len(grid), grid.minutes / 60, lot_mw)

        def slots(name: str, absent: float) -> Array:
            # Power is level through a period, so the tightest part of the period holds for all of it.
            short = replace(grid, minutes=_SLOT_MINUTES)
            return self._history.values_or(name, short, self.as_of, absent).reshape(len(grid), -1)

        available = slots("available", capacity).min(axis=1).clip(0, capacity)
        return replace(
            plain,
            charge_mw=plain.charge_mw * available / capacity,
            discharge_mw=available,
            reserved_up_mw=slots("reserved_up", 0.0).max(axis=1),
            reserved_down_mw=slots("reserved_down", 0.0).max(axis=1),
        )

    def conditions(self, lot_mw: float) -> Conditions:
        """The whole day, from the level at which it begins."""
        limits = self.limits(lot_mw)
        if limits.battery.start_level_mwh is not None:
            return limits
        return replace(limits, start_mwh=self._carried_level(limits.battery))

    def reading(self, until: np.datetime64) -> tuple[float, np.datetime64] | None:
        """The last posted level up to that instant, taken within the store's limits, and when it held."""
        posted, battery = self._series.get("level", Values.empty()), battery_of(self.asset)
        posted = posted[posted.known_at <= self.as_of].latest()
        posted = posted[(posted.end <= until) & (posted.end >= until - np.timedelta64(_LEVEL_REACH))]
        if not len(posted):
            return None
        last = int(posted.end.argmax())
        level = min(max(float(posted.value[last]), battery.min_level_mwh), battery.top_mwh)
        if level != posted.value[last]:
            said = (
                f"The `level` of {posted.value[last]:g} MWh at {stamp(posted.end[last])} is outside the "
                f"battery's limits, and is taken as {level:g}. Bring the store within them."
            )
            self.notices.append(Notice.warning("reading_taken_at_limit", said))
        return level, posted.end[last]

    def _carried_level(self, battery: BatterySettings) -> float:
        start = self.grid.edges[0]
        if (reading := self.reading(start)) is None:
            level = battery.min_level_mwh if battery.end_level_mwh is None else battery.end_level_mwh
            said = (
                f"No `level` is known from the week before {stamp(start)}, so the day is taken to begin at "
                f"{level:g} MWh. Post `level`, or set the battery's `start_level_mwh`."
            )
            self.notices.append(Notice.blocking("battery_level_unknown", said))
            return level
        level, at = reading
        if start - at > _OLD_LEVEL:
            said = f"The last `level` is from {stamp(at)}, and errors add up from there. Post a newer one."
            self.notices.append(Notice.warning("level_old", said))
        for back in range(_LEVEL_REACH.days + 1, 0, -1):
            slots = DeliveryDay(self.grid.timezone, self.grid.date - back * ONE_DAY, _SLOT_MINUTES)
            if (is_later := slots.starts >= at).any():
                level = self._after(slots, is_later, level, battery)
        return level

    def _after(self, slots: DeliveryDay, is_later: Array, level: float, battery: BatterySettings) -> float:
        """The level at the end of an earlier day, of whose slots the later ones are still to deliver."""
        assert self.asset.asset is not None
        capacity = self.asset.asset.capacity_on(slots.date)
        day = Conditions.plain(battery, capacity, len(slots), _SLOT_MINUTES / 60)
        share = self._history.values_or("available", slots, self.as_of, capacity).clip(0, capacity) / capacity
        day = replace(day, start_mwh=level, charge_mw=day.charge_mw * share, discharge_mw=capacity * share)
        wanted = self._committed(slots, is_later) * is_later
        done = day.deliverable(wanted)
        if (is_cut := np.abs(done - wanted) > 1e-3).any():
            said = (
                f"From {stamp(slots.starts[is_cut][0])} the battery's level or power falls short of its "
                f"commitments, by {np.abs(done - wanted).sum() * day.hours:.4g} MWh. It is taken to deliver "
                "what it can. If you trade the rest back, post that."
            )
            self.notices.append(Notice.warning("battery_commitment_not_deliverable", said))
        return min(max(float(day.levels(done)[-1]), battery.min_level_mwh), battery.top_mwh)

    def committed_mw(self, grid: DeliveryDay) -> Array:
        """What it has sold of a day in all markets: as posted, or else as its bid on record has it."""
        return self._committed(grid, np.ones(len(grid), dtype=bool))

    def _committed(self, slots: DeliveryDay, is_later: Array) -> Array:
        day_ahead, *others = (self._history.values(name, slots, self.as_of) for name in COMMITMENTS)
        if np.isnan(day_ahead[is_later]).any():
            served = self._served_mw(slots)
            stand_in = "nothing counts as sold" if served is None else "the default bid on record stands in"
            said = (
                f"No `commitment` is posted for all of {slots.date}, so {stand_in} when the level is carried "
                f"to midnight. Post what {self.asset.name!r} has traded, even if it is zero."
            )
            self.notices.append(Notice.warning("battery_level_from_plan", said))
            day_ahead = np.where(np.isnan(day_ahead), 0.0 if served is None else served, day_ahead)
        return np.nansum([day_ahead, *others], axis=0)

    def _served_mw(self, slots: DeliveryDay) -> Array | None:
        key = store.AnswerKey(self.trader.id, slots.date, "bid", DEFAULT_BID)
        if (served := store.last_issued(self.connection, key)) is None:
            return None
        bid = orjson.loads(served)
        net = np.array([row.get("battery_mw", row["bid_mw"]) for row in bid["periods"]])
        if bid.get("blocks"):
            spot = spot_prices(self.connection, self.asset, slots.date, self.as_of)
            net = net if np.isnan(spot).any() else Order.read(bid).sold_mw(spot)
        return net.repeat(len(slots) // len(net))


def spot_prices(connection: store.Connection, asset: store.Owner, day: date, as_of: np.datetime64) -> Array:
    """The day's posted prices, NaN where there is none."""
    grid = asset.area.day(day)
    loaded = store.load_values(connection, asset.area_id, grid.edges[0], grid.edges[-1], ["spot_price"])
    return History(loaded).values("spot_price", grid, as_of)


@dataclass
class PriceOutlook:
    """An area's spot prices for one day and the next, as forecast at the first one's gate."""

    connection: store.Connection
    asset: store.Owner
    day: date
    now: datetime

    @cached_property
    def _area(self) -> store.Owner:
        area = store.owner_by_id(self.connection, self.asset.area_id)
        assert area is not None
        return area

    @cached_property
    def forecast(self) -> PriceForecast:
        """That of the model which the scenarios are drawn from."""
        recorded = Recorded(self.connection, self._area, self.day, [AreaCopula.name, *SPOT_MODELS], self.now)
        return recorded.required(recorded.required(AreaCopula.name, AreaDependence).spot_model, PriceForecast)

    @cached_property
    def expected(self) -> Array:
        """Profit is linear in the prices, so a schedule wants their mean, spikes included."""
        return self.forecast.distribution.mean()

    def paths(self, count: int, seed: int, days: int = 1) -> Array:
        """Equally likely prices as (paths, periods)."""
        drawn = draw_paths(
            self.connection, self._area, self.day, count=count, seed=seed, days=days, now=self.now
        )
        return drawn.series["spot_price"]

    def valuing(self, conditions: Conditions) -> Conditions:
        """With the next day's hourly prices, if the end level is free."""
        if conditions.end_mwh is not None:
            return conditions
        following = self.asset.area.day(self.day + ONE_DAY)
        mean = self.paths(_LATER_PATHS, seed=0, days=2)[:, -len(following) :].mean(axis=0)
        return replace(conditions, later_price=mean.reshape(-1, 60 // following.minutes).mean(axis=1))
