"""What the simulations are fitted from, and the periods that they fill."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from services.errors import InvalidInput
from services.market import CLOCK_HOURS, Area, Array, DeliveryDay

LEAST_DAYS = 14
"""Of complete data, for any fit."""


@dataclass(frozen=True)
class Timeline:
    """Consecutive periods of equal length, and the series known on them. NaN is missing."""

    start: Array
    hours: float
    clock: Array
    """Each period's start on the area's clock, in hours after midnight."""
    day_off: Array
    series: Mapping[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.clock)

    def __getitem__(self, periods: slice) -> "Timeline":
        series = {name: values[periods] for name, values in self.series.items()}
        return Timeline(self.start[periods], self.hours, self.clock[periods], self.day_off[periods], series)

    def followed_by(self, later: "Timeline") -> "Timeline":
        """The periods of both, without their series."""
        start, clock, day_off = (
            np.concatenate([getattr(self, name), getattr(later, name)])
            for name in ("start", "clock", "day_off")
        )
        return Timeline(start, self.hours, clock, day_off)

    @property
    def periods_per_day(self) -> int:
        return round(CLOCK_HOURS / self.hours)

    def get(self, name: str) -> Array:
        return self.series.get(name, np.full(len(self), np.nan))

    def has(self, *names: str) -> bool:
        """Whether these series are known together for long enough to fit from."""
        return bool(self._known(names).sum() >= LEAST_DAYS * self.periods_per_day)

    def require(self, *names: str, purpose: str) -> Array:
        """The periods in which all these series are known, if they are enough."""
        known = self._known(names)
        if not self.has(*names):
            scarcest = min(names, key=lambda name: np.isfinite(self.get(name)).sum())
            listed = ", ".join(f"`{name}`" for name in names)
            raise InvalidInput(
                f"{purpose} needs {LEAST_DAYS} days of {listed}, "
                f"and {known.sum() // self.periods_per_day} were known at the gate.",
                field=scarcest,
                mend=f"Post more of `{scarcest}`, raise `history_days`, or choose another `day`.",
            )
        return known

    def expected(self, name: str) -> str:
        """The series that stands for what the auction expected: the forecast, or else the outcome."""
        return f"{name}_forecast" if self.has(f"{name}_forecast") else name

    def _known(self, names: tuple[str, ...]) -> Array:
        return np.asarray(np.isfinite([self.get(name) for name in names]).all(axis=0))


def timeline_of(area: Area, days: Sequence[DeliveryDay], series: Mapping[str, Array]) -> Timeline:
    """Of consecutive days whose periods are equally long."""
    per_hour = days[0].periods_per_hour
    clock = np.concatenate([day.clock_hour + np.arange(len(day)) % per_hour / per_hour for day in days])
    off = [day.date.isoweekday() > 5 or area.is_holiday(day.date) for day in days]
    start = np.concatenate([day.starts for day in days])
    return Timeline(start, 1 / per_hour, clock, np.repeat(off, [len(day) for day in days]), series)


def complete_runs(known: Array, length: int) -> Array:
    """The periods at which a run of `length` known ones begins."""
    gaps = np.concatenate([[0], np.cumsum(~known)])
    return np.flatnonzero(gaps[length:] == gaps[:-length])


def resample_days(
    past: Timeline,
    known: Array,
    future: Timeline,
    count: int,
    rng: np.random.Generator,
    *,
    latest: int | None = None,
) -> Array:
    """For each path and future period, a known period of the past: day by day, at the same time of day.

    A working day is drawn from working days and a day off from days off, or from their `latest` few.
    """
    midnights = np.flatnonzero(future.clock == 0)
    drawn = []
    for day in np.split(np.arange(len(future)), midnights[midnights > 0]):
        starts = complete_runs(known, len(day))
        starts = starts[past.clock[starts] == future.clock[day[0]]]
        if not len(starts):
            raise InvalidInput(
                "The history has no day without a gap to draw from.",
                field="history_days",
                mend="Fill the gaps in the area's series, or raise `history_days`.",
            )
        alike = starts[past.day_off[starts] == future.day_off[day[0]]]
        starts = (alike if len(alike) else starts)[-latest if latest else None :]
        drawn.append(rng.choice(starts, count)[:, None] + np.arange(len(day)))
    return np.concatenate(drawn, axis=1)
