"""The series that the ensemble reads: their usual values, their stand-ins and their scaling."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from services.forecasting.models.spot.inputs import SUNDAY
from services.market import CLOCK_HOURS, Array

Kind = Literal["price", "input", "minor_input", "late_input", "neighbour"]
"""A late input is published after the gate, so only the days before the one to forecast are read."""
WEEK = 7
SCALINGS = ("slow", "week")
_SLOW_DAYS = 100
_PROFILE_DAYS = 8
_PRESENCE_DAYS = 10
_CARRIED = 0.7
"""The share of a departure from the usual value that is expected to last another day."""
_WIND_CARRIED = 0.965 ** np.arange(1, CLOCK_HOURS + 1)
SILENT_SPREAD = 1e30
"""Stands for infinity, which no state may hold: a series scaled by it is zero."""
_WIDTH = 2.0
"""A scaled unit, in mean absolute deviations. Prices are compressed beyond about one unit."""
_REACH = 5.0


@dataclass
class Source:
    name: str
    kind: Kind
    days: float = 0.0
    centre: float = 0.0
    spread: float = 0.0
    presence: float = 1.0
    """The share of recent hours that had a value."""
    profile: Array = field(default_factory=lambda: np.full((SUNDAY + 1, CLOCK_HOURS), np.nan))
    """The usual value by type of day and clock hour."""

    @property
    def is_price(self) -> bool:
        return self.kind in ("price", "neighbour")

    def update(self, values: Array, day_type: int, weight: float) -> None:
        seen = ~np.isnan(values)
        self.presence += weight * (float(seen.mean()) - self.presence) / _PRESENCE_DAYS
        if not seen.any():
            return
        self.days += weight
        rate = weight / min(self.days, _SLOW_DAYS)
        self.centre += rate * (float(values[seen].mean()) - self.centre)
        self.spread += rate * (float(np.abs(values[seen] - self.centre).mean()) - self.spread)
        self.profile = np.where(np.isnan(self.profile), values, self.profile)
        self.profile[day_type, seen] += weight * (values - self.profile[day_type])[seen] / _PROFILE_DAYS

    def filled(self, values: Array, day_types: Array) -> Array:
        """Consecutive days, in which a gap takes its usual value plus what is left of the last departure."""
        missing = np.isnan(values)
        if not missing.any():
            return values
        usual = np.where(np.isnan(self.profile), self.centre, self.profile)[day_types]
        departures = np.where(missing, 0.0, values - usual)
        for row in np.flatnonzero(missing[1:].any(axis=1)) + 1:
            before = departures[row - 1]
            # Wind follows the last hour that is known, where load and sun follow the same hour of the day.
            carried = before[-1] * _WIND_CARRIED if "wind" in self.name else _CARRIED * before
            departures[row, missing[row]] = carried[missing[row]]
        return np.where(missing, usual + departures, values)


def frames(sources: list[Source], window: Array, tick: float) -> Array:
    """The centre and spread of each source in each scaling: (2, scalings, sources).

    `window` is (sources, a week and a day, clock hours). An input that never varied gets an infinite
    spread, and so stands at zero.
    """
    centre, spread = np.array([(source.centre, source.spread) for source in sources]).T
    week = window[:, :WEEK].reshape(len(sources), -1)
    week_centre = week.mean(axis=1)
    week_spread = np.abs(week - week_centre[:, None]).mean(axis=1)
    spreads = np.array([spread, np.maximum(week_spread, 0.2 * spread)])
    varies = spread > 1e-5 * np.abs(centre) + 1e-12
    is_price = [source.is_price for source in sources]
    spreads = np.where(is_price, np.maximum(spreads, tick), np.where(varies, spreads, SILENT_SPREAD))
    return np.array([[centre, week_centre], _WIDTH * spreads], np.float32)


def scaled(sources: list[Source], windows: Array, frame: Array) -> Array:
    """(scalings, rows, sources, days, clock hours), from rows of windows and of their `frames`."""
    centre, spread = frame.transpose(1, 2, 0, 3)[..., None, None]
    values = (windows.astype(np.float32, copy=False) - centre) / np.where(
        spread < SILENT_SPREAD / 2, spread, np.inf
    )
    for position, source in enumerate(sources):
        if source.is_price:
            values[:, :, position] = np.arcsinh(values[:, :, position])
    return values.clip(-_REACH, _REACH, out=values)


def as_prices(values: Array, frame: Array) -> Array:
    """Undo `scaled` for (scalings, rows, clock hours) of the first source."""
    centre, spread = frame[:, :, 0, None, None].astype(float)
    return centre + spread * np.sinh(values.astype(float).clip(-_REACH, _REACH))
