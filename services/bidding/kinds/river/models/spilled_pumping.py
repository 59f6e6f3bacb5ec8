"""Water that is pumped into a reservoir which overflows on the same day. Negative prices make that pay."""

import numpy as np

from services.bidding.kinds.river.models.physics import Physics
from services.market import Array, River
from services.notices import Notice

_DUST_M3S = 1e-3


def spilled_share(river: River, water: Physics, plans: Array) -> Array:
    """(..., pumps) of plans (..., columns): the share of each pump's water that its reservoir spills."""
    names = [each.id for each in river.reservoirs]
    filled = np.array([names.index(pump.to_reservoir) for pump in river.pumps], int)
    level, spill = water.level[filled], water.spill[filled]
    is_full = (water.high[level] - plans[..., level]).min(axis=-1) < _DUST_M3S * water.mm3_per_m3s
    spilled = is_full * (plans[..., spill] - water.low[spill]).sum(axis=-1)
    pumped = plans[..., water.pumped].sum(axis=-1)
    both = np.minimum(spilled, pumped)
    return np.asarray(np.divide(both, pumped, out=np.zeros(both.shape), where=both > _DUST_M3S))


def spilled_pumping_notices(river: River, water: Physics, plans: Array) -> list[Notice]:
    """A notice for each pump whose water is spilled in any of the plans (scenarios, columns)."""
    counts = (spilled_share(river, water, plans) > 0).sum(axis=0)
    return [
        Notice.warning(
            "pumped_water_spilled",
            f"{pump.id!r} pumps into {pump.to_reservoir!r}, which is full and spills"
            + (f", in {count} of {len(plans)} scenarios" if len(plans) > 1 else "")
            + f". If that is not allowed, lower `available_{pump.id}` or the reservoir's `max_spill_m3s`.",
        )
        for pump, count in zip(river.pumps, counts, strict=True)
        if count
    ]
