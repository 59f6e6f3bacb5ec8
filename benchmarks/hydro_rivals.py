"""Ways to bid a river day-ahead. Each gives the MW that the day's real prices clear."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.hydro_days import Day
from services.bidding.kinds.river.models import (
    Conditions,
    DayAheadOptions,
    EndValue,
    day_ahead_bid,
    end_value,
)
from services.bidding.kinds.river.models.physics import physics
from services.bidding.kinds.river.models.price_taker import PriceTaker
from services.market import HOUR, MM3_PER_M3S_HOUR, Array

Way = Callable[[Conditions, Day, EndValue], Array]

_FIVE = np.array([0.5, 0.75, 1, 1.33, 2])
_FIFTEEN = np.array([0.3, 0.5, 0.65, 0.75, 0.85, 0.9, 0.95, 1, 1.05, 1.1, 1.2, 1.33, 1.5, 2, 3])
_DAYS_AHEAD = 3


def _gatebid(conditions: Conditions, day: Day, value: EndValue) -> Array:
    """The default bid, in an area without balancing prices."""
    paths = replace(day.paths, series={"spot_price": day.paths.series["spot_price"]})
    bid = day_ahead_bid(conditions, paths, day.rules, value, DayAheadOptions(), lambda _: None)
    return np.array([curve.sold_at(price) for curve, price in zip(bid.curves, day.real, strict=True)])


def _schedule(conditions: Conditions, day: Day, value: EndValue, *, foresight: bool) -> Array:
    """The best schedule for the point forecast, or for the real prices."""
    return PriceTaker(conditions, physics(conditions, value)).schedule(day.real if foresight else day.point)[
        0
    ]


def _scaled_runs(conditions: Conditions, day: Day, value: EndValue, *, scales: Array) -> Array:
    """The best schedules for multiples of the point forecast, joined by lines into rising curves."""
    taker, prices = PriceTaker(conditions, physics(conditions, value)), np.outer(scales, day.point)
    volumes = np.sort([taker.schedule(price)[0] for price in prices], axis=0)
    return np.array([*map(np.interp, day.real, np.sort(prices, axis=0).T, volumes.T)])


def _step_curves(conditions: Conditions, day: Day, value: EndValue) -> Array:
    """Each segment of each plant is offered at the value that its water loses on the way through."""
    worth: dict[str | None, float] = {None: 0.0}
    for row, each in enumerate(conditions.river.reservoirs):
        step = value.edges_mm3[row][1:-1].searchsorted(conditions.level_mm3[row])
        worth[each.id] = MM3_PER_M3S_HOUR * value.per_mm3[row][step]
    offers = [
        width * slope * (day.real * slope > worth[plant.reservoir] - worth[plant.discharge_to])
        for plant in conditions.river.plants
        for width, slope in plant.segments
    ]
    return np.asarray(np.sum(offers, axis=0))


def _looking_ahead(conditions: Conditions, day: Day, value: EndValue) -> Array:
    """The five runs, with each reservoir's value moved to its dual at midnight in a plan of four days.

    The later days have the last week's shape, about a level that halves its distance to the week's each day.
    """
    week, periods = np.array([*day.week_before, day.point]), conditions.periods
    shape = (week - week.mean(axis=1, keepdims=True)).mean(axis=0)
    levels = day.week_price + (day.point.mean() - day.week_price) * 0.5 ** np.arange(1, _DAYS_AHEAD + 1)
    price = np.r_[day.point, np.add.outer(levels, shape).ravel()]
    longer = replace(
        conditions,
        edges=day.edges[0] + HOUR * np.arange(len(price) + 1),
        inflow_m3s=np.tile(conditions.inflow_m3s, _DAYS_AHEAD + 1),
    )
    water = physics(longer, end_value(longer, day.week_price))
    plan, duals = PriceTaker(longer, water).best(price)
    at_midnight = plan[water.level[:, periods - 1]], -duals[water.balance[:, periods]] / water.mm3_per_m3s
    moved = [
        steps + dual - np.interp(level, (edges[1:] + edges[:-1]) / 2, steps)
        for edges, steps, level, dual in zip(value.edges_mm3, value.per_mm3, *at_midnight, strict=True)
    ]
    return _scaled_runs(conditions, day, replace(value, per_mm3=moved), scales=_FIVE)


WAYS: dict[str, Way] = {
    "gatebid": _gatebid,
    "deterministic": partial(_schedule, foresight=False),
    "step_curves": _step_curves,
    "scaled_runs": partial(_scaled_runs, scales=_FIVE),
    "scaled_runs_looking_ahead": _looking_ahead,
    "fifteen_scaled_runs": partial(_scaled_runs, scales=_FIFTEEN),
    "perfect": partial(_schedule, foresight=True),
}
