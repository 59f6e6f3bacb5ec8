"""Finds the weeks whose values stand far apart from those of the weeks around them."""

import numpy as np

from services.market import Array
from services.notices import Notice
from services.studies.outlook.models.drivers import PRICES
from services.studies.screening import implausible_notice, usual_range

_NEIGHBOURS = 2
_RECENT_WEEKS = 52
_STEPS = 5
"""How many large weekly changes a value may lie from the median of the weeks around it."""
_PRICE_WIDTHS = 10


def screen_weeks(name: str, values: Array, monday: Array) -> tuple[Array, list[Notice]]:
    """The series without its implausible weeks. A price that may be a true spike is limited instead."""
    start, notices = monday.astype("datetime64[us]"), []
    low, high = _near_neighbours(values)
    least, most = usual_range(values, _PRICE_WIDTHS) if name in PRICES else (low, high)
    if (wrong := (values < least) | (values > most)).any():
        notices.append(implausible_notice(name, values, wrong, start))
    values = np.where(wrong, np.nan, values)
    if (spikes := (values < low) | (values > high)).any():
        message = (
            f"`{name}` jumps far from the weeks around it in {spikes.sum()} of its weeks, last in that of "
            f"{monday[spikes][-1]}. The fit limits such jumps until the next weeks confirm them."
        )
        notices.append(Notice.info("spikes_limited", message))
    return np.where(spikes, values.clip(low, high), values), notices


def _near_neighbours(values: Array) -> tuple[Array, Array]:
    """Each week's bounds. A reservoir of zero can lie within the year's range, but not near last week's."""
    known = np.flatnonzero(np.isfinite(values))
    steps = np.abs(np.diff(values[known]))
    step = max(np.quantile(steps, 0.9), np.quantile(steps[-_RECENT_WEEKS:], 0.9))
    margin = max(_STEPS * step, np.median(np.abs(values[known])) / 4) or np.inf
    windows = np.lib.stride_tricks.sliding_window_view(values[known], 2 * _NEIGHBOURS + 1)
    # At each end the window is the three outermost weeks, so that two like weeks confirm a new level.
    ends = np.median(values[known[:3]]), np.median(values[known[-3:]])
    centre = np.full(len(values), np.nan)
    centre[known] = np.pad(np.median(windows, axis=1), _NEIGHBOURS, constant_values=ends)
    return centre - margin, centre + margin
