"""The day-ahead program written plainly in PuLP, on HiGHS: a yardstick for speed and for the optimum.

It covers what the Skellefte case has: one plant to a reservoir, no pumps, equally likely scenarios.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pulp

from services.bidding.kinds.river.models import Conditions, DayAheadOptions, EndValue
from services.market import MM3_PER_M3S_HOUR, Array
from services.scenarios.models import Paths

_OPTIONS = DayAheadOptions()


def solve_plainly(conditions: Conditions, paths: Paths, value: EndValue, time_limit: float) -> float | None:
    """The expected profit before rounding, or None if HiGHS runs out of time."""
    model, capacity, profit = pulp.LpProblem("bid", pulp.LpMaximize), conditions.river.capacity_mw, []
    spot, up, down = (paths.series[name] for name in ("spot_price", "up_price", "down_price"))
    points = np.clip(len(spot) // 4, 2, _OPTIONS.price_points)
    prices = np.quantile(spot, np.linspace(0, 1, points), axis=0, method="inverted_cdf").T
    curves = [
        [model.add_variable(f"bid_{period}_{point}", 0, capacity) for point in range(len(own))]
        for period, own in enumerate(prices)
    ]
    for curve in curves:
        for lower, higher in pairwise(curve):
            model += lower <= higher
    tradable = _OPTIONS.balancing_capacity_share * capacity
    for scenario, probability in enumerate(paths.probability):
        power, gained = _river(model, conditions, value, f"s{scenario}")
        penalty = 3 * up[scenario].max()
        for period, curve in enumerate(curves):
            at, name = (scenario, period), f"{scenario}_{period}"
            sold = pulp.lpDot([np.interp(spot[at], prices[period], one) for one in np.eye(len(curve))], curve)
            more = model.add_variable(f"up_{name}", 0, tradable * (up[at] > spot[at]))
            less = model.add_variable(f"down_{name}", 0, tradable * (down[at] < spot[at]))
            short, surplus = model.add_variable(f"short_{name}", 0), model.add_variable(f"surplus_{name}", 0)
            model += power[period] == sold + more - less - short + surplus
            sales = spot[at] * (sold - short + surplus) + up[at] * more - down[at] * less
            gained += conditions.hours * (sales - penalty * (short + surplus))
        profit.append(probability * gained)
    model += pulp.lpSum(profit)
    model.solve(pulp.HiGHS(msg=False, threads=1, timeLimit=time_limit))
    return float(pulp.value(model.objective)) if model.sol_status == pulp.LpSolutionOptimal else None


def _river(model: Any, conditions: Conditions, value: EndValue, name: str) -> tuple[list[Any], Any]:
    """One scenario's power by period, and the change in its water's value."""
    river, periods, mm3 = conditions.river, conditions.periods, MM3_PER_M3S_HOUR * conditions.hours
    power: list[Any] = [0] * periods
    arriving: dict[str | None, list[Any]] = {each.id: [0] * (periods + 1) for each in river.reservoirs}
    arriving[None] = [0] * (periods + 1)

    def send(flow: Any, period: int, to: str | None, minutes: float) -> None:
        whole, part = divmod(minutes / 60 / conditions.hours, 1)
        for arrival, share in ((period + int(whole), 1 - part), (period + int(whole) + 1, part)):
            if arrival >= 0 and share:
                arriving[to][min(arrival, periods)] += share * flow

    for plant, past in zip(river.plants, conditions.past_discharge_m3s, strict=True):
        for period in range(-len(past), 0):
            send(float(past[period]), period, plant.discharge_to, plant.discharge_travel_minutes)
    at_start: Array = conditions.level_mm3 + mm3 * np.array(
        [sum(arriving[each.id]) for each in river.reservoirs]
    )
    leaving = {}
    for plant, reservoir in zip(river.plants, river.reservoirs, strict=True):
        for period in range(periods):
            flows = [
                model.add_variable(f"flow_{name}_{plant.id}_{period}_{index}", 0, width)
                for index, (width, _) in enumerate(plant.segments)
            ]
            spill = model.add_variable(f"spill_{name}_{plant.id}_{period}", reservoir.min_spill_m3s)
            power[period] += pulp.lpDot([slope for _, slope in plant.segments], flows)
            send(pulp.lpSum(flows), period, plant.discharge_to, plant.discharge_travel_minutes)
            send(spill, period, reservoir.spill_to, reservoir.spill_travel_minutes)
            leaving[reservoir.id, period] = pulp.lpSum(flows) + spill
    gained = pulp.LpAffineExpression(constant=-float(value.worth(at_start)))
    for index, each in enumerate(river.reservoirs):
        before = conditions.level_mm3[index]
        for period, inflow in enumerate(conditions.inflow_m3s[index]):
            level = model.add_variable(
                f"level_{name}_{each.id}_{period}", each.minimum_mm3, each.capacity_mm3
            )
            model += level == before + mm3 * (inflow + arriving[each.id][period] - leaving[each.id, period])
            before = level
        widths = [*np.diff(value.edges_mm3[index])[:-1], None]
        steps = [
            model.add_variable(f"end_{name}_{each.id}_{step}", 0, wide) for step, wide in enumerate(widths)
        ]
        model += pulp.lpSum(steps) == before - each.minimum_mm3 + mm3 * arriving[each.id][periods]
        gained += pulp.lpDot(value.per_mm3[index].tolist(), steps)
    return power, gained
