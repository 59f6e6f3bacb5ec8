"""What a river is solved from: its stored levels and flows, and its area's prices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property, reduce

import numpy as np

from services import store
from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.horizon import LaterDays, later_prices
from services.bidding.kinds.river.models.limits import Limits
from services.bidding.kinds.river.models.water_value import typical_price
from services.engine.models import History
from services.errors import InvalidInput
from services.market import COMMITMENTS, HOUR, MINUTE, Array, DeliveryDay, Reservoir, River, Values, stamp
from services.notices import Notice

_REACH = timedelta(days=60)
"""How far back the last level or inflow is looked for."""
_WEEK = 7
_SLOT_MINUTES = 5
_LEAST_EUR = 1.0
"""Per MWh: what water is worth where no recent price is higher."""
_NOTABLE = 0.1
"""The desk is told when outliers would have moved the week's mean price by this share."""


def river_of(owner: store.Owner) -> River:
    if owner.asset is None or owner.asset.river is None:
        mend = "Give it a `river`, or GET its bid: a plant without one needs no job."
        raise InvalidInput(f"The asset {owner.name!r} has no river.", field="asset", mend=mend)
    return owner.asset.river


@dataclass
class RiverInputs:
    """One day of a river, as known at one instant."""

    connection: store.Connection
    owner: store.Owner
    day: DeliveryDay
    as_of: np.datetime64
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def _series(self) -> dict[str, Values]:
        first = self.owner.area.day(self.day.date - _REACH).edges[0]
        loaded = store.load_values(self.connection, self.owner.id, first, self.day.edges[-1])
        return {name: values[values.known_at <= self.as_of].latest() for name, values in loaded.items()}

    @cached_property
    def _prices(self) -> History:
        first = self.owner.area.day(self.day.date - timedelta(days=_WEEK)).edges[0]
        return History(
            store.load_values(self.connection, self.owner.area_id, first, self.day.edges[-1], ["spot_price"])
        )

    def conditions(self, first: int = 0) -> Conditions:
        """The river at the start of the day's period with this number."""
        river, edges = river_of(self.owner), self.day.edges[first:]
        travel = [each.discharge_travel_minutes for each in river.plants]
        travel += [each.spill_travel_minutes for each in river.reservoirs]
        earlier = np.arange(-math.ceil(max(travel) / self.day.minutes) - 1, 1)
        past = edges[0] + earlier * self.day.minutes * MINUTE
        levels = [self._level(each, edges[0]) for each in river.reservoirs]
        self._warn_of_levels(river, [measured for _, measured in levels], edges[0])
        return Conditions(
            river,
            edges,
            level_mm3=np.array([level for level, _ in levels]),
            inflow_m3s=self.inflow_m3s(first),
            past_discharge_m3s=np.array(
                [self._flow(f"discharge_{p.id}", past, p.usual_discharge_m3s) for p in river.plants]
            ).clip(0),
            past_spill_m3s=np.array(
                [self._flow(f"spill_{r.id}", past, r.min_spill_m3s) for r in river.reservoirs]
            ).clip(0),
            limits=self.limits(first),
        )

    def inflow_m3s(self, first: int = 0) -> Array:
        """(reservoirs, periods) from the period with this number on."""
        edges, reservoirs = self.day.edges[first:], river_of(self.owner).reservoirs
        return np.array([self._flow(f"inflow_{each.id}", edges, each.inflow_m3s) for each in reservoirs])

    def later_days(
        self, count: int, of_the_day: Array, water_price: float, means: Sequence[float] | None
    ) -> LaterDays:
        """The days after this one, in its periods and with what is known of them now."""
        dates = (self.day.date + timedelta(days=lead) for lead in range(1, count + 1))
        days = [replace(self, day=DeliveryDay(self.day.timezone, each, self.day.minutes)) for each in dates]
        return LaterDays(
            later_prices(self._week(of_the_day), [len(each.day) for each in days], water_price, means),
            np.hstack([each.inflow_m3s() for each in days]),
            reduce(Limits.followed_by, (each.limits() for each in days)),
        )

    def limits(self, first: int = 0) -> Limits:
        """The limits from the period with this number on. Where nothing is posted, all is available."""
        river, history = river_of(self.owner), History(self._series)
        slots, available = DeliveryDay(self.day.timezone, self.day.date, _SLOT_MINUTES), {}
        for name, rating in river.ratings_mw.items():
            if name in history.names:
                # Read in short slots, so that an outage in a part of a period counts too.
                posted = history.values(name, slots, self.as_of).reshape(len(self.day), -1)[first:]
                capped = np.fmin(posted, rating).clip(0)
                available[name] = capped.min(axis=1) + (capped - capped.min(axis=1)[:, None]).mean(axis=1)
        for name in ("reserved_up", "reserved_down"):
            if name in history.names:
                # Output is level through a period, so its largest reserve holds for all of it.
                posted = history.values_or(name, slots, self.as_of, 0.0).reshape(len(self.day), -1)[first:]
                available[name] = posted.max(axis=1)
        return Limits.of(river, len(self.day) - first, available)

    def measured(self, first: int) -> Conditions | None:
        """The river at the start of a later period of the day, if its levels are posted for then."""
        return self.conditions(first) if first and self.has_levels_at(first) else None

    def has_levels_at(self, first: int) -> bool:
        """Whether every reservoir with storage has a level from the hour before that period."""
        start = self.day.edges[first]
        stored = [each for each in river_of(self.owner).reservoirs if each.capacity_mm3 > each.minimum_mm3]
        return all((at := self._level(each, start)[1]) is not None and at >= start - HOUR for each in stored)

    def commitment(self) -> Array:
        """The posted accepted volumes, NaN where there is none."""
        return History(self._series).values("commitment", self.day, self.as_of)

    def intraday_commitment(self) -> Array:
        """The posted volumes of the intraday auctions and of continuous trading, added up."""
        posted = History(self._series)
        return np.sum([posted.values_or(name, self.day, self.as_of, 0.0) for name in COMMITMENTS[1:]], axis=0)

    def spot_price(self, day: date | None = None) -> Array:
        return self._prices.values("spot_price", self.owner.area.day(day or self.day.date), self.as_of)

    def week_price(self, of_the_day: Array) -> float:
        """The typical price of the week that ends with this day, so that every weekday weighs the same."""
        days = self._week(of_the_day)
        if np.isfinite(typical := typical_price(days)):
            plain = np.mean([np.nanmean(each) for each in days if np.isfinite(each).any()])
            if typical > 0 and abs(plain - typical) > _NOTABLE * abs(typical):
                message = (
                    f"Extreme prices put the week's mean at {plain:.2f}. A derived water value uses "
                    f"{typical:.2f} instead. Give `water_value_per_mwh` if you expect them to last."
                )
                self.warnings.append(Notice.warning("water_value_ignores_extremes", message))
        return self.above_zero(typical)

    def above_zero(self, price: float) -> float:
        """A price to derive a water value from. One of zero or less would empty the river, and is replaced.

        Water can wait for better hours, so it gets the typical price of the last 60 days' hours above zero.
        """
        if price > 0 or np.isnan(price):
            return price
        area, first = self.owner.area, self.owner.area.day(self.day.date - _REACH).edges[0]
        loaded = store.load_values(
            self.connection, self.owner.area_id, first, self.day.edges[-1], ["spot_price"]
        )
        posted = loaded.get("spot_price", Values.empty())
        spot = posted[posted.known_at <= self.as_of].latest().value
        instead = float(
            np.fmax(typical_price([spot[spot > 0]]), _LEAST_EUR * (area.settings.eur_rate or 1.0))
        )
        if any(not each.water_value for each in river_of(self.owner).reservoirs):
            message = (
                f"A water value derived from the price of {price:.2f} would empty the river, so it uses "
                f"{instead:.2f}. Give `water_value_per_mwh` to set your own."
            )
            self.warnings.append(Notice.warning("water_value_ignores_extremes", message))
        return instead

    def _week(self, of_the_day: Array) -> list[Array]:
        return [*(self.spot_price(self.day.date - timedelta(days=n)) for n in range(1, _WEEK)), of_the_day]

    def _level(self, reservoir: Reservoir, start: np.datetime64) -> tuple[float, np.datetime64 | None]:
        """A posted level holds at its period's end."""
        name, low, high = f"level_{reservoir.id}", reservoir.minimum_mm3, reservoir.capacity_mm3
        posted = self._series.get(name, Values.empty())
        if len(posted := posted[posted.end <= start]):
            last = int(posted.end.argmax())
            level = float(posted.value[last])
            if (within := min(max(level, low), high)) != level:
                cause = f"The level of {reservoir.id!r}, {level:g}, is outside its {low:g} to {high:g} Mm³."
                if abs(level - within) > river_of(self.owner).tolerance_of(name):
                    mend = "Post a newer level, or fix the asset's `river`."
                    raise InvalidInput(cause, field=name, mend=mend)
                message = f"{cause} It is taken as {within:g}."
                self.warnings.append(Notice.warning("reading_taken_at_limit", message))
            return within, posted.end[last]
        if reservoir.level_mm3 is None and low < high:
            cause = (
                f"No level of {reservoir.id!r} from before {stamp(start)} was known at {stamp(self.as_of)}."
            )
            raise InvalidInput(cause, field=name, mend=f"Post `{name}`, or set the reservoir's `level_mm3`.")
        return low if reservoir.level_mm3 is None else reservoir.level_mm3, None

    def _warn_of_levels(
        self, river: River, measured: list[np.datetime64 | None], start: np.datetime64
    ) -> None:
        stored = {
            each.id: at
            for each, at in zip(river.reservoirs, measured, strict=True)
            if each.capacity_mm3 > each.minimum_mm3
        }
        if unposted := [name for name, at in stored.items() if at is None]:
            message = f"No level is posted for {', '.join(unposted)}: the settings' `level_mm3` holds."
            self.warnings.append(Notice.warning("level_not_posted", message))
        if old := [at for at in stored.values() if at is not None and at < start - HOUR]:
            message = (
                f"Levels from as early as {stamp(min(old))} stand for those at {stamp(start)}. "
                "Post the levels that you expect then."
            )
            self.warnings.append(Notice.warning("level_old", message))

    def _flow(self, name: str, edges: Array, default: float) -> Array:
        """Means between the edges. A posted flow holds until the next one; before the first, the default."""
        posted = self._series.get(name, Values.empty())
        slots = np.arange(edges[0], edges[-1], 5 * MINUTE)
        held = np.append(posted.value, default)[posted.start.searchsorted(slots, side="right") - 1]
        return held.reshape(len(edges) - 1, -1).mean(axis=1)
