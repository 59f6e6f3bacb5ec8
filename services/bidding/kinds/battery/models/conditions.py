"""One battery over a run of periods: its limits, and what a schedule does to its level and earns.

A schedule is the battery's net MW in each period. Delivering is positive, and charging negative.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from services.bidding.kinds.battery.models.settings import RESERVE_PRODUCTS, BatterySettings
from services.bidding.kinds.battery.models.site import Site
from services.market import Array

DUST = 1e-6
"""What floating point may add to a level, a power or a count of lots."""
_DUST_MW = 1e-2
"""What a level that was rounded for a reply may lack of a period's power."""


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """All that a schedule must keep to. Arrays have one entry for each period."""

    battery: BatterySettings
    hours: float
    """The length of a period."""
    lot_mw: float
    charge_mw: Array
    discharge_mw: Array
    """What is available, before any reserve."""
    reserved_up_mw: Array
    reserved_down_mw: Array
    start_mwh: float
    end_mwh: float | None
    drawable_mwh: float
    site: Site
    later_price: Array | None = None
    """The hourly prices that follow, at which what is left in the store is valued."""

    @classmethod
    def plain(
        cls, battery: BatterySettings, capacity_mw: float, periods: int, hours: float, lot_mw: float = 0.1
    ) -> Self:
        """A day alone on its connection, with everything available and nothing reserved."""
        return cls(
            battery=battery,
            hours=hours,
            lot_mw=lot_mw,
            charge_mw=np.full(periods, battery.charge_mw or capacity_mw),
            discharge_mw=np.full(periods, capacity_mw),
            reserved_up_mw=np.zeros(periods),
            reserved_down_mw=np.zeros(periods),
            start_mwh=battery.min_level_mwh if battery.start_level_mwh is None else battery.start_level_mwh,
            end_mwh=battery.closing_mwh,
            drawable_mwh=battery.drawable_mwh,
            site=Site.empty(periods),
        )

    def __len__(self) -> int:
        return len(self.charge_mw)

    def from_period(self, first: int, start_mwh: float, drawn_mwh: float) -> Self:
        """The rest of the day, once `drawn_mwh` of its cycles are spent."""
        return replace(
            self,
            charge_mw=self.charge_mw[first:],
            discharge_mw=self.discharge_mw[first:],
            reserved_up_mw=self.reserved_up_mw[first:],
            reserved_down_mw=self.reserved_down_mw[first:],
            site=self.site.from_period(first),
            start_mwh=start_mwh,
            drawable_mwh=max(self.drawable_mwh - drawn_mwh, 0.0),
        )

    def beside(self, site: Site) -> Self:
        """With these plants, counted in whole lots so that the sum which is sold is whole lots too."""
        steps_mw = np.diff(self.whole_lots(site.steps_mw.cumsum(axis=0)), axis=0, prepend=0).round(9)
        export_mw, import_mw = self.whole_lots(np.array([site.export_mw, site.import_mw])).tolist()
        return replace(self, site=Site(steps_mw, site.costs, export_mw, import_mw))

    def whole_lots(self, mw: Array) -> Array:
        """Rounded down."""
        return np.round(np.floor(mw / self.lot_mw + DUST) * self.lot_mw, 9)

    def held_mw(self) -> tuple[Array, Array]:
        """The charging and the discharging power that the reserves hold back."""
        product, up, down = (
            RESERVE_PRODUCTS[self.battery.reserve_product],
            self.reserved_up_mw,
            self.reserved_down_mw,
        )
        return (
            product.power * down + product.opposite_power * up,
            product.power * up + product.opposite_power * down,
        )

    def spare_mw(self) -> tuple[Array, Array]:
        """The charging and the discharging power that the reserves leave. Negative if they lack some."""
        (down, up), site = self.held_mw(), self.site
        return (
            np.minimum(self.charge_mw, site.output_mw + site.import_mw) - down,
            np.minimum(self.discharge_mw, site.export_mw) - up,
        )

    def power_limits(self) -> tuple[Array, Array]:
        """The most that a schedule may charge and discharge, in whole lots."""
        charge, discharge = self.spare_mw()
        return self.whole_lots(charge.clip(0)), self.whole_lots(discharge.clip(0))

    def export_limit(self) -> Array:
        """The most that the site may sell, so that an upward reserve still fits through the connection."""
        if np.isinf(self.site.export_mw):
            return self.site.output_mw + self.discharge_mw
        return self.whole_lots((self.site.export_mw - self.held_mw()[1]).clip(0))

    def reserve_levels(self) -> tuple[Array, Array]:
        """The lowest and the highest level at which each period's reserves can be delivered."""
        battery = self.battery
        hours = RESERVE_PRODUCTS[battery.reserve_product].endurance_hours
        return (
            battery.min_level_mwh + self.reserved_up_mw * hours / battery.efficiency,
            battery.top_mwh - self.reserved_down_mw * hours * battery.efficiency,
        )

    def level_limits(self) -> tuple[Array, Array]:
        """The levels to keep within at each period's end, which is also the next one's start."""
        low, high = self.reserve_levels()
        return np.maximum(low, np.r_[low[1:], low[-1]]), np.minimum(high, np.r_[high[1:], high[-1]])

    def end_range(self) -> tuple[float, float]:
        """The levels that count as `end_mwh`. Whole lots can seldom meet it exactly."""
        battery = self.battery
        if self.end_mwh is None:
            return battery.min_level_mwh, battery.top_mwh
        lot_mwh = self.lot_mw * self.hours / battery.efficiency
        least = min(self.end_mwh, battery.top_mwh - lot_mwh)
        return least, least + lot_mwh

    def levels(self, net_mw: Array) -> Array:
        """The MWh in the store at each period's end."""
        return self.start_mwh - drawn_mwh(net_mw, self.hours, self.battery.efficiency).cumsum()

    def drawn(self, net_mw: Array) -> float:
        """The MWh that count towards the cycles."""
        return float(drawn_mwh(net_mw, self.hours, self.battery.efficiency).clip(0).sum())

    def plant_mw(self, net_mw: Array, price: Array) -> Array:
        """The plants' output that pays best beside this schedule. The last axis is the periods."""
        site, battery = self.site, self.battery
        total = np.zeros(np.broadcast_shapes(net_mw.shape, price.shape))
        for step, cost in enumerate(site.costs):
            # A step runs to sell, or else to charge in place of the grid, or else only if it must.
            to_charge = np.where(price + battery.import_fee > cost + DUST, -net_mw, -net_mw - site.import_mw)
            wanted = np.where(
                price - battery.export_fee > cost + DUST, self.export_limit() - net_mw, to_charge
            )
            total += site.part_of_step(step, wanted)
        return total

    def left_by_plants(self, sale_mw: Array, price: Array) -> Array:
        """The battery's part of a site's sale. Where the price is not known, the plants are taken to run."""
        site = self.site
        stops = (price - self.battery.export_fee <= site.costs[:, None]) & (site.import_mw > 0)
        return sale_mw - (site.steps_mw * ~stops).sum(axis=0)

    def running_cost(self, net_mw: Array, plant_mw: Array) -> Array:
        """Wear, fees and the plants' marginal cost, for each hour."""
        battery, sale = self.battery, net_mw + plant_mw
        fees = battery.export_fee * sale.clip(0) + battery.import_fee * (-sale).clip(0)
        return fees + battery.wear_cost * net_mw.clip(0) + self.site.cost(plant_mw)

    def profit(self, net_mw: Array, price: Array) -> Array:
        """Each period's profit at `price`, with any plants running where that pays."""
        plant = self.plant_mw(net_mw, price)
        return self.hours * (price * (net_mw + plant) - self.running_cost(net_mw, plant))

    def unmet_reserves(self, net_mw: Array) -> Array:
        """The periods in which this schedule leaves too little power or energy for the reserves."""
        (low, high), (charge, discharge) = self.reserve_levels(), self.spare_mw()
        edges = np.r_[self.start_mwh, self.levels(net_mw)]
        lowest, highest = np.minimum(edges[:-1], edges[1:]), np.maximum(edges[:-1], edges[1:])
        lacks = (lowest < low - DUST) | (highest > high + DUST)
        lacks |= (net_mw > discharge + DUST) | (-net_mw > charge + DUST)
        return lacks & (self.reserved_up_mw + self.reserved_down_mw > 0)

    def misses_end(self, net_mw: Array) -> bool:
        """Whether this schedule ends the day away from `end_mwh`."""
        least, most = self.end_range()
        return self.end_mwh is not None and not least - DUST <= self.levels(net_mw)[-1] <= most + DUST

    def deliverable(self, wanted_mw: Array) -> Array:
        """As much of a schedule as the power and the store allow, period by period."""
        battery, level, done = self.battery, self.start_mwh, []
        allowed = wanted_mw.clip(
            -np.minimum(self.charge_mw, self.site.output_mw + self.site.import_mw), self.discharge_mw
        )
        for mw in np.where(np.abs(allowed - wanted_mw) <= _DUST_MW, wanted_mw, allowed).tolist():
            most = max(level - battery.min_level_mwh, 0) * battery.efficiency / self.hours
            least = min(level - battery.top_mwh, 0) / battery.efficiency / self.hours
            done.append(mw if least - _DUST_MW <= mw <= most + _DUST_MW else min(max(mw, least), most))
            level -= self.hours * max(done[-1] / battery.efficiency, done[-1] * battery.efficiency)
        return np.array(done)


def drawn_mwh(net_mw: Array, hours: float, efficiency: float) -> Array:
    """What each period takes from the store. Charging is negative."""
    return hours * np.where(net_mw > 0, net_mw / efficiency, net_mw * efficiency)
