"""An area's series on one grid, as they were known at the gate of the first simulated day."""

from dataclasses import replace
from datetime import date

from services import store
from services.engine import load_on_grid
from services.market import ONE_DAY, Area, DeliveryDay
from services.notices import Notice
from services.studies.balancing.models.timeline import Timeline, timeline_of
from services.studies.screening import spike_notices, without_implausible

_SERIES = (
    *("spot_price", "up_price", "down_price", "up_volume", "down_volume"),
    *("load", "wind", "solar", "load_forecast", "wind_forecast", "solar_forecast"),
)


def simulated_days(area: Area, first: date, days: int) -> list[DeliveryDay]:
    return _days(area, first, range(days))


def load_timelines(
    connection: store.Connection, owner: store.Owner, first: date, *, days: int, history_days: int
) -> tuple[Timeline, Timeline, list[Notice]]:
    """The days before `first`, those from it on, and notices of the wild values among them."""
    area, grid = owner.area, _days(owner.area, first, range(-history_days, days))
    series = load_on_grid(connection, owner, _SERIES, grid, area.gate_closure(first))
    whole, split = timeline_of(area, grid, series), sum(map(len, grid[:history_days]))
    rules = area.rules(first)
    screened, notices = without_implausible(series, whole.start, (rules.price_floor, rules.price_cap))
    whole = replace(whole, series=screened)
    past, future = whole[:split], whole[split:]
    return past, future, notices + spike_notices("spot_price", past.get("spot_price"), past.start)


def _days(area: Area, first: date, offsets: range) -> list[DeliveryDay]:
    """All cut like the first simulated day, also across a change of the auction's resolution."""
    minutes = area.day(first).minutes
    return [DeliveryDay(area.timezone, first + offset * ONE_DAY, minutes) for offset in offsets]
