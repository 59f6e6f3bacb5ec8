"""Keeps a few wild values from deciding a study's fit.

A value that cannot be true, such as a publisher's 99,999 for a missing hour, is left out. A price spike may
be true, so it stays in the data, and a fit that one value could bend sees it at a limited size.
"""

from collections.abc import Mapping

import numpy as np

from services.market import Array, stamps
from services.notices import Notice

_TRIMMED_SHARE, _FEWEST_TRIMMED = 0.02, 6
_FEWEST_DISTINCT = 20
_NEVER_ZERO = ("load", "generation")
_NEVER_NEGATIVE = ("wind", "solar", "up_volume", "down_volume")
_OWN_USE = 0.05
"""Of its usual high: idle turbines and inverters draw a little power."""
_VOLUME_WIDTHS = 10
"""Balancing volumes have long tails."""
_PRICE_WIDTHS = 200
"""Where the auction's limits are unknown, a price this many usual ranges away is taken to be past them."""
_BALANCING_CAPS = 4
"""Balancing energy may cost about this many times the day-ahead auction's cap, in either direction."""
_PERIODS_NAMED = 24


def usual_range(values: Array, widths: float = 0.0) -> tuple[float, float]:
    """The range of the values without their extremes, extended at each end by `widths` times its width.

    A repeated value counts once, so that days of one sentinel, or of the cap, do not become usual.
    """
    known = values[np.isfinite(values)]
    if not len(known):
        return -np.inf, np.inf
    ordered = np.unique(known)
    if len(ordered) < _FEWEST_DISTINCT:
        ordered = np.sort(known)
    trimmed = min(max(int(_TRIMMED_SHARE * len(ordered)), _FEWEST_TRIMMED), len(ordered) // 10)
    low, high = float(ordered[trimmed]), float(ordered[-1 - trimmed])
    width = max(high - low, max(abs(low), abs(high)) / 2)
    return (low - widths * width, high + widths * width) if width else (-np.inf, np.inf)


def limit_spikes(values: Array, widths: float = 1.0) -> Array:
    """The values, held within `widths` of their usual range. NaN stays."""
    return np.asarray(np.clip(values, *usual_range(values, widths)))


def spike_notices(name: str, values: Array, start: Array) -> list[Notice]:
    """A notice if `limit_spikes` changes any of these values, whose periods begin at `start`."""
    low, high = usual_range(values, 1.0)
    if not (spikes := (values < low) | (values > high)).any():
        return []
    message = (
        f"`{name}` leaves the range from {low:.4g} to {high:.4g} in {spikes.sum()} of its periods. "
        "The fit takes those at the edge of that range, so it understates spikes."
    )
    return [Notice.info("spikes_limited", message, periods=stamps(start[spikes][-_PERIODS_NAMED:]))]


def without_implausible(
    series: Mapping[str, Array],
    start: Array,
    price_limits: tuple[float | None, float | None] = (None, None),
    area: str | None = None,
) -> tuple[dict[str, Array], list[Notice]]:
    """The series with NaN for values that cannot be true, and a notice for each series that had some.

    `start` has the periods' starts, `price_limits` the auction's floor and cap, and `area` a name to give.
    """
    screened, notices = {}, []
    for name, values in series.items():
        low, high = _plausible_range(name.removesuffix("_forecast"), values, *price_limits)
        wrong = (values < low) | (values > high)
        screened[name] = np.where(wrong, np.nan, values)
        if wrong.any():
            notices.append(implausible_notice(name, values, wrong, start, area))
    return screened, notices


def implausible_notice(
    name: str, values: Array, wrong: Array, start: Array, area: str | None = None
) -> Notice:
    """Say that the values marked `wrong` are left out."""
    periods = stamps(start[wrong][-_PERIODS_NAMED:])
    message = (
        f"`{name}`{f' of {area}' if area else ''} is implausible in {wrong.sum()} of its periods, such as "
        f"{values[wrong][-1]:g} at {periods[-1]}. The study leaves those out. Correct or withdraw them."
    )
    return Notice.warning("implausible_history", message, periods=periods)


def _plausible_range(name: str, values: Array, floor: float | None, cap: float | None) -> tuple[float, float]:
    if name.endswith("_price"):
        # A price is refused only if it is both past the limits and unusual: limits can be set wrongly.
        low, high = usual_range(values, _PRICE_WIDTHS if floor is None or cap is None else 1.0)
        if floor is None or cap is None:
            return low, high
        if name != "spot_price":
            floor, cap = -_BALANCING_CAPS * abs(cap), _BALANCING_CAPS * abs(cap)
        return min(low, floor), max(high, cap)
    low, high = usual_range(values, _VOLUME_WIDTHS if name.endswith("_volume") else 1.0)
    if name in _NEVER_ZERO:
        return max(low, np.finfo(float).tiny), high
    if name in _NEVER_NEGATIVE:
        return -_OWN_USE * abs(usual_range(values)[1]), high
    return low, high
