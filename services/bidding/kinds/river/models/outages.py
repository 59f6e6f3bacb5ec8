"""What gives way when an outage leaves a river no plan that keeps all its limits."""

from dataclasses import replace

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.feasibility import is_feasible
from services.bidding.kinds.river.models.limits import Limits
from services.bidding.kinds.river.models.physics import numbered, physics
from services.market import Array, stamps
from services.notices import Notice
from services.optimisation import Entries, Index, Program

_DUST_M3S = 1e-7
_MARGIN_M3S = 1e-6
"""A limit is eased by this much more than it must be, so that rounding cannot leave it just out of reach."""
_RELEASES = {
    "min_discharge_m3s": ("minimum discharge", "plants"),
    "min_flow_m3s": ("minimum flow", "reservoirs"),
    "min_spill_m3s": ("minimum spill", "reservoirs"),
    "max_spill_m3s": ("spill limit", "reservoirs"),
}


def eased_for_outages(conditions: Conditions) -> tuple[Conditions, list[Notice]]:
    """Ease the limits on releases by the least that the outages require, and say which were eased.

    A river without outages is returned as it is, whether or not it can keep its limits.
    """
    outages = conditions.period_limits.outages(conditions.river)
    if not outages.any():
        return conditions, []
    if not is_feasible(conditions):
        conditions = replace(conditions, limits=_nearest_limits(conditions))
    message = (
        f"Less than the river's full capacity is available in {outages.sum()} of {len(outages)} periods."
    )
    applied = Notice.info("river_outage", message, periods=stamps(conditions.edges[:-1][outages]))
    return conditions, [*_breaches(conditions), applied]


def _nearest_limits(conditions: Conditions) -> Limits:
    """Solve for the plan that misses the limits on releases by the least water, and take its misses."""
    limits, strict = conditions.period_limits, physics(conditions)
    flow, spill = strict.flow, strict.spill
    (of_segment, of_flow, of_spill, over_spill), size = numbered(
        flow.shape, *[spill.shape] * 3, start=strict.size
    )
    low, high = np.zeros(size), np.full(size, np.inf)
    low[: strict.size], high[: strict.size] = strict.low, strict.high
    low[flow], low[spill], high[spill] = 0, 0, np.inf
    cost = np.r_[np.zeros(strict.size), np.ones(size - strict.size)]
    # Under a cap on MW a poor segment passes more water, but a plant fills its best segment first.
    best = np.array([plant.segments[0][1] for plant in conditions.river_at_head.plants])[strict.plant_of]
    cost[of_segment] = (strict.mw_per_m3s / best)[:, None] ** 2

    program, water = Program(cost, low=low, high=high), Entries()
    entries, required = strict.matrix.tocoo(), strict.min_flow >= 0
    water.add(entries.row, entries.col, entries.data)
    water.add(strict.min_flow[required], of_flow[required], 1.0)
    program.add_rows(water.matrix(len(strict.row_low), size), low=strict.row_low, high=strict.row_high)

    def elastic(columns: Index, misses: Index, sign: float, bound: Array) -> None:
        rows, each = Entries(), np.arange(columns.size).reshape(columns.shape)
        rows.add(each, columns, sign)
        rows.add(each, misses, 1.0)
        program.add_rows(rows.matrix(columns.size, size), low=sign * bound[columns].ravel())

    elastic(flow, of_segment, 1, strict.low)
    elastic(spill, of_spill, 1, strict.low)
    elastic(spill, over_spill, -1, strict.high)
    found = program.solve(time_limit=np.inf).values
    if found is None:
        return limits
    missed = np.where(found > _DUST_M3S, found + _MARGIN_M3S, 0)
    return replace(
        limits,
        min_discharge_m3s=strict.discharge_m3s(strict.low - _placed(missed[of_segment], flow, strict.size)),
        min_flow_m3s=limits.min_flow_m3s - missed[of_flow],
        min_spill_m3s=(limits.min_spill_m3s - missed[of_spill]).clip(0),
        max_spill_m3s=limits.max_spill_m3s + missed[over_spill],
    )


def _placed(values: Array, columns: Index, size: int) -> Array:
    plan = np.zeros(size)
    plan[columns] = values
    return plan


def _breaches(conditions: Conditions) -> list[Notice]:
    """A notice for each limit of the river's settings that is not kept."""
    river, model, notices = conditions.river, physics(conditions), []
    kept = replace(conditions.period_limits, min_discharge_m3s=model.discharge_m3s(model.low))
    settings = Limits.of(river, conditions.periods)
    for field, (name, parts) in _RELEASES.items():
        for part, wanted, reached in zip(
            getattr(river, parts), getattr(settings, field), getattr(kept, field), strict=True
        ):
            if (broken := ~np.isclose(wanted, reached, rtol=0, atol=100 * _MARGIN_M3S)).any():
                message = (
                    f"With what is available, the river cannot keep the {name} of {part.id!r} "
                    f"({wanted[0]:g} m³/s) in {broken.sum()} of {len(broken)} periods. It comes as near as "
                    f"it can, and misses by up to {np.abs(wanted - reached).max():.4g} m³/s. "
                    "Check the outage, or arrange the release in another way."
                )
                periods = stamps(conditions.edges[:-1][broken])
                notices.append(Notice.blocking("outage_breaks_river_limit", message, periods=periods))
    return notices
