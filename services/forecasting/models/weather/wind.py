"""A day's forecast of the wind, hour by hour."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.mean import known_mean
from services.market import HOUR, Array, is_member

LONGEST_STEP = 6 * HOUR
"""Values further apart than this are not joined."""


@dataclass(frozen=True)
class Wind:
    """Speeds in m/s, and NaN where there is no forecast."""

    speed: Array
    """The best guess: `wind_speed_forecast`, or else the members' mean."""
    members: Array
    """(hours, members), and no columns without an ensemble."""
    direction: Array
    """Complex numbers of size one, and zero where it is unknown."""

    @classmethod
    def read(cls, view: View, day: date) -> "Wind | None":
        """None unless the asset is a wind farm with a speed for some hour of that day."""
        if view.asset is None or view.asset.kind != "wind":
            return None
        names = tuple(filter(is_member, view.history.names))
        if not names and "wind_speed_forecast" not in view.history.names:
            return None
        members = _hourly(view, day, names)
        speed = known_mean(_hourly(view, day, ("wind_speed_forecast",)))
        if not members.size and np.isnan(speed).all():
            return None
        speed = np.where(np.isnan(speed), known_mean(members), speed)
        parts = _hourly(view, day, ("wind_direction_forecast",), angles=True)
        heading = np.nan_to_num(parts) @ np.array([1, 1j]) if parts.size else np.zeros(len(speed))
        return cls(speed, members, np.exp(1j * np.angle(heading)) * (heading != 0))

    @property
    def speeds(self) -> Array:
        """(hours, any): the members, or the best guess in the hours that have none."""
        alone = np.isnan(self.members).all(axis=1)
        return np.column_stack([self.members, np.where(alone, self.speed, np.nan)])


def _hourly(view: View, day: date, names: tuple[str, ...], *, angles: bool = False) -> Array:
    """(hours, the series that reach into that day), on straight lines between their instants.

    `angles` come back as their cosine and sine, so that 350 and 10 degrees meet in the north.
    """
    grid = view.area.day(day)
    if not set(names).intersection(view.history.names):
        return np.empty((len(grid.hourly), 0))
    start, end, table = view.instants(names, day, LONGEST_STEP)
    if angles:
        table = np.hstack([np.cos(np.radians(table)), np.sin(np.radians(table))])
    table = table[:, ~np.isnan(table).all(axis=0)]
    within = slice(*start.searchsorted(grid.edges[[0, -1]]))
    if (
        grid.periods_per_hour == 1
        and np.array_equal(start[within], grid.starts)
        and not np.isnan(table).any()
    ):
        return np.ascontiguousarray(table[within])
    # Members share their instants, so that one pass usually serves them all.
    groups: dict[bytes, list[int]] = {}
    for column, known in enumerate(~np.isnan(table.T)):
        groups.setdefault(known.tobytes(), []).append(column)
    parts = [np.empty((len(grid), 0))]
    for mask, columns in groups.items():
        rows = np.frombuffer(mask, dtype=bool)
        parts.append(_joined(start[rows], end[rows], table[rows][:, columns], grid.starts))
    hours = known_mean(np.hstack(parts).T.reshape(-1, len(grid.hourly), grid.periods_per_hour))
    return np.ascontiguousarray(hours[~np.isnan(hours).all(axis=1)].T)


def _joined(start: Array, end: Array, table: Array, times: Array) -> Array:
    before = (start.searchsorted(times, side="right") - 1).clip(0)
    after = np.minimum(before + 1, len(start) - 1)
    step = start[after] - start[before]
    bridged = (after > before) & (step <= LONGEST_STEP)
    share = np.where(bridged, (times - start[before]) / np.where(bridged, step, HOUR), 0.0)
    values = table[before] + share[:, None] * (table[after] - table[before])
    covered = (times >= start[before]) & (bridged | (times < end[before]))
    return np.where(covered[:, None], values, np.nan)
