"""What a day-ahead bid's plans gain by knowing their scenario's balancing prices for the whole day.

No desk knows them. One that decides period by period, and counts on no later trade, earns no more than
the multistage tree of Olsson's H2 would, and the plans with foresight earn no less. So their difference
bounds the error, and a profit less that difference is on the safe side.
"""

from collections.abc import Callable

import numpy as np

from services.bidding.kinds.river.models.day_ahead_recourse import Recourse
from services.market import Array
from services.optimisation import Program

_PERIODS_REPLAYED = 200
"""Of all scenarios together. Each can take a solve, so a bid replays only a sample of its scenarios."""
_LEAST_SCENARIOS = 3


def foresight_gain(
    recourse: Recourse,
    sold_mw: Array,
    probability: Array,
    left: Callable[[], float],
) -> float | None:
    """The mean gain in a sample of the scenarios. None if the time `left` ran out before any was replayed.

    `sold_mw` is (scenarios, periods). Both ways are solved with fractions allowed for what is on or off.
    """
    if not recourse.high[:, np.r_[recourse.up, recourse.down]].any():
        return 0.0
    sample = max(_PERIODS_REPLAYED // sold_mw.shape[1], _LEAST_SCENARIOS)
    scenarios, weights = np.arange(len(probability)), probability
    if sample < len(probability):
        evenly = probability.cumsum().searchsorted((np.arange(sample) + 0.5) / sample)
        scenarios, weights = np.unique(evenly, return_counts=True)
    program, gains = Program(-recourse.gain[0], low=recourse.low, high=recourse.high[0]), []
    program.add_rows(recourse.matrix, low=recourse.row_low, high=recourse.row_high)
    for scenario in scenarios.tolist():
        program.set_cost(-recourse.gain[scenario])
        program.set_row_bounds(recourse.delivery, low=sold_mw[scenario], high=sold_mw[scenario])
        if (gain := _gain_in(program, recourse, recourse.high[scenario], left)) is not None:
            gains.append((gain, weights[scenarios == scenario][0]))
    if not gains:
        return None
    found, chances = np.transpose(gains)
    return float(found @ chances / chances.sum())


def _gain_in(program: Program, recourse: Recourse, high: Array, left: Callable[[], float]) -> float | None:
    """Plan without trades, and again whenever one is on offer, with the earlier flows and trades fixed."""
    water, trades = recourse.water, np.array([recourse.up, recourse.down])
    decided = np.vstack([water.flow, water.spill, water.pumped, trades])
    program.set_bounds(np.arange(recourse.size), low=recourse.low, high=high)
    foreseen = program.solve(time_limit=left())
    program.set_bounds(trades.ravel(), low=0, high=0)
    found = program.solve(time_limit=left())
    for period in np.flatnonzero(high[trades].any(axis=0)):
        if found.status != "optimal" or found.values is None:
            return None
        past = decided[:, :period].ravel()
        program.set_bounds(past, low=found.values[past], high=found.values[past])
        program.set_bounds(trades[:, period], low=0, high=high[trades[:, period]])
        found = program.solve(time_limit=left())
    if not foreseen.status == found.status == "optimal":
        return None
    return max(found.objective - foreseen.objective, 0.0)
