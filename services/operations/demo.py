"""A simulated area, wind farm and river, with half a year of history that ends now.

The farm has an outage on the next delivery day, and stopped for negative prices a few days ago.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np

from services import store
from services.bidding.kinds.river import DayAheadRequest
from services.desk import Desk
from services.engine import PostedValues, Upload, catch_up
from services.engine.models import HORIZON_DAYS
from services.errors import Conflict, NotFound
from services.ingest import Outage, enter_outage, read_river
from services.market import (
    Area,
    AreaSettings,
    AssetSettings,
    DeliveryDay,
    Network,
    OwnerKind,
    Values,
    instant,
    is_outcome,
)
from services.operations.simulated_market import FARM_CAPACITY_MW, Simulation, simulate
from services.operations.simulated_weeks import simulate_weeks
from services.studies.networks import NetworkSimulationRequest
from services.studies.outlook import OutlookRequest
from services.studies.wind_effect import WindEffectRequest

DEMO_AREA, DEMO_ASSET, DEMO_RIVER = "simulated", "simulated-farm", "simulated-river"
_NETWORK = "simulated-network"
_HISTORY = timedelta(days=180)
_WEEKS = 320
_DAYS_SINCE_NEGATIVE_PRICES = timedelta(days=4)
_PLANTS = b"""\
plant,discharge_to,max_power_mw,max_discharge_m3s,segment1_max_discharge_m3s,segment1_max_power_share,\
reservoir_max_mm3,reservoir_start_mm3,local_inflow_m3s,discharge_travel_minutes,mean_flow_m3s
upper,middle,90,100,70,0.73,400,210,38,150,40
middle,lower,45,120,85,0.74,6,3,5,40,45
lower,,60,130,95,0.76,2,1,3,0,48
"""


def load_demo(database: store.Database) -> None:
    """Make the demo anew, so that it reaches today, and return when its models are up to date."""
    desk = Desk(database)
    _remove(desk)
    area, _ = desk.owners.put_area(DEMO_AREA, AreaSettings(preset="DK1", simulated=True))
    farm_settings = AssetSettings(kind="wind", area=DEMO_AREA, capacity_mw=FARM_CAPACITY_MW)
    farm, _ = desk.owners.put_asset(DEMO_ASSET, farm_settings)
    now = desk.clock()
    last = area.area.next_day(now)
    simulation = simulate(area.area, last - _HISTORY, last + timedelta(days=HORIZON_DAYS - 1))
    simulation = _with_negative_prices(simulation, area.area.day(last - _DAYS_SINCE_NEGATIVE_PRICES))
    for owner, series in ((area, simulation.market), (farm, simulation.farm)):
        desk.data.write(owner, _known(series, instant(now)))
        catch_up(database, owner.id)
    service = Outage(datetime.combine(last, time(8)), datetime.combine(last, time(14)), FARM_CAPACITY_MW / 10)
    enter_outage(desk.data, desk.owners.get("asset", DEMO_ASSET), service, now)
    desk.data.write(area, _known(_weeks(area.area, now), instant(now)))
    desk.outlooks.start(DEMO_AREA, OutlookRequest())
    desk.owners.put_asset(DEMO_RIVER, AssetSettings(kind="hydro", area=DEMO_AREA, river=read_river(_PLANTS)))
    desk.rivers.start_bid(DEMO_RIVER, last, DayAheadRequest())
    line = {"from_zone": DEMO_AREA, "to_zone": "abroad", "forward_mw": 300, "backward_mw": 300}
    network = {"zones": [{"id": DEMO_AREA}], "neighbours": [{"id": "abroad", "price": 70}], "lines": [line]}
    desk.networks.put(_NETWORK, Network.model_validate(network))
    desk.networks.simulate(_NETWORK, NetworkSimulationRequest(days=28, history_days=_HISTORY.days))
    desk.wind_effects.start(DEMO_AREA, WindEffectRequest())


def _with_negative_prices(simulation: Simulation, day: DeliveryDay) -> Simulation:
    """The same, but with negative prices from 10:00 to 16:00 on that day, for which the farm stops."""
    market, farm = dict(simulation.market), dict(simulation.farm)
    spot, output = market["spot_price"], farm["production"]
    negative = np.isin(spot.start, day.starts[(day.clock_hour >= 10) & (day.clock_hour < 16)])
    fall = np.where(negative, spot.value[negative].max() + 5, 0.0)
    for name in ("spot_price", "up_price", "down_price", "imbalance_price"):
        market[name] = replace(market[name], value=(market[name].value - fall).round(2))
    farm["curtailed"] = output[negative]
    farm["production"] = replace(output, value=np.where(negative, 0.0, output.value))
    return Simulation(market, farm)


def _weeks(area: Area, now: datetime) -> dict[str, Values]:
    last_monday = now.date() - timedelta(days=now.weekday() + 7)
    edges = area.instants(np.datetime64(last_monday) + 7 * np.arange(1 - _WEEKS, 2))
    return {
        {"spot_price": "system_price"}.get(name, name): Values(edges[:-1], edges[1:], values, edges[1:])
        for name, values in simulate_weeks(last_monday, _WEEKS).items()
    }


def _remove(desk: Desk) -> None:
    owners: list[tuple[OwnerKind, str]] = [("asset", DEMO_ASSET), ("asset", DEMO_RIVER), ("area", DEMO_AREA)]
    for kind, name in owners:
        try:
            owner = desk.owners.get(kind, name)
        except NotFound:
            continue
        if not owner.area.settings.simulated:
            raise Conflict(
                f"The {kind} {name!r} is not the demo's.", mend="Give the demo its own --data-dir."
            )
        desk.owners.delete(kind, name)


def _known(series: Mapping[str, Values], now: np.datetime64) -> Upload:
    """The forecasts, and the outcomes that are published by now."""
    posted = {}
    for name, values in series.items():
        known = values[values.known_at <= now] if is_outcome(name) else values
        posted[name] = PostedValues(
            known.start,
            known.end,
            known.value,
            known_at=np.minimum(known.known_at, now),
            row=np.arange(1, len(known) + 1),
            length_is_guess=np.zeros(len(known), dtype=bool),
        )
    return Upload(posted, [])
