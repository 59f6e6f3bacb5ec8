"""The series of a network's areas by the hour, as they were known at the gate of the first simulated day."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from services import store
from services.engine import load_on_grid, require
from services.errors import InvalidInput, NotFound
from services.market import ONE_DAY, Area, Array, DeliveryDay, Network, stamp
from services.notices import Notice
from services.studies.networks.models.supply import Supply
from services.studies.networks.models.supply_calibration import (
    WITHOUT_TRADE,
    calibrate_supply,
    neighbour_prices,
)
from services.studies.screening import without_implausible

PATH_SERIES = ("load", "wind", "load_forecast", "wind_forecast")
_PRICE_AHEAD = "spot_price_forecast"
_STALE = np.timedelta64(7, "D")


def areas_of(connection: store.Connection, network: Network) -> dict[str, store.Owner]:
    """Of the zones, and of the neighbours that have no price of their own. They must share a currency."""
    fields = {zone.id: f"zones.{index}.id" for index, zone in enumerate(network.zones)}
    for index, neighbour in enumerate(network.neighbours):
        if neighbour.price is None:
            fields[neighbour.id] = f"neighbours.{index}.id"
    areas = {}
    for name, field in fields.items():
        try:
            areas[name] = require(connection, "area", name)
        except NotFound as error:
            otherwise = " Or give the neighbour a `price`." if field.startswith("neighbours") else ""
            raise InvalidInput(
                error.cause, field=field, mend=error.mend + otherwise, hints=error.hints
            ) from None
        first = areas[network.zones[0].id]
        if (currency := areas[name].area.currency) != first.area.currency:
            cause = f"{name!r} is priced in {currency}, and {first.name!r} in {first.area.currency}."
            raise InvalidInput(cause, field=field, mend="Use areas of one currency.")
    return areas


def with_limits(network: Network, area: Area, day: date) -> Network:
    """The network, checked, with the area's floor and cap of that day where it has none of its own."""
    rules = area.rules(day)
    limits = {
        name: getattr(rules, name) for name in ("price_floor", "price_cap") if getattr(network, name) is None
    }
    limited = network.model_copy(update=limits)
    limited.check()
    return limited


def hourly_days(area: Area, first: date, offsets: range) -> list[DeliveryDay]:
    return [area.day(first + offset * ONE_DAY).hourly for offset in offsets]


@dataclass(frozen=True)
class NetworkInputs:
    network: Network
    areas: dict[str, store.Owner]
    start: Array
    """Past and future hours."""
    past_hours: int
    series: dict[str, dict[str, Array]]
    """By area and name, with NaN where unknown or implausible."""
    screening: list[Notice]

    @classmethod
    def load(
        cls, connection: store.Connection, network: Network, first: date, *, days: int, history_days: int
    ) -> "NetworkInputs":
        areas, zones = areas_of(connection, network), {zone.id for zone in network.zones}
        clock = areas[network.zones[0].id].area
        grid, gate = hourly_days(clock, first, range(-history_days, days)), clock.gate_closure(first)
        start = np.concatenate([day.starts for day in grid])
        limited, series, screening = with_limits(network, clock, first), {}, []
        for name, owner in areas.items():
            wanted = (
                "spot_price",
                *((*PATH_SERIES, "generation", "net_import") if name in zones else [_PRICE_AHEAD]),
            )
            stored, notices = without_implausible(
                load_on_grid(connection, owner, wanted, grid, gate), start, limited.limits, name
            )
            series[name] = {each: np.full(len(start), np.nan) for each in wanted} | stored
            screening += notices
        return cls(limited, areas, start, sum(map(len, grid[:history_days])), series, screening)

    @property
    def currency(self) -> str:
        return self.areas[self.network.zones[0].id].area.currency

    @property
    def past(self) -> dict[str, dict[str, Array]]:
        return {
            area: {name: values[: self.past_hours] for name, values in series.items()}
            for area, series in self.series.items()
        }

    def curves(self) -> dict[str, Supply]:
        return calibrate_supply(self.network, self.start[: self.past_hours], self.past)

    def neighbour_prices(self) -> dict[str, Array]:
        """A posted forecast where there is one, and the latest weeks' median prices in the other hours."""
        posted = {
            each.id: self.series[each.id][_PRICE_AHEAD][self.past_hours :]
            for each in self.network.neighbours
            if each.price is None
        }
        wanting = tuple(each for each in self.network.neighbours if np.isnan(posted.get(each.id, 0.0)).any())
        network = self.network.model_copy(update={"neighbours": wanting})
        repeated = neighbour_prices(network, self.past, len(self.start) - self.past_hours)
        return {
            name: np.where(np.isnan(ahead), repeated.get(name, ahead), ahead)
            for name, ahead in posted.items()
        }

    def highest_wind_mw(self) -> dict[str, float]:
        past = self.past
        return {
            zone.id: float(np.nanmax(np.r_[0.0, past[zone.id]["wind"], past[zone.id]["wind_forecast"]]))
            for zone in self.network.zones
        }

    def warnings(self, curves: dict[str, Supply]) -> list[Notice]:
        """What weakens these curves, and any simulation from these inputs."""
        found = list(self.screening)
        if simulated := [name for name, owner in self.areas.items() if owner.area.settings.simulated]:
            message = f"The data of {', '.join(simulated)} is simulated. Do not trade on it."
            found.append(Notice.warning("simulated_data", message))
        blind = [name for name, curve in curves.items() if curve.basis == WITHOUT_TRADE]
        if blind and self.network.lines:
            message = (
                f"{', '.join(blind)}: without `generation` or `net_import` the curve already holds the usual "
                "trade, so flows and the effect of a line's capacity are rough."
            )
            found.append(Notice.warning("study_stand_in", message))
        for name, series in self.past.items():
            priced = self.start[np.flatnonzero(np.isfinite(series["spot_price"]))]
            is_read = name not in curves or curves[name].hours
            if is_read and len(priced) and priced[-1] < self.start[self.past_hours - 1] - _STALE:
                message = f"{name}: the last price is of {stamp(priced[-1])}. Post the later ones."
                found.append(Notice.warning("study_data_old", message))
        return found
