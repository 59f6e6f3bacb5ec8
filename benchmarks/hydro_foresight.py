"""How much a day-ahead bid's scenarios gain by knowing the whole day's balancing prices in advance.

A multistage tree would earn no more than those plans, and no less than a desk that decides hour by hour
and counts on no later trade. The two bound the error.
"""

from collections.abc import Sequence

import numpy as np

from benchmarks.hydro_days import Day
from benchmarks.hydro_rolling import starting
from benchmarks.resampling import ratio_interval
from services.bidding.kinds.river.models import Conditions, DayAheadOptions, day_ahead_bid, end_value
from services.bidding.kinds.river.models.day_ahead_recourse import Recourse
from services.bidding.kinds.river.models.physics import physics
from services.market import Array, River
from services.optimisation import Program


def foresight(river: River, days: Sequence[Day]) -> dict[str, float]:
    """What is left of the gain from balancing without foresight, and the rest as a share of the profit."""
    without, foreseen, hourly = np.array([_profits(starting(river, day.edges), day) for day in days]).T
    return {
        "foresight_days": len(days),
        "balancing_gain_share": float((foreseen - without).sum() / foreseen.sum()),
        **ratio_interval("balancing_gain_without_foresight", hourly - without, foreseen - without, run=1),
        **ratio_interval("foresight_error_share", foreseen - hourly, foreseen, run=1),
    }


def _profits(conditions: Conditions, day: Day) -> tuple[float, float, float]:
    """Of a bid without balancing, of the uncorrected bid, and of that bid when trading hour by hour."""
    value, options = end_value(conditions, day.week_price), DayAheadOptions()
    alone, bid = (
        day_ahead_bid(conditions, day.paths, day.rules, value, each, lambda _: None)
        for each in (DayAheadOptions(balancing=False), options)
    )
    recourse = Recourse(conditions, physics(conditions, value), day.paths, options, day.week_price, (day.real, day.real))
    sold = np.array([curve.sold_at(spot) for curve, spot in zip(bid.curves, recourse.spot.T, strict=True)]).T
    plans = np.array([_hour_by_hour(recourse, scenario, mw) for scenario, mw in enumerate(sold)])
    return alone.expected_profit, bid.expected_profit, float(bid.probability @ recourse.profit(sold, plans))


def _hour_by_hour(recourse: Recourse, scenario: int, sold_mw: Array) -> Array:
    """Plan again whenever a trade is on offer, with the earlier periods' flows and trades fixed."""
    water, trades, most = recourse.water, np.array([recourse.up, recourse.down]), recourse.high[scenario]
    program = Program(-recourse.gain[scenario], low=recourse.low, high=most)
    program.add_rows(recourse.matrix, low=recourse.row_low, high=recourse.row_high)
    program.set_row_bounds(recourse.delivery, low=sold_mw, high=sold_mw)
    program.set_bounds(trades.ravel(), low=0, high=0)
    decided = np.vstack([water.flow, water.spill, water.pumped, trades])
    plan = program.solve(time_limit=np.inf).values
    for period in np.flatnonzero(most[trades].any(axis=0)):
        assert plan is not None
        past = decided[:, :period].ravel()
        program.set_bounds(past, low=plan[past], high=plan[past])
        program.set_bounds(trades[:, period], low=0, high=most[trades[:, period]])
        plan = program.solve(time_limit=np.inf).values
    assert plan is not None
    return plan
