"""A simulated desk whose history ends now: an area, a wind farm, a solar farm, a battery and a river.

The wind farm has an outage on the next delivery day. The solar farm's order for that day was approved
before a newer weather forecast came, so it needs attention. Prices were negative a few days ago.
"""

import logging
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from time import sleep

import numpy as np

from services import store
from services.bidding import BidOptions
from services.bidding.kinds.river import DayAheadRequest
from services.desk import Desk
from services.engine import AnswerRequest, Clock, PostedValues, Upload, catch_up
from services.engine.models import HORIZON_DAYS
from services.errors import Conflict, NotFound
from services.ingest import Outage, enter_outage, read_river
from services.market import (
    HOUR,
    ONE_DAY,
    Area,
    AreaSettings,
    AssetSettings,
    Network,
    OwnerKind,
    Values,
    instant,
    is_outcome,
)
from services.operations.simulated_desk import LATITUDE, LONGITUDE, SOLAR_CAPACITY_MW, simulate_desk
from services.operations.simulated_market import FARM_CAPACITY_MW
from services.operations.simulated_weeks import simulate_weeks
from services.studies.networks import NetworkSimulationRequest
from services.studies.outlook import OutlookRequest
from services.studies.wind_effect import WindEffectRequest

DEMO_AREA, DEMO_ASSET, DEMO_RIVER = "simulated", "simulated-farm", "simulated-river"
DEMO_SOLAR, DEMO_BATTERY = "simulated-solar", "simulated-battery"
_NETWORK = "simulated-network"
_HISTORY = timedelta(days=180)
_WEEKS = 320
_DAYS_SINCE_GALE = timedelta(days=4)
_OVERCAST = 0.4
"""The share of the sunshine that the solar farm's first forecast of the next delivery day has."""
_PLANTS = b"""\
plant,discharge_to,max_power_mw,max_discharge_m3s,segment1_max_discharge_m3s,segment1_max_power_share,\
reservoir_max_mm3,reservoir_start_mm3,local_inflow_m3s,discharge_travel_minutes,mean_flow_m3s
upper,middle,90,100,70,0.73,400,210,38,150,40
middle,lower,45,120,85,0.74,6,3,5,40,45
lower,,60,130,95,0.76,2,1,3,0,48
"""

logger = logging.getLogger(__name__)


def load_demo(database: store.Database, clock: Clock = lambda: datetime.now(UTC)) -> None:
    """Make the demo anew, so that it reaches the present, and return when its board is complete."""
    desk = Desk(database, clock)
    _remove(desk)
    area, _ = desk.owners.put_area(DEMO_AREA, AreaSettings(preset="DK1", simulated=True))
    now = clock()
    day = area.area.next_day(now)
    last = day + timedelta(days=HORIZON_DAYS - 1)
    simulated = simulate_desk(area.area, day - _HISTORY, last, gale=day - _DAYS_SINCE_GALE)
    # In one post: the price models read the weekly fuel prices, and would otherwise learn everything twice.
    _post(desk, area, simulated.market | _weeks(area.area, now), now)
    _learn(desk, area, "step 1 of 4: learning prices")
    assets = {name: desk.owners.put_asset(name, settings)[0] for name, settings in _assets().items()}
    _post(desk, assets[DEMO_RIVER], _levels(assets[DEMO_RIVER], day), now)
    # A worker solves the river while the farms learn.
    river_bid = desk.rivers.start_bid(DEMO_RIVER, day, DayAheadRequest())
    wind, solar = assets[DEMO_ASSET], assets[DEMO_SOLAR]
    _post(desk, wind, simulated.wind_farm, now)
    revised = simulated.wind_farm_revisions
    _post(desk, wind, {"production_forecast": revised[revised.known_at <= instant(now)]}, now)
    _learn(desk, wind, "step 2 of 4: learning the wind farm")
    _post(desk, solar, simulated.solar_farm, now)
    _learn(desk, solar, "step 3 of 4: learning the solar farm")
    while True:
        try:
            _set_the_scene(desk, day, simulated.solar_farm["irradiance_forecast"])
            _wait_for(desk, river_bid)
        except Conflict:
            if area.area.next_day(clock()) == day:
                raise
        if (coming := area.area.next_day(clock())) == day:
            break
        # The gate closed meanwhile, and the board has moved on to the following day.
        _post(desk, area, {"spot_price": simulated.market["spot_price"]}, clock())
        catch_up(database, area.id)
        day, river_bid = coming, desk.rivers.start_bid(DEMO_RIVER, coming, DayAheadRequest())
    _start_other_jobs(desk, day)


def _assets() -> dict[str, AssetSettings]:
    battery = {
        "energy_mwh": 40,
        "cycles_per_day": 2,
        "start_level_mwh": 10,
        "end_level_mwh": 10,
        "wear_cost": 4,
    }
    site = {"latitude": LATITUDE, "longitude": LONGITUDE}
    assets = {
        DEMO_ASSET: {"kind": "wind", "capacity_mw": FARM_CAPACITY_MW},
        DEMO_SOLAR: {"kind": "solar", "capacity_mw": SOLAR_CAPACITY_MW, **site},
        DEMO_BATTERY: {"kind": "battery", "capacity_mw": 20, "battery": battery},
        DEMO_RIVER: {"kind": "hydro", "river": read_river(_PLANTS)},
    }
    return {name: AssetSettings.model_validate({"area": DEMO_AREA, **of}) for name, of in assets.items()}


def _learn(desk: Desk, owner: store.Owner, step: str) -> None:
    logger.info("Demo, %s from %d simulated days.", step, _HISTORY.days)
    catch_up(desk.database, owner.id)


def _set_the_scene(desk: Desk, day: date, irradiance: Values) -> None:
    """Enter the wind farm's outage, and approve the solar farm's order on a forecast that then changes."""
    wind, solar = (desk.owners.get("asset", name) for name in (DEMO_ASSET, DEMO_SOLAR))
    service = Outage(datetime.combine(day, time(8)), datetime.combine(day, time(14)), FARM_CAPACITY_MW / 10)
    enter_outage(desk.data, wind, service, desk.clock())
    catch_up(desk.database, wind.id)

    def forecast(share: float) -> None:
        values, now = irradiance[np.isin(irradiance.start, solar.area.day(day).starts)], desk.clock()
        newer = replace(values, value=share * values.value, known_at=np.full(len(values), instant(now)))
        _post(desk, solar, {"irradiance_forecast": newer}, now)
        catch_up(desk.database, solar.id)

    forecast(_OVERCAST)
    asked, options = desk.orders.resolved(AnswerRequest(DEMO_SOLAR, day), "day_ahead"), BidOptions()
    seen = desk.orders.served(asked, options).version
    desk.orders.approve(asked, options, versions=[seen], force=False, author="demo")
    forecast(1.0)


def _wait_for(desk: Desk, river_bid: store.Job) -> None:
    """With no worker to solve it, the board says that the river has no bid."""
    logger.info("Demo, step 4 of 4: solving the river's bid.")
    while desk.job(str(river_bid.id)).status in ("queued", "running"):
        with desk.database.connection() as connection:
            if "bidding.gate" not in store.queues_with_workers(connection):
                return
        sleep(0.1)


def _start_other_jobs(desk: Desk, day: date) -> None:
    """Nothing waits for these: their views fill in as the workers finish them."""
    # The river's position in the intraday auctions starts from its day-ahead orders.
    for back in (1, 2):
        desk.rivers.start_bid(DEMO_RIVER, day - back * ONE_DAY, DayAheadRequest())
    desk.outlooks.start(DEMO_AREA, OutlookRequest())
    line = {"from_zone": DEMO_AREA, "to_zone": "abroad", "forward_mw": 300, "backward_mw": 300}
    network = {"zones": [{"id": DEMO_AREA}], "neighbours": [{"id": "abroad", "price": 70}], "lines": [line]}
    desk.networks.put(_NETWORK, Network.model_validate(network))
    desk.networks.simulate(_NETWORK, NetworkSimulationRequest(days=28, history_days=_HISTORY.days))
    desk.wind_effects.start(DEMO_AREA, WindEffectRequest())


def _levels(river: store.Owner, day: date) -> dict[str, Values]:
    """The reservoirs' levels, as the desk expects them at each midnight until the end of `day`."""
    assert river.asset is not None
    assert river.asset.river is not None
    end = river.area.instants(np.datetime64(day) + np.arange(-_HISTORY.days, 2))
    return {
        f"level_{each.id}": Values(end - HOUR, end, np.full(len(end), each.level_mm3), end - 72 * HOUR)
        for each in river.asset.river.reservoirs
    }


def _weeks(area: Area, now: datetime) -> dict[str, Values]:
    last_monday = now.date() - timedelta(days=now.weekday() + 7)
    edges = area.instants(np.datetime64(last_monday) + 7 * np.arange(1 - _WEEKS, 2))
    return {
        {"spot_price": "system_price"}.get(name, name): Values(edges[:-1], edges[1:], values, edges[1:])
        for name, values in simulate_weeks(last_monday, _WEEKS).items()
    }


def _remove(desk: Desk) -> None:
    owners: list[tuple[OwnerKind, str]] = [("asset", name) for name in _assets()]
    for kind, name in [*owners, ("area", DEMO_AREA)]:
        try:
            owner = desk.owners.get(kind, name)
        except NotFound:
            continue
        if not owner.area.settings.simulated:
            raise Conflict(
                f"The {kind} {name!r} is not the demo's.", mend="Give the demo its own --data-dir."
            )
        desk.owners.delete(kind, name)


def _post(desk: Desk, owner: store.Owner, series: Mapping[str, Values], now: datetime) -> None:
    """Store the forecasts, and the outcomes that are published by now."""
    posted = {}
    for name, values in series.items():
        known = values[values.known_at <= instant(now)] if is_outcome(name) else values
        posted[name] = PostedValues(
            known.start,
            known.end,
            known.value,
            known_at=np.minimum(known.known_at, instant(now)),
            row=np.arange(1, len(known) + 1),
            length_is_guess=np.zeros(len(known), dtype=bool),
        )
    desk.data.write(owner, Upload(posted, []))
