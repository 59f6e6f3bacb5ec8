"""Whether a strategy has beaten the point forecast, or only been lucky. Pure."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri, stdtrit

from services.market import Array

Finding = Literal["beat", "not_beaten", "too_few_days"]

FEWEST_DAYS = 28
"""Four blocks. Fewer say too little of how much weeks differ."""
_BLOCK_DAYS = 7
_DRAWS = 2000
_ENDS = (0.025, 0.975)


@dataclass(frozen=True)
class Verdict:
    """Intervals hold 95%, and are None with too few days."""

    days: int
    saving: float
    saving_interval: tuple[float, float] | None
    cost_cut_percent: float | None
    """None unless the point forecast cost something: under one price its imbalances can earn."""
    cost_cut_interval: tuple[float, float] | None
    verdict: Finding
    verdict_text: str


def judge(cost: Array, point_cost: Array) -> Verdict:
    """Compare two costs, given for the same days in order. `beat` needs the whole interval above zero."""
    days, daily = len(cost), np.array([point_cost - cost, point_cost])
    saving, baseline = daily.sum(axis=1).tolist()
    cut = 100 * saving / baseline if baseline > 0 else None
    if days < FEWEST_DAYS:
        text = f"Too few days to tell: {days} of the {FEWEST_DAYS} needed."
        return Verdict(days, saving, None, cut, None, "too_few_days", text)
    savings, baselines = _resampled_sums(daily)
    low, high = _interval(savings)
    cuts = np.divide(100 * savings, baselines, out=np.copysign(np.inf, savings), where=baselines > 0)
    ends = _interval(cuts)
    cut_interval = ends if cut is not None and np.isfinite(ends).all() else None
    if low > 0:
        text = f"Beat the point forecast over {days} days."
    elif high < 0:
        text = f"Has not beaten the point forecast: it did worse over {days} days."
    elif low == high:
        text = f"Has not beaten the point forecast: it did the same over {days} days."
    else:
        text = f"Has not beaten the point forecast: over {days} days the difference could be chance."
    return Verdict(days, saving, (low, high), cut, cut_interval, "beat" if low > 0 else "not_beaten", text)


def _resampled_sums(daily: Array) -> Array:
    """(series, draws) by the circular block bootstrap. Weather and prices persist, so days go in runs."""
    days = daily.shape[1]
    block = max(_BLOCK_DAYS, round(days ** (1 / 3)))
    lengths = np.diff([*range(0, days, block), days])
    running = np.pad(np.hstack([daily, daily[:, :block]]).cumsum(axis=1), ((0, 0), (1, 0)))
    starts = np.random.default_rng(0).integers(days, size=(_DRAWS, len(lengths)))
    sums, total = (running[:, starts + lengths] - running[:, starts]).sum(axis=2), running[:, [days]]
    return total + _widening(days / block) * (sums - total)


def _widening(blocks: float) -> float:
    """A few blocks understate the spread and say little of it: Bessel's correction, and Student's t."""
    freedom = 1.5 * (blocks - 1)  # Overlapping blocks are worth half as many again.
    return float(np.sqrt(blocks / (blocks - 1)) * stdtrit(freedom, _ENDS[1]) / ndtri(_ENDS[1]))


def _interval(draws: Array) -> tuple[float, float]:
    # Without interpolation, since a draw can be infinite.
    low, high = np.quantile(draws, _ENDS, method="inverted_cdf").tolist()
    return low, high
