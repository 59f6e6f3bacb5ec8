"""One scenario's water balance as a block of a linear program. Every plan for a river is built on it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.water_value import EndValue, step_widths
from services.market import MM3_PER_M3S_HOUR, Array
from services.optimisation import Entries, Index

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Physics:
    """A plan `x` keeps `row_low <= matrix @ x <= row_high` and `low <= x <= high`."""

    matrix: "csr_array"
    row_low: Array
    row_high: Array
    low: Array
    high: Array
    power: "csr_array"
    """(periods, columns): `power @ x` is the MW generated less the MW pumped."""
    worth: Array
    """`worth @ x` is the value of the water at the end, stored or travelling, once it is maximised."""
    start_worth: float
    """The same at the start."""
    flow: Index
    """Columns (segments, periods) in m³/s. A plant's minimum discharge is in its best segments' `low`."""
    plant_of: Index
    """(segments,): the plant that each belongs to."""
    mw_per_m3s: Array
    """(segments,)"""
    spill: Index
    """Columns (reservoirs, periods) in m³/s."""
    pumped: Index
    """Columns (pumps, periods) in m³/s."""
    level: Index
    """Columns (reservoirs, periods) in Mm³, at each period's end."""
    balance: Index
    """Rows (reservoirs, periods) in m³/s: what is stored or leaves, less what arrives, equals the inflow."""
    min_flow: Index
    """Rows (reservoirs, periods) in m³/s, or -1 for a reservoir whose `min_flow_m3s` is zero."""
    generation_cap: Index
    """Rows (1, periods) in MW where the whole river has less available than its plants, else (0, periods)."""
    mm3_per_m3s: float
    """What one m³/s fills in a period."""

    @property
    def size(self) -> int:
        return len(self.low)

    def discharge_m3s(self, plan: Array) -> Array:
        """(..., plants, periods) of plans (..., columns)."""
        return np.add.reduceat(plan[..., self.flow], self._first_segments, axis=-2)

    def generation_mw(self, plan: Array) -> Array:
        """(..., plants, periods) of plans (..., columns)."""
        return np.add.reduceat(plan[..., self.flow] * self.mw_per_m3s[:, None], self._first_segments, axis=-2)

    @property
    def _first_segments(self) -> Index:
        return np.flatnonzero(np.diff(self.plant_of, prepend=-1))


def numbered(*shapes: tuple[int, ...], start: int = 0) -> tuple[list[Index], int]:
    """Consecutive indices in each of the shapes, and the index after the last."""
    blocks = []
    for shape in shapes:
        blocks.append(start + np.arange(np.prod(shape), dtype=np.intp).reshape(shape))
        start += blocks[-1].size
    return blocks, start


def physics(conditions: Conditions, value: EndValue | None = None) -> Physics:
    """Without a `value`, the water left at the end is worth nothing."""
    river, periods, limits = conditions.river_at_head, conditions.periods, conditions.period_limits
    reservoirs, count = river.reservoirs, len(river.reservoirs)
    place = {each.id: index for index, each in enumerate(reservoirs)}
    mm3 = MM3_PER_M3S_HOUR * conditions.hours
    minimum = np.array([each.minimum_mm3 for each in reservoirs])
    value = value or EndValue([np.array([least, least]) for least in minimum], [np.zeros(1)] * count)
    plant_of = np.repeat(np.arange(len(river.plants)), [len(plant.curve) for plant in river.plants])
    width, slope = np.array([segment for plant in river.plants for segment in plant.segments]).T
    (flow, spill, pumped, level, *steps), size = numbered(
        *((parts, periods) for parts in (len(plant_of), count, len(river.pumps), count)),
        *(each.shape for each in value.per_mm3),
    )
    # A last column of rows balances the end: the steps hold the last level and whatever arrives later.
    (balance,), rows = numbered((count, periods + 1))
    entries, power = Entries(), Entries()
    low, high, worth = np.zeros(size), np.full(size, np.inf), np.zeros(size)
    arriving = np.zeros((count, periods + 1))

    def route(columns: Index, source: str, to: str | None, minutes: float, past_m3s: Array) -> None:
        entries.add(balance[place[source], :-1], columns, 1.0)
        if to is None:
            return
        whole, part = divmod(round(minutes / 60 / conditions.hours, 9), 1)
        for lag, share in ((int(whole), 1 - part), (int(whole) + 1, part)):
            entries.add(balance[place[to], np.minimum(np.arange(periods) + lag, periods)], columns, -share)
            arrival = np.arange(-len(past_m3s), 0) + lag
            due = arrival >= 0
            np.add.at(arriving[place[to]], np.minimum(arrival[due], periods), share * past_m3s[due])

    for index, plant in enumerate(river.plants):
        own, widths = flow[plant_of == index], width[plant_of == index]
        past = conditions.past_discharge_m3s[index]
        route(own, plant.reservoir, plant.discharge_to, plant.discharge_travel_minutes, past)
        high[own] = _in_order(limits.plant_mw[index], widths * slope[plant_of == index]) * widths[:, None]
        low[own] = np.minimum(_in_order(limits.min_discharge_m3s[index], widths) * widths[:, None], high[own])
    power.add(np.arange(periods), flow, slope[:, None])

    for columns, pump, most_mw in zip(pumped, river.pumps, limits.pump_mw, strict=True):
        entries.add(balance[place[pump.to_reservoir], :-1], columns, -1.0)
        if pump.from_reservoir is not None:
            entries.add(balance[place[pump.from_reservoir], :-1], columns, 1.0)
        high[columns] = most_mw / pump.capacity_mw * pump.max_flow_m3s
        power.add(np.arange(periods), columns, -pump.mw_per_m3s)

    min_flow, at_least = np.full((count, periods), -1), list[float]()
    for index, each in enumerate(reservoirs):
        route(
            spill[index], each.id, each.spill_to, each.spill_travel_minutes, conditions.past_spill_m3s[index]
        )
        low[spill[index]], high[spill[index]] = limits.min_spill_m3s[index], limits.max_spill_m3s[index]
        low[level[index]], high[level[index]] = each.minimum_mm3, each.capacity_mm3
        entries.add(balance[index, -1], steps[index], 1 / mm3)
        high[steps[index]], worth[steps[index]] = step_widths(value.edges_mm3[index]), value.per_mm3[index]
        if each.min_flow_m3s > 0:
            min_flow[index], rows = rows + np.arange(periods), rows + periods
            drawing = np.array([plant.reservoir == each.id for plant in river.plants])[plant_of]
            entries.add(min_flow[index], np.vstack([flow[drawing], spill[index]]), 1.0)
            at_least.extend(limits.min_flow_m3s[index])
    binding = limits.generation_mw < limits.plant_mw.sum(axis=0)
    (generation_cap,), rows = numbered((int(binding.any()), periods), start=rows)
    for cap_rows in generation_cap:
        entries.add(cap_rows, flow, -slope[:, None])
        # Where the plants' own bounds suffice the row is left loose, which the interior-point method needs.
        at_least.extend(-np.where(binding, limits.generation_mw, 2 * river.capacity_mw))
    entries.add(balance[:, :-1], level, 1 / mm3)
    entries.add(balance[:, 1:], level, -1 / mm3)

    given = arriving + np.column_stack([conditions.inflow_m3s, -minimum / mm3])
    given[:, 0] += conditions.level_mm3 / mm3
    return Physics(
        matrix=entries.matrix(rows, size),
        row_low=np.r_[given.ravel(), at_least],
        row_high=np.r_[given.ravel(), np.full(len(at_least), np.inf)],
        low=low,
        high=high,
        power=power.matrix(periods, size),
        worth=worth,
        start_worth=float(value.worth(conditions.level_mm3 + mm3 * arriving.sum(axis=1))),
        flow=flow,
        plant_of=plant_of,
        mw_per_m3s=slope,
        spill=spill,
        pumped=pumped,
        level=level,
        balance=balance[:, :-1],
        min_flow=min_flow,
        generation_cap=generation_cap,
        mm3_per_m3s=mm3,
    )


def arriving_m3s(conditions: Conditions) -> Array:
    """(reservoirs, periods): the local inflow, and the water that was released upstream before the start."""
    model = physics(replace(conditions, level_mm3=np.zeros(len(conditions.level_mm3))))
    return model.row_low[model.balance]


def _in_order(total: Array, sizes: Array) -> Array:
    """(segments, periods): the share of each segment that a total by period fills, the best first."""
    shares = (total - (sizes.cumsum() - sizes)[:, None]) / sizes[:, None]
    return np.where(shares > 1 - 1e-12, 1.0, shares.clip(0))
