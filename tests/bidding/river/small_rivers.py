"""Rivers small enough to plan by hand. Volumes are in hours of one m³/s."""

import numpy as np

from services.bidding.kinds.river.models import Conditions
from services.bidding.kinds.river.models.water_value import EndValue
from services.market import HOUR, River

UNIT = 0.0036


def lake(name="lake", holds=1000, **more):
    return {"id": name, "capacity_mm3": holds * UNIT, **more}


def station(name="station", reservoir="lake", curve=((10, 10), (20, 15)), **more):
    points = [{"discharge_m3s": flow, "power_mw": power} for flow, power in curve]
    return {"id": name, "reservoir": reservoir, "curve": points, **more}


def standing(reservoirs, plants, levels, periods, *, inflow=0.0, pumps=(), period=HOUR):
    river = River(reservoirs=reservoirs, plants=plants, pumps=pumps)
    river.check()
    return Conditions(
        river=river,
        edges=np.datetime64("2025-03-01T00:00:00") + period * np.arange(periods + 1),
        level_mm3=np.array(levels) * UNIT,
        inflow_m3s=np.zeros((len(reservoirs), periods)) + inflow,
        past_discharge_m3s=np.zeros((len(plants), 8)),
        past_spill_m3s=np.zeros((len(reservoirs), 8)),
    )


def flat_value(conditions, per_mwh):
    energy, reservoirs = conditions.river.mwh_per_mm3(), conditions.river.reservoirs
    return EndValue(
        [np.array([each.minimum_mm3, each.capacity_mm3]) for each in reservoirs],
        [np.array([per_mwh * energy[each.id]]) for each in reservoirs],
    )


def cascade(periods):
    """The upper plant's water takes an hour and a half to reach the lower lake."""
    plants = [
        station("top", "upper", discharge_to="lower", discharge_travel_minutes=90),
        station("foot", "lower"),
    ]
    lakes = [lake("upper", 200, spill_to="lower"), lake("lower", 15, min_flow_m3s=2)]
    return standing(lakes, plants, [100, 10], periods, inflow=np.array([[3.0], [1.0]]))
