"""What an intraday auction's spread over the auction before it is regressed on, quarter by quarter."""

import numpy as np

from services.forecasting.models.estimators.mean import known_mean
from services.market import CLOCK_HOURS, Array, DeliveryDay

CLOCK_QUARTERS = 4 * CLOCK_HOURS
SPREAD_MEMORY_DAYS = (4.0, 20.0)
"""Of the running means of each clock quarter's spread."""
_EARLIER_AUCTIONS = 2

SPREAD_INPUTS = 18 + 2 * len(SPREAD_MEMORY_DAYS) + 3 * _EARLIER_AUCTIONS


def clock_quarter(day: DeliveryDay) -> Array:
    """The quarter that the clock shows, from 0 to 95, for each of a day's quarters."""
    return 4 * day.clock_hour + np.arange(len(day)) % 4


def spread_inputs(spot: Array, recent_spreads: Array, earlier_spreads: list[Array]) -> Array:
    """(quarters, SPREAD_INPUTS), in money.

    An hourly spot price is a staircase, which an auction in quarters turns into a slope. A spot price in
    quarters has noise that the later auction smooths. `earlier_spreads` are those of the same day's earlier
    intraday auctions, in order. A part of each is taken back by the next.
    """
    hour, position = _hour_mean(spot), np.arange(len(spot)) % 4 - 1.5
    before, after = (_shifted(hour, lag) - hour for lag in (4, -4))
    far_before, far_after = (_shifted(hour, lag) - hour for lag in (8, -8))
    bow, level = np.abs(position) - 1, hour - np.median(spot)
    steps = (before, after, far_before, far_after)
    # The steps within an hour follow the ramp in MW, which a steep supply curve exaggerates in the price.
    tamed = np.tanh((after - before) / (np.abs(after - before).mean() + 1e-9)) * np.abs(after - before).mean()
    columns = [
        *(step * shape for step in steps for shape in (position, bow, 1.0)),
        tamed * position,
        0.3 * level,
        0.1 * spot,
        spot - hour,
        (_shifted(spot, 1) + _shifted(spot, -1)) / 2 - spot,
        (_shifted(spot - hour, 4) + _shifted(spot - hour, -4)) / 2,
    ]
    for recent in recent_spreads:
        columns += [recent - _hour_mean(recent), _hour_mean(recent)]
    for spread in earlier_spreads + [np.zeros(len(spot))] * (_EARLIER_AUCTIONS - len(earlier_spreads)):
        hourly = _hour_mean(spread)
        columns += [spread - hourly, hourly, (_shifted(hourly, 4) + _shifted(hourly, -4)) / 2]
    return np.array(columns).T


def size_inputs(spot: Array, spread: Array, usual_error: Array, latest_error: float) -> Array:
    """(quarters, 6), in money: what makes a quarter's error large."""
    hour = _hour_mean(spot)
    ramp = np.abs(_shifted(hour, 4) - hour) + np.abs(_shifted(hour, -4) - hour)
    columns = [usual_error, np.full(len(spot), latest_error), np.abs(spread), 0.2 * ramp]
    return np.array([*columns, 0.1 * np.abs(spot - np.median(spot)), 0.05 * np.abs(spot)]).T


def _hour_mean(values: Array) -> Array:
    return known_mean(values.reshape(-1, 4)).repeat(4)


def _shifted(values: Array, lag: int) -> Array:
    """The values `lag` quarters earlier. At the day's ends, their own."""
    source = np.arange(len(values)) - lag
    return np.where((source < 0) | (source >= len(values)), values, values[source.clip(0, len(values) - 1)])
