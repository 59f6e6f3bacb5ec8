"""What a series covers, and what looks wrong in one that passed every check."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from services.market import CLOCK_HOURS, HOUR, MINUTE, Array, Values, is_outcome, moment, stamp
from services.notices import Notice

CONTEXT = 14 * CLOCK_HOURS * HOUR
"""How much stored history on either side of a post it is compared with."""
_GAPS_LISTED = 20
_DAY, _WEEK_DAYS = CLOCK_HOURS * HOUR, 7
_STEADY = ("load", "load_forecast")
"""Series that never move far. Quarter-hour energy taken for power shows in them."""


@dataclass(frozen=True)
class Coverage:
    id: str
    count: int
    start: datetime
    end: datetime
    resolutions: list[str]
    least: float
    most: float
    gap_count: int
    gaps: list[dict[str, datetime]]


def coverage(name: str, values: Values) -> Coverage:
    """Of the latest versions of values that are sorted by period and then by age."""
    values = values.latest()
    reach = np.maximum.accumulate(values.end)
    before_gap = np.flatnonzero(values.start[1:] > reach[:-1])
    lengths = np.unique((values.end - values.start) // MINUTE).tolist()
    return Coverage(
        id=name,
        count=len(values),
        start=moment(values.start[0]),
        end=moment(reach[-1]),
        resolutions=list(dict.fromkeys(map(_duration, lengths))),
        least=float(values.value.min()),
        most=float(values.value.max()),
        gap_count=len(before_gap),
        gaps=[
            {"start": moment(reach[at]), "end": moment(values.start[at + 1])}
            for at in before_gap[-_GAPS_LISTED:]
        ],
    )


def _duration(minutes: int) -> str:
    if minutes <= 60:
        return "PT1H" if minutes == 60 else f"PT{minutes}M"
    return "P1D" if minutes < 2 * CLOCK_HOURS * 60 else "P1W"


def counterpart(name: str) -> str:
    """A forecast's outcome, or an outcome's forecast."""
    return f"{name}_forecast" if is_outcome(name) else name.removesuffix("_forecast")


def suspicions(name: str, posted: Values, stored: Values, *, capacity: float | None) -> list[str]:
    """Warnings of a changed scale or a stuck value. `stored` is what the series held around the post."""
    if name.endswith("_volume") or not (is_outcome(name) or name.endswith("_forecast")):
        return []
    posted, stored = posted.latest(), stored.latest()
    found = (
        _rescaled(name, posted, stored) or _scale_jump(name, posted, stored),
        _stuck(name, posted, capacity),
    )
    return [warning for warning in found if warning]


def _rescaled(name: str, posted: Values, stored: Values) -> str | None:
    """The same periods again, at a constant multiple of their stored values."""
    _, new, old = np.intersect1d(posted.start, stored.start, return_indices=True)
    usable = np.abs(stored.value[old]) > 1e-9  # A ratio to less says nothing, and may overflow.
    ratio = posted.value[new][usable] / stored.value[old][usable]
    if len(ratio) < CLOCK_HOURS // 2:
        return None
    low, middle, high = np.quantile(ratio, [0.25, 0.5, 0.75])
    if low > 0 and high < 1.2 * low and not 1 / 3 < middle < 3:
        message = f"The scale of `{name}` changes to {middle:.3g} times the stored values. Check the unit."
        return Notice.warning("scale_change", message)
    return None


def _scale_jump(name: str, posted: Values, stored: Values) -> str | None:
    """Compares the largest value of the week before each day with that of the week from it on."""
    around = stored[(stored.start < posted.start[0]) | (stored.start > posted.start[-1])]
    start, size = np.r_[posted.start, around.start], np.abs(np.r_[posted.value, around.value])
    day = (start - posted.start[0]) // _DAY
    days, position = np.unique(day, return_inverse=True)
    peak = np.zeros(len(days))
    np.maximum.at(peak, position, size)
    if name not in _STEADY:
        # A part of a day may be all night, so it can show that the scale rose but not that it is low.
        hours = np.bincount(position, np.r_[posted.end - posted.start, around.end - around.start] / HOUR)
        peak[(hours < 0.75 * min(hours.max(), CLOCK_HOURS)) & (peak < peak.max())] = 0
    if len(days) < 2:
        return None
    weeks = np.lib.stride_tricks.sliding_window_view(np.pad(peak, _WEEK_DAYS - 1), _WEEK_DAYS)
    before, after = weeks[: len(days) - 1], weeks[_WEEK_DAYS:]
    # It takes a week to tell a calm spell from another unit. Typical peaks keep one spike from counting.
    seen = np.minimum((before > 0).sum(axis=1), (after > 0).sum(axis=1))
    needed = 2.5 if name in _STEADY else np.where(seen >= _WEEK_DAYS, 30, 200)
    highest = np.array([before.max(axis=1), after.max(axis=1)])
    typical = np.array([_typical(before), _typical(after)])
    factor = np.divide(typical[::-1], highest, out=np.zeros_like(typical), where=highest > 0).max(axis=0)
    in_post = (days[1:] >= 0) & (days[:-1] <= day[len(posted) - 1])
    if not (jumps := np.flatnonzero((factor > needed) & in_post)).size:
        return None
    at = jumps[np.argmax(np.abs(np.log((peak[jumps + 1] + 1e-12) / (peak[jumps] + 1e-12))))]
    when = stamp(start[position == at + 1].min())
    return Notice.warning(
        "scale_change",
        f"The scale of `{name}` changes near {when}, "
        f"from about {typical[0, at]:.3g} to {typical[1, at]:.3g}. Check the unit.",
    )


def _typical(weeks: Array) -> Array:
    """Each row's median among its days that have a size."""
    ordered, count = np.sort(weeks, axis=1), (weeks > 0).sum(axis=1)
    return ordered[np.arange(len(weeks)), _WEEK_DAYS - 1 - count // 2]


def _stuck(name: str, posted: Values, capacity: float | None) -> str | None:
    firsts = np.flatnonzero(np.r_[True, np.diff(posted.value) != 0])
    hours = np.add.reduceat(np.minimum(posted.end - posted.start, HOUR) / HOUR, firsts)
    value = posted.value[firsts]
    # Calm, night and full power hold a plant at one value for good reason. Zeros have checks of their own.
    resting = (np.abs(value) < 0.02 * (capacity or np.abs(value).max())) & (name not in _STEADY)
    hours[resting | (value == 0) | (value >= 0.95 * (capacity or np.inf))] = 0
    at = int(hours.argmax())
    if hours[at] < CLOCK_HOURS:
        return None
    return Notice.warning(
        "stuck_value",
        f"`{name}` is stuck at {value[at]:g} for {hours[at]:g} hours from {stamp(posted.start[firsts[at]])}. "
        "Check its source.",
    )


def misalignment(name: str, outcome: Values, forecast: Values) -> str | None:
    """A warning if an outcome fits its forecast clearly better when shifted by one or two hours."""
    (hours, actual), (forecast_hours, expected) = _hourly(outcome), _hourly(forecast)
    common = np.isin(hours[:, None] + _SHIFTS, forecast_hours).all(axis=1)
    if common.sum() < 2 * CLOCK_HOURS:
        return None
    shifted = expected[forecast_hours.searchsorted(hours[common, None] + _SHIFTS)]
    spread = (actual[common, None] - shifted).std(axis=0)
    best = int(spread.argmin())
    # Over a few days a weather front can simply come early.
    if spread[best] >= spread[0] * (0.975 - min(0.4, 25 / common.sum())):
        return None
    shift = int(_SHIFTS[best])
    return Notice.warning(
        "shifted_series",
        f"`{name}` fits `{name}_forecast` better when shifted {abs(shift)} hour{'s' * (abs(shift) > 1)} "
        f"{'later' if shift > 0 else 'earlier'}. Check the timezone, and whether stamps are starts or ends.",
    )


_SHIFTS = np.array([0, -1, 1, -2, 2])


def _hourly(values: Values) -> tuple[Array, Array]:
    values = values.latest()
    hours, position = np.unique(values.start.astype("datetime64[h]").astype(int), return_inverse=True)
    return hours, np.bincount(position, values.value) / np.bincount(position)
