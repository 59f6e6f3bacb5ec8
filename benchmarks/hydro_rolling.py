"""Each way to bid a river, run day after day on its own water and cleared at real prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.hydro_days import Day
from benchmarks.hydro_rivals import WAYS, Way
from benchmarks.resampling import ratio_interval
from services.bidding.kinds.river.models import Conditions, end_value, plan_after_clearing, water_worth
from services.market import HOUR, Array, River

MISS_SHARE = 0.5
"""What a missed MWh costs beyond the spot price, as a share of it, in either direction."""
_WEEK = 7
_ON_THE_SAME_WATER = ("step_curves", "scaled_runs", "fifteen_scaled_runs", "perfect")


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
    """Each way's profit, and Gatebid's over it with an interval: in all, and in each season.

    A way that happens to keep water for dearer days gains by luck. So each rival also bids every day from
    Gatebid's water, with the day's own value for what is left: those are the figures `same_water`.
    """
    runs = {name: [_run(river, days, way) for days in seasons.values()] for name, way in WAYS.items()}
    again = {
        name: [[_bid(each.before, each.day, WAYS[name]) for each in run] for run in runs["gatebid"]]
        for name in _ON_THE_SAME_WATER
    }
    prices = [float(np.mean([day.real.mean() for day in days])) for days in seasons.values()]
    figures: dict[str, float] = {}
    parts = {"": range(len(seasons))} | {f"{name}_": range(n, n + 1) for n, name in enumerate(seasons)}
    for prefix, part in parts.items():
        profits = {
            name: np.array([each.profit(prices[n]) for n in part for each in run[n]])
            for name, run in runs.items()
        }
        figures[f"{prefix}days"] = len(ours := profits["gatebid"])
        for name, profit in profits.items():
            figures[f"{prefix}profit_{name}"] = round(profit.sum())
            figures[f"{prefix}missed_mwh_{name}"] = round(
                sum(d.missed_mwh for n in part for d in runs[name][n])
            )
            if name != "gatebid":
                figures |= ratio_interval(f"{prefix}profit_over_{name}", ours, profit, run=_WEEK)
        as_bid = {
            name: np.array([each.profit(each.day.week_price) for n in part for each in run[n]])
            for name, run in (again | {"gatebid": runs["gatebid"]}).items()
        }
        for name in again:
            figures |= ratio_interval(
                f"{prefix}same_water_over_{name}", as_bid["gatebid"], as_bid[name], run=_WEEK
            )
    return figures


@dataclass(frozen=True)
class _Outcome:
    """One day of one way to bid."""

    day: Day
    before: Conditions
    after: Conditions
    sales: float
    missed_mwh: float

    def profit(self, water_price: float) -> float:
        value = end_value(self.before, water_price)
        return self.sales + water_worth(self.after, value) - water_worth(self.before, value)


def _run(river: River, days: Sequence[Day], way: Way) -> list[_Outcome]:
    conditions, outcomes = starting(river, days[0].edges), []
    for day in days:
        before = replace(conditions, edges=day.edges, inflow_m3s=starting(river, day.edges).inflow_m3s)
        outcomes.append(_bid(before, day, way))
        conditions = outcomes[-1].after
    return outcomes


def _bid(before: Conditions, day: Day, way: Way) -> _Outcome:
    value = end_value(before, day.week_price)
    sold = way(before, day, value)
    plan = plan_after_clearing(before, sold, value, 60, lot_mw=before.river.capacity_mw)
    after = replace(
        before,
        level_mm3=plan.level_mm3[:, -1],
        past_discharge_m3s=np.hstack([before.past_discharge_m3s, plan.discharge_m3s]),
        past_spill_m3s=np.hstack([before.past_spill_m3s, plan.spill_m3s]),
    )
    miss = before.hours * np.abs(plan.delivered_mw - sold)
    sales = before.hours * day.real @ plan.delivered_mw - MISS_SHARE * np.abs(day.real) @ miss
    return _Outcome(day, before, after, float(sales), float(miss.sum()))
