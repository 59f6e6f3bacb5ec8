"""The days after the one that is bid, which give its last water a value.

In them the river sells the best schedule for one path of prices. They are folded into the day's `Physics` as
part of its end value, so every program that is built on it looks ahead without knowing of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.feasibility import is_feasible
from services.bidding.kinds.river.models.limits import Limits
from services.bidding.kinds.river.models.outages import eased_for_outages
from services.bidding.kinds.river.models.physics import Physics, physics
from services.bidding.kinds.river.models.price_taker import PriceTaker
from services.bidding.kinds.river.models.water_value import EndValue
from services.market import Array
from services.notices import Notice

_MEMORY = 0.5
"""The share of a day's distance from the water's price that is left a day later."""


@dataclass(frozen=True)
class LaterDays:
    """The periods that follow the day, each as long as one of its own."""

    price: Array
    """(periods,)"""
    inflow_m3s: Array
    """(reservoirs, periods)"""
    limits: Limits


def later_prices(
    week: Sequence[Array], lengths: Sequence[int], water_price: float, means: Sequence[float] | None = None
) -> Array:
    """Prices for days of so many periods, in the median shape of the `week`, whose last is the day bid.

    Without `means`, each day's mean halves the distance from the day before to `water_price`.

    >>> later_prices([np.array([70.0, 90])], [2, 2], 40).tolist()
    [50.0, 70.0, 40.0, 60.0]
    """
    known, days = [day - day.mean() for day in week if np.isfinite(day).all()], []
    for lead, periods in enumerate(lengths):
        shape = np.median([day[np.arange(periods) * len(day) // periods] for day in known], axis=0)
        fading = water_price + (week[-1].mean() - water_price) * _MEMORY ** (lead + 1)
        days.append(shape - shape.mean() + (means[lead] if means else fading))
    return np.concatenate(days)


def looking_ahead(
    conditions: Conditions, value: EndValue, later: LaterDays | None
) -> tuple[Physics, list[Notice]]:
    """The day's physics, in which water is worth what it sells for in the later days, and then `value`.

    The water at the start is valued by the same days, so that a profit is still that of one day.
    """
    if later is None:
        return physics(conditions, value), []
    today, count = conditions.periods, len(later.price)
    edges = conditions.edges[0] + (conditions.edges[1] - conditions.edges[0]) * np.arange(today + count + 1)
    whole, _ = eased_for_outages(
        replace(
            conditions,
            edges=edges,
            inflow_m3s=np.hstack([conditions.inflow_m3s, later.inflow_m3s]),
            limits=conditions.period_limits.followed_by(later.limits),
        )
    )
    # Nothing is eased today for the sake of a later day.
    eased_later = whole.period_limits.during(slice(today, None))
    whole = replace(whole, limits=conditions.period_limits.followed_by(eased_later))
    from_the_start, _ = eased_for_outages(whole.during(today, today + count))
    if not (is_feasible(whole) and is_feasible(from_the_start)):
        message = (
            "The river cannot keep its limits in the later days, so the bid looks at its own day alone. "
            "Check their inflows."
        )
        return physics(conditions, value), [Notice.warning("river_horizon_dropped", message)]
    water, baseline = physics(whole, value), physics(from_the_start, value)
    plan, _ = PriceTaker(from_the_start, baseline).best(later.price)
    by_period = ("flow", "spill", "pumped", "level", "balance", "min_flow", "generation_cap")
    folded = replace(
        water,
        power=water.power[:today],
        worth=water.worth + conditions.hours * later.price @ water.power[today:],
        start_worth=float(baseline.worth @ plan + conditions.hours * later.price @ baseline.power @ plan),
        **{name: getattr(water, name)[:, :today] for name in by_period},
    )
    return folded, []
