"""Why a river has no plan: the first period that cannot be got through, and the limit in its way."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.physics import Physics, physics
from services.errors import InvalidInput
from services.market import Array, stamp
from services.optimisation import Entries, Program

_LEVEL_WEIGHT = 1e3
"""A level gives way last: a release can be waived, but an empty reservoir cannot be drawn on."""


@dataclass(frozen=True)
class Breach:
    limit: str
    """Such as "the minimum flow of 'upper' (10 m³/s)"."""
    field: str
    by: str


def check_feasible(conditions: Conditions) -> None:
    """Refuse a river that cannot keep its limits, whatever it produces."""
    if is_feasible(conditions):
        return
    period = bisect_left(
        range(conditions.periods - 1), True, key=lambda last: not is_feasible(up_to(conditions, last))
    )
    breach = last_breach(up_to(conditions, period)) or Breach("its limits", "river", "a trace")
    raise InvalidInput(
        f"The river cannot keep {breach.limit} in {period_name(conditions, period)}: "
        f"at best it misses by {breach.by}.",
        field=breach.field,
        mend="Check the levels and inflows there and upstream, or ease the limit.",
    )


def up_to(conditions: Conditions, last: int) -> Conditions:
    """The conditions cut off after a period."""
    return conditions.during(0, last + 1)


def period_name(conditions: Conditions, period: int) -> str:
    return f"period {period + 1} (from {stamp(conditions.edges[period])})"


def last_breach(conditions: Conditions, power_mw: tuple[Array, Array] | None = None) -> Breach | None:
    """The limit that gives way most when only the last period's may, with the power between two bounds."""
    model = physics(conditions)
    limits = _last_limits(conditions, model)
    low, high, row_low = model.low.copy(), model.high.copy(), model.row_low.copy()
    low[model.flow[:, -1]] = low[model.spill[:, -1]] = 0.0
    high[model.spill[:, -1]] = high[model.level[:, -1]] = np.inf
    # The columns after the levels value the end water, and would hold the last level above its minimum.
    low[model.level[:, -1]] = low[model.level.max() + 1 :] = -np.inf
    row_low[model.min_flow[model.min_flow[:, -1] >= 0, -1]] = -np.inf

    count = len(limits)
    weight = np.array([_LEVEL_WEIGHT / model.mm3_per_m3s if each.unit == "Mm³" else 1.0 for each in limits])
    program = Program(
        np.r_[np.zeros(model.size), weight],
        low=np.r_[low, np.zeros(count)],
        high=np.r_[high, np.full(count, np.inf)],
    )
    program.add_rows(model.matrix, low=row_low, high=model.row_high)
    if power_mw is not None:
        program.add_rows(model.power, low=power_mw[0], high=power_mw[1])
    entries = Entries()
    for row, each in enumerate(limits):
        entries.add(row, each.columns, each.sign)
        entries.add(row, model.size + row, 1.0)
    program.add_rows(
        entries.matrix(count, model.size + count), low=[each.sign * each.value for each in limits]
    )
    found = program.solve(time_limit=np.inf)
    if found.values is None or found.objective < 1e-7:
        return None
    missed = found.values[model.size :]
    worst = int(np.argmax(missed * weight))
    limit = limits[worst]
    return Breach(
        f"{limit.name} ({limit.value:g} {limit.unit})", limit.field, f"{missed[worst]:.4g} {limit.unit}"
    )


@dataclass(frozen=True)
class _Limit:
    name: str
    field: str
    columns: Array
    sign: float
    """1 if the columns' sum must reach the value, and -1 if it must not pass it."""
    value: float
    unit: str


def _last_limits(conditions: Conditions, model: Physics) -> list[_Limit]:
    river, flow, limits = conditions.river, model.flow[:, -1], []
    for index, plant in enumerate(river.plants):
        name, field = f"the minimum discharge of {plant.id!r}", f"river.plants.{index}.min_discharge_m3s"
        best = flow[(model.plant_of == index) & (model.low[flow] > 0)]
        limits.append(_Limit(name, field, best, 1, plant.min_discharge_m3s, "m³/s"))
    for index, each in enumerate(river.reservoirs):
        drawing = np.array([plant.reservoir == each.id for plant in river.plants])[model.plant_of]
        spill, level = model.spill[index, -1:], model.level[index, -1:]
        for name, field, columns, sign, unit in (
            ("minimum flow", "min_flow_m3s", np.r_[flow[drawing], spill], 1, "m³/s"),
            ("minimum spill", "min_spill_m3s", spill, 1, "m³/s"),
            ("spill limit", "max_spill_m3s", spill, -1, "m³/s"),
            ("minimum level", "minimum_mm3", level, 1, "Mm³"),
            ("highest level", "capacity_mm3", level, -1, "Mm³"),
        ):
            if (value := getattr(each, field)) is not None:
                place = f"river.reservoirs.{index}.{field}"
                limits.append(_Limit(f"the {name} of {each.id!r}", place, columns, sign, value, unit))
    return limits


def is_feasible(conditions: Conditions) -> bool:
    """Whether any plan keeps all the river's limits."""
    model = physics(conditions)
    program = Program(np.zeros(model.size), low=model.low, high=model.high)
    program.add_rows(model.matrix, low=model.row_low, high=model.row_high)
    return program.solve(time_limit=np.inf).status == "optimal"
