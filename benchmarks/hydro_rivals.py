"""Ways to bid a river day-ahead. Each gives the MW that the day's real prices clear."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.hydro_days import Day
from services.bidding.kinds.river.models import (
    Conditions,
    DayAheadOptions,
    EndValue,
    LaterDays,
    Limits,
    PriceTaker,
    day_ahead_bid,
    later_prices,
)
from services.market import MM3_PER_M3S_HOUR, Array

Way = Callable[[Conditions, Day, EndValue], Array]

_FIVE = np.array([0.5, 0.75, 1, 1.33, 2])
_FIFTEEN = np.array([0.3, 0.5, 0.65, 0.75, 0.85, 0.9, 0.95, 1, 1.05, 1.1, 1.2, 1.33, 1.5, 2, 3])
_DEFAULTS = DayAheadOptions()


def _gatebid(
    conditions: Conditions,
    day: Day,
    value: EndValue,
    *,
    later_days: int = 0,
    options: DayAheadOptions = _DEFAULTS,
) -> Array:
    """The service's bid."""
    paths, later = day.paths, None
    if later_days:
        week = [*day.week_before, paths.probability @ paths.series["spot_price"]]
        price = later_prices(week, [conditions.periods] * later_days, day.week_price)
        inflow = np.tile(conditions.inflow_m3s, later_days)
        later = LaterDays(price, inflow, Limits.of(conditions.river, len(price)))
    bid = day_ahead_bid(conditions, paths, day.rules, value, options, lambda _: None, later)
    return np.array([curve.sold_at(price) for curve, price in zip(bid.curves, day.real, strict=True)])


def _schedule(conditions: Conditions, day: Day, value: EndValue, *, foresight: bool) -> Array:
    """The best schedule for the point forecast, or for the real prices."""
    taker = PriceTaker.valuing(conditions, value)
    return taker.schedule(day.real if foresight else day.point)[0]


def _scaled_runs(conditions: Conditions, day: Day, value: EndValue, *, scales: Array) -> Array:
    """The best schedules for multiples of the point forecast, joined by lines into rising curves."""
    taker, prices = PriceTaker.valuing(conditions, value), np.outer(scales, day.point)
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


WAYS: dict[str, Way] = {
    "gatebid": _gatebid,
    "straight_curves": partial(_gatebid, options=DayAheadOptions(shaping_runs=0)),
    "three_days": partial(_gatebid, later_days=2),
    "deterministic": partial(_schedule, foresight=False),
    "step_curves": _step_curves,
    "scaled_runs": partial(_scaled_runs, scales=_FIVE),
    "fifteen_scaled_runs": partial(_scaled_runs, scales=_FIFTEEN),
    "perfect": partial(_schedule, foresight=True),
}
