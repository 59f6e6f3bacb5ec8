"""A river's default balancing bids, activated at real up and down prices.

Each day gives one hour, which moves through the clock. The river starts the day as its table describes it,
has sold the best schedule for the spot prices, and must deliver the rest of that after an activation.
"""

from collections.abc import Sequence

import numpy as np

from benchmarks.bids import AFTER_ALL
from benchmarks.hydro_days import AREA, Day
from benchmarks.hydro_rolling import MISS_SHARE, starting
from benchmarks.resampling import ratio_interval
from services.bidding.kinds.river import (
    GATE_LEAD,
    BalancingRequest,
    balancing_paths,
    balancing_rules,
    least_volume_mw,
)
from services.bidding.kinds.river.models import (
    PriceTaker,
    balancing_bid,
    conditions_after,
    end_value,
    plan_after_clearing,
    typical_price,
)
from services.engine.models import History
from services.market import River
from services.scenarios.models import build_tree

_REQUEST = BalancingRequest()
_HOURS_APART = 7
"""It shares no factor with 24, so every hour has its turn."""


def backtest(river: River, market: History, days: Sequence[Day]) -> dict[str, float]:
    """The gain an hour over following the plan: of Gatebid's steps, one at the water value, and the best."""
    gains = [_gains(river, market, day, number * _HOURS_APART % 24) for number, day in enumerate(days)]
    ours, rival, best = np.array(gains).T
    hours = np.ones(len(days))
    return {
        "balancing_hours": len(days),
        **ratio_interval("balancing_gain", ours, hours, run=1),
        **ratio_interval("balancing_gain_one_step", rival, hours, run=1),
        **ratio_interval("balancing_gain_less_one_step", ours - rival, hours, run=1),
        "balancing_gain_in_hindsight": float(best.mean()),
    }


def _gains(river: River, market: History, day: Day, hour: int) -> tuple[float, float, float]:
    grid, midnight = AREA.day(day.date), starting(river, day.edges)
    water_price = typical_price([*day.week_before, day.real])
    value = end_value(midnight, water_price)
    sold = PriceTaker.valuing(midnight, value).schedule(day.real)[0]
    conditions = conditions_after(midnight, plan_after_clearing(midnight, sold, value, 60), hour)
    sold, spot = sold[hour:], day.real[hour:]
    paths = balancing_paths(market, grid, grid.starts[hour] - GATE_LEAD, len(sold), _REQUEST.seed)
    branches = _REQUEST.branches[: len(sold)]
    tree, rules = build_tree(paths, range(len(branches)), branches), balancing_rules(AREA, day.date)
    bid = balancing_bid(
        conditions, sold, tree, rules, value, _REQUEST, lambda _: None, least_mw=least_volume_mw(AREA)
    )
    up, down = (market.values(name, grid, AFTER_ALL)[hour] for name in ("up_price", "down_price"))

    def worth(more_mw: float) -> float:
        owed = sold + more_mw * (np.arange(len(sold)) == 0)
        plan = plan_after_clearing(conditions, owed, value, 60, lot_mw=river.capacity_mw)
        miss = plan.delivered_mw - owed
        return float(plan.end_worth + spot @ miss - MISS_SHARE * np.abs(spot) @ np.abs(miss))

    unchanged = worth(0.0)

    def gain(up_steps: list[tuple[float, float]], down_steps: list[tuple[float, float]]) -> float:
        more = sum(mw for price, mw in up_steps if up >= price and up > spot[0] + AREA.least_penalty)
        less = sum(mw for price, mw in down_steps if down <= price and down < spot[0] - AREA.least_penalty)
        return float(more * up - less * down + worth(more - less) - unchanged) if more or less else 0.0

    room = np.floor(np.clip([river.capacity_mw - sold[0], sold[0]], 0, _REQUEST.market_depth_mw))
    most_up, most_down = room * (room >= least_volume_mw(AREA))
    ours, rival = gain(bid.up[0], bid.down[0]), gain([(water_price, most_up)], [(water_price, most_down)])
    return ours, rival, max(0.0, ours, rival, gain([(up, most_up)], []), gain([], [(down, most_down)]))
