"""Each way to bid a river, run day after day on its own water and cleared at real prices."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.hydro_days import Day
from benchmarks.hydro_rivals import WAYS, Way
from benchmarks.resampling import ratio_interval
from services.bidding.kinds.river.models import Conditions, end_value, plan_after_clearing, water_worth
from services.market import HOUR, Array, River

MISS_SHARE = 0.5
"""What a missed MWh costs beyond the spot price, as a share of it, in either direction."""
_WEEK = 7


def starting(river: River, edges: Array) -> Conditions:
    """The river as its table describes it."""
    periods, earlier = len(edges) - 1, int(7 * 24 * HOUR / (edges[1] - edges[0]))
    return Conditions(
        river,
        edges,
        level_mm3=np.array([each.level_mm3 for each in river.reservoirs]),
        inflow_m3s=np.array([[each.inflow_m3s] * periods for each in river.reservoirs]),
        past_discharge_m3s=np.array([[plant.usual_discharge_m3s] * earlier for plant in river.plants]),
        past_spill_m3s=np.zeros((len(river.reservoirs), earlier)),
    )


def roll(river: River, seasons: Mapping[str, Sequence[Day]]) -> dict[str, float]:
    """Each way's profit, and Gatebid's over it with an interval: in all, and in each season."""
    runs = {name: [_run(river, days, way) for days in seasons.values()] for name, way in WAYS.items()}
    figures: dict[str, float] = {}
    for prefix, part in (
        ("", slice(None)),
        *((f"{name}_", slice(n, n + 1)) for n, name in enumerate(seasons)),
    ):
        daily = {name: np.vstack(each[part]).T for name, each in runs.items()}
        figures[f"{prefix}days"] = len(ours := daily["gatebid"][0])
        for name, (profit, missed) in daily.items():
            figures[f"{prefix}profit_{name}"] = round(profit.sum())
            figures[f"{prefix}missed_mwh_{name}"] = round(missed.sum())
            if name != "gatebid":
                figures |= ratio_interval(f"{prefix}profit_over_{name}", ours, profit, run=_WEEK)
    return figures


def _run(river: River, days: Sequence[Day], way: Way) -> Array:
    """(days, 2): the profit, with all water valued at the season's mean price, and the MWh missed."""
    conditions, outcomes = starting(river, days[0].edges), []
    alike = end_value(conditions, float(np.mean([day.real.mean() for day in days])))
    for day in days:
        before = replace(conditions, edges=day.edges, inflow_m3s=starting(river, day.edges).inflow_m3s)
        value = end_value(before, day.week_price)
        sold = way(before, day, value)
        plan = plan_after_clearing(before, sold, value, 60, lot_mw=river.capacity_mw)
        conditions = replace(
            before,
            level_mm3=plan.level_mm3[:, -1],
            past_discharge_m3s=np.hstack([before.past_discharge_m3s, plan.discharge_m3s]),
            past_spill_m3s=np.hstack([before.past_spill_m3s, plan.spill_m3s]),
        )
        miss = before.hours * np.abs(plan.delivered_mw - sold)
        sales = before.hours * day.real @ plan.delivered_mw - MISS_SHARE * np.abs(day.real) @ miss
        outcomes.append((sales + water_worth(conditions, alike) - water_worth(before, alike), miss.sum()))
    return np.array(outcomes)
