"""The days that the nets rehearse and the supply curve is fitted to, in a ring of fixed size."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.forecasting.models.ensemble.features import CALENDAR
from services.forecasting.models.ensemble.sources import SCALINGS, SILENT_SPREAD, WEEK
from services.market import CLOCK_HOURS, FUEL_PRICES, Array

_DAYS = 1100
_RECENT_DAYS = 40
_RECENT_SHARE = 0.3


@dataclass(frozen=True)
class Lesson:
    """A day to learn from."""

    day: date
    window: Array
    """Unscaled, with stand-ins: (sources, the week before and the day, clock hours)."""
    frame: Array
    calendar: Array
    known: Array
    """Which of the day's prices are real, and not stand-ins."""
    weight: float
    """The share of the day that is new."""
    fuels: Array
    tick: float


@dataclass
class Archive:
    """Each day's values are held once, unscaled, and windows are cut from them when drawn."""

    ordinals: Array = field(default_factory=lambda: np.zeros(_DAYS, np.int32))
    """The day learnt in each slot, or zero."""
    values: Array = field(default_factory=lambda: np.zeros((_DAYS, 0, CLOCK_HOURS), np.float32))
    frames: Array = field(default_factory=lambda: np.zeros((_DAYS, 2, len(SCALINGS), 0), np.float32))
    calendars: Array = field(default_factory=lambda: np.zeros((_DAYS, CALENDAR), np.bool_))
    known: Array = field(default_factory=lambda: np.zeros((_DAYS, CLOCK_HOURS), np.bool_))
    """Which prices are real, and not stand-ins."""
    fuels: Array = field(default_factory=lambda: np.zeros((_DAYS, len(FUEL_PRICES)), np.float32))
    """The latest fuel prices on each day, or zero before the first."""

    @property
    def latest(self) -> int:
        """The ordinal of the last day kept, or zero."""
        return int(self.ordinals.max())

    @property
    def recent_fuels(self) -> Array:
        """The fuel prices of the last day kept."""
        return self.fuels[self.latest % _DAYS]

    def add_source(self) -> None:
        """It is zero on the days before it joined."""
        self.values = np.pad(self.values, ((0, 0), (0, 1), (0, 0)))
        self.frames = np.pad(self.frames, ((0, 0), (0, 0), (0, 0), (0, 1)))
        self.frames[:, 1, :, -1] = SILENT_SPREAD

    def forget(self, source: int) -> None:
        """Treat a source as if it joined today."""
        self.frames[:, 1, :, source] = SILENT_SPREAD

    def keep(self, lesson: Lesson) -> None:
        """A fuel without a price keeps that of the last day."""
        ordinal = lesson.day.toordinal()
        if self.latest - ordinal >= _DAYS - WEEK:
            return
        slot = ordinal % _DAYS
        self.fuels[slot] = np.where(lesson.fuels > 0, lesson.fuels, self.recent_fuels)
        self.values[_window_slots(np.array(slot))] = lesson.window.swapaxes(0, 1)
        self.ordinals[slot], self.frames[slot] = ordinal, lesson.frame
        self.calendars[slot], self.known[slot] = lesson.calendar, lesson.known

    def recent(self, count: int) -> tuple[Array, Array, Array]:
        """The slots of the last days, oldest first, with their values and their known hours.

        Values are NaN where the day was not kept, or the source had not joined.
        """
        ordinals = np.arange(1 - count, 1) + self.latest
        slots = ordinals % _DAYS
        kept = self.ordinals[slots] == ordinals
        present = kept[:, None] & (self.frames[slots, 1, 0] < SILENT_SPREAD / 2)
        values = np.where(present[..., None], self.values[slots], np.nan)
        return slots, values, self.known[slots] & kept[:, None]

    def draw(self, count: int, random: np.random.Generator) -> tuple[Array, Array, Array, Array]:
        """Rows of windows, frames, calendars and known hours. Recent days are favoured."""
        age = self.latest - self.ordinals
        held = np.flatnonzero(age < _DAYS - WEEK)
        recent, older = np.exp(-age[held] / _RECENT_DAYS), np.exp(-age[held] / _DAYS)
        chances = _RECENT_SHARE * recent / recent.sum() + (1 - _RECENT_SHARE) * older / older.sum()
        slots = random.choice(held, count, p=chances)
        windows = self.values[_window_slots(slots)].swapaxes(1, 2)
        return windows, self.frames[slots], self.calendars[slots].astype(np.float32), self.known[slots]


def _window_slots(slots: Array) -> Array:
    return (slots[..., None] + np.arange(-WEEK, 1)) % _DAYS
