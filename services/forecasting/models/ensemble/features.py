"""What the members see of a day and the week before it.

Windows are scaled, and shaped (scalings, rows, sources, days, clock hours) with the day itself last. Each
source's features follow those of the sources before it, so a new one only appends columns.
"""

from datetime import date, timedelta
from functools import cache

import numpy as np

from services.forecasting.models.ensemble.sources import WEEK, Kind, Source
from services.market import CLOCK_HOURS, Area, Array

AVERAGE_CALENDAR = np.array([1, *[1 / WEEK] * WEEK, 0, 0, 0, 0, 0], np.float32)
CALENDAR = len(AVERAGE_CALENDAR)
SATURDAY_FLAG, SUNDAY_FLAG = 6, 7
"""Their places in a calendar."""
_HOURS = np.arange(CLOCK_HOURS)
_BLOCKS: dict[Kind, dict[int, int]] = {
    "price": {1: 1, 2: 2, 3: 2, WEEK: 1},
    "input": {0: 1, 1: 2, WEEK: 2},
    "minor_input": {0: 4, 1: 8},
    "late_input": {1: 2, 2: 8},
    "neighbour": {1: 3},
}
"""For each number of days back, how many hours are averaged into one feature."""


def calendar(area: Area, day: date) -> Array:
    """A constant, the weekday (a holiday is a Sunday), holidays on and around the day, and the year's end."""
    holidays = [area.is_holiday(day - timedelta(days=back)) for back in (0, 1, WEEK, -1)]
    weekday = np.arange(WEEK) == (WEEK - 1 if holidays[0] else day.weekday())
    year_end = not (1, 2) < (day.month, day.day) < (12, 24)
    return np.array([1, *weekday, *holidays, year_end], np.float32)


def day_features(sources: list[Source], windows: Array, calendars: Array) -> Array:
    """(scalings, rows, features), for members that predict all hours at once."""
    flat = windows.reshape(*windows.shape[:3], -1)
    columns = [flat[:, :, position] @ _block_means(source.kind) for position, source in enumerate(sources)]
    return np.concatenate([np.broadcast_to(calendars, (len(windows), *calendars.shape)), *columns], axis=-1)


@cache
def _block_means(kind: Kind) -> Array:
    cells = np.eye((WEEK + 1) * CLOCK_HOURS, dtype=np.float32).reshape(-1, WEEK + 1, CLOCK_HOURS)
    blocks = _BLOCKS[kind].items()
    return np.hstack([cells[:, WEEK - back].reshape(len(cells), -1, hours).mean(2) for back, hours in blocks])


def hour_features(sources: list[Source], windows: Array, calendars: Array) -> Array:
    """(scalings, rows x clock hours, features), for members that predict each hour by the same rule."""
    columns = [
        column for at, source in enumerate(sources) for column in _hour_columns(source, windows[:, :, at])
    ]
    first = CALENDAR + CLOCK_HOURS
    features = np.empty((*windows.shape[:2], CLOCK_HOURS, first + len(columns)), np.float32)
    features[..., :CALENDAR], features[..., CALENDAR:first] = calendars[:, None], np.eye(CLOCK_HOURS)
    for position, column in enumerate(columns, first):
        features[..., position] = column
    return features.reshape(len(windows), -1, features.shape[-1])


def _hour_columns(source: Source, days: Array) -> list[Array]:
    today, before, two_before, week_before = (days[:, :, WEEK - back] for back in (0, 1, 2, WEEK))
    means = days.mean(axis=-1, keepdims=True)
    columns = [before, before[..., -1:], means[:, :, WEEK - 1]]
    if source.kind in ("neighbour", "late_input"):
        return columns
    if source.kind == "minor_input":
        return [*columns, today]
    columns += [two_before, week_before, days[:, :, :WEEK].mean(axis=2)]
    latest = before if source.is_price else today
    columns += [latest.take(_HOURS + shift, axis=-1, mode="clip") for shift in (-1, 1)]
    columns += [latest.min(axis=-1, keepdims=True), latest.max(axis=-1, keepdims=True)]
    if source.is_price:
        return [*columns, before[..., -2:-1], two_before[..., -1:], means[:, :, WEEK - 2], means[:, :, 0]]
    return [*columns, today, means[:, :, WEEK]]
