"""The output that a river may trade once it has sold reserves.

Reserves bound what is traded, and not the water balance. So a river that cannot hold them still has a plan.
"""

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.physics import Physics
from services.market import Array, stamps
from services.notices import Notice

_DUST_MW = 1e-4


def tradable_mw(conditions: Conditions, water: Physics) -> tuple[Array, Array]:
    """The least and the most net output in each period that leave the reserves free, as far as they fit."""
    return conditions.period_limits.between_reserves(*_generation_mw(conditions, water))


def reserve_notices(conditions: Conditions, water: Physics, output_mw: Array | None = None) -> list[Notice]:
    """Say where reserves are sold, and where they are not held.

    `output_mw` is (plans, periods). Without it, only reserves that no output could hold are reported.
    """
    limits, starts = conditions.period_limits, conditions.edges[:-1]
    up, down = limits.reserved_up_mw, limits.reserved_down_mw
    if not (reserved := limits.has_reserves).any():
        return []
    forced, most = _generation_mw(conditions, water)
    lacking = up + down - (most - forced)
    if output_mw is not None:
        lacks_up = np.where(up > 0, output_mw.max(axis=0) + up - most, 0)
        lacks_down = np.where(down > 0, forced + down - output_mw.min(axis=0), 0)
        lacking = np.max([lacking, lacks_up, lacks_down], axis=0)
    message = f"Reserves are sold in {reserved.sum()} of {len(reserved)} periods, and leave less to trade."
    notices = [Notice.info("river_reserves", message, periods=stamps(starts[reserved]))]
    if (broken := reserved & (lacking > _DUST_MW)).any():
        message = (
            f"The reserves are not held in {broken.sum()} of {len(broken)} periods, by up to "
            f"{np.minimum(lacking, up + down)[broken].max():.4g} MW. Buy them back, trade the difference, "
            "or fix `reserved_up`, `reserved_down` or what is available."
        )
        notices.insert(0, Notice.blocking("river_reserve_not_held", message, periods=stamps(starts[broken])))
    return notices


def _generation_mw(conditions: Conditions, water: Physics) -> tuple[Array, Array]:
    """What the minimum discharges generate, and the most that is available at today's heads."""
    least, most = (water.generation_mw(bound).sum(axis=0) for bound in (water.low, water.high))
    return least, np.minimum(most, conditions.period_limits.generation_mw)
