"""How much a day-ahead bid's scenarios gain by knowing the whole day's balancing prices in advance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benchmarks.hydro_days import Day
from benchmarks.hydro_rolling import starting
from benchmarks.resampling import ratio_interval
from services.bidding.kinds.river.models import DayAheadOptions, day_ahead_bid, end_value
from services.market import River


def foresight(river: River, days: Sequence[Day]) -> dict[str, float]:
    """The gain from foresight, as a share of the uncorrected profit and of its part that balancing brings."""
    without, corrected, gain = np.array([_profits(river, day) for day in days]).T
    return {
        "foresight_days": len(days),
        **ratio_interval("foresight_share_of_profit", gain, corrected + gain, run=1),
        **ratio_interval("foresight_share_of_balancing", gain, corrected + gain - without, run=1),
    }


def _profits(river: River, day: Day) -> tuple[float, float, float]:
    """The expected profits of a bid without balancing and of the default one, and what was taken off that."""
    conditions, spot = starting(river, day.edges), day.paths.series["spot_price"]
    # Under one imbalance price the service's paths have no up and down prices, but that price implies them.
    both = np.array([spot, day.paths.series["imbalance_price"]])
    series = {"spot_price": spot, "up_price": both.max(axis=0), "down_price": both.min(axis=0)}
    paths = replace(day.paths, series=series)
    alone, bid = (
        day_ahead_bid(
            conditions, paths, day.rules, end_value(conditions, day.week_price), each, lambda _: None
        )
        for each in (DayAheadOptions(balancing=False), DayAheadOptions())
    )
    if bid.balancing_foresight is None:
        raise RuntimeError("A bid was not solved to the end.")
    return alone.expected_profit, bid.expected_profit, bid.balancing_foresight
