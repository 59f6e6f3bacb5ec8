"""Stored values, laid on delivery days as they were known at any instant."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from services.market import MINUTE, PERIOD_MINUTES, Array, DeliveryDay, Values, is_outcome, read_only

_SLOT_MINUTES = min(PERIOD_MINUTES)


class History:
    """An owner's series. It caches what it works out, so keep one for a run of steps and then drop it."""

    def __init__(self, series: Mapping[str, Values]) -> None:
        self.names = sorted(name for name, values in series.items() if len(values))
        self._series = {
            name: series[name][np.argsort(series[name].start, kind="stable")] for name in self.names
        }
        self._longest = {name: (values.end - values.start).max() for name, values in self._series.items()}
        self._days: dict[tuple[str, date], Values] = {}
        self._grids: dict[tuple[str, date, int, int], Array] = {}
        self._stacks: dict[tuple[str, ...], tuple[Values, Array]] = {}

    def versions_known(self, name: str, day: DeliveryDay, as_of: np.datetime64) -> int:
        """How many stored values of that day were known by then."""
        return int(self._of_day(name, day).known_at.searchsorted(as_of, side="right"))

    def all_versions(self, name: str, day: DeliveryDay) -> Array:
        """The value of every stored version of that day, whenever it became known."""
        return self._of_day(name, day).value

    def values(self, name: str, day: DeliveryDay, as_of: np.datetime64) -> Array:
        """One value a period, read-only: longer values repeated, shorter ones averaged.

        A period that is not wholly covered is NaN.
        """
        known = self.versions_known(name, day, as_of)
        key = (name, day.date, day.minutes, known)
        if key not in self._grids:
            self._grids[key] = read_only(
                _on_grid(self._of_day(name, day)[:known].without_withdrawn(), day, is_outcome(name))
            )
        return self._grids[key]

    def values_or(self, name: str, day: DeliveryDay, as_of: np.datetime64, absent: float) -> Array:
        """`values`, with `absent` standing in for each part of a period that has none."""
        if not self.versions_known(name, day, as_of):
            return np.full(len(day), absent)
        slots = self.values(name, replace(day, minutes=_SLOT_MINUTES), as_of)
        return _mean(np.where(np.isnan(slots), absent, slots).reshape(len(day), -1))

    def ages(self, name: str, day: DeliveryDay, as_of: np.datetime64) -> Array:
        """For how many minutes each period's value had been known by then. NaN where it has none."""
        known = self._of_day(name, day)[: self.versions_known(name, day, as_of)].without_withdrawn()
        minutes = (as_of - known.known_at).astype("timedelta64[us]") / MINUTE
        return _on_grid(replace(known, value=minutes), day, is_outcome(name))

    def instants(
        self, names: tuple[str, ...], first: np.datetime64, last: np.datetime64, as_of: np.datetime64
    ) -> tuple[Array, Array, Array]:
        """The starts from `first` to `last`, their ends, and the latest known values (starts, names).

        All the series are read in one pass, which keeps a large ensemble cheap.
        """
        if names not in self._stacks:
            parts = [self._series.get(name, Values.empty()) for name in names]
            fields = ("start", "end", "value", "known_at")
            stack = Values(*(np.concatenate([getattr(part, field) for part in parts]) for field in fields))
            order = np.lexsort((stack.known_at, stack.start))
            self._stacks[names] = stack[order], np.repeat(np.arange(len(names)), list(map(len, parts)))[order]
        stack, column = self._stacks[names]
        low, high = stack.start.searchsorted(first), stack.start.searchsorted(last, side="right")
        rows = low + np.flatnonzero(stack.known_at[low:high] <= as_of)
        starts, place = np.unique(stack.start[rows].view(np.int64), return_inverse=True)
        latest = np.full((len(starts), len(names)), -1)
        np.maximum.at(latest, (place, column[rows]), rows)
        table = np.where(latest < 0, np.nan, stack.value[latest])
        standing = ~np.isnan(table).all(axis=1)
        newest = latest.max(axis=1)[standing]
        return stack.start[newest], stack.end[newest], table[standing]

    def _of_day(self, name: str, day: DeliveryDay) -> Values:
        """The versions that overlap the day, in the order in which they became known."""
        key = (name, day.date)
        if key not in self._days:
            values = Values.empty()
            if name in self._series:
                values = self._series[name]
                first, last = values.start.searchsorted([day.edges[0] - self._longest[name], day.edges[-1]])
                rows = first + np.flatnonzero(values.end[first:last] > day.edges[0])
                values = values[rows[np.argsort(values.known_at[rows], kind="stable")]]
            self._days[key] = values
        return self._days[key]


def _on_grid(values: Values, day: DeliveryDay, finest_wins: bool) -> Array:
    """Where values overlap, the finest outcome wins, and the latest forecast."""
    if not len(values):
        return np.full(len(day), np.nan)
    if np.array_equal(values.start, day.starts) and np.array_equal(values.end, day.ends):
        return values.value.copy()
    slot, per_period = _SLOT_MINUTES * MINUTE, day.minutes // _SLOT_MINUTES
    slots = len(day) * per_period
    coarseness = values.start - values.end
    values = values[
        np.lexsort((values.known_at, coarseness) if finest_wins else (coarseness, values.known_at))
    ]
    first = np.maximum((values.start - day.edges[0]) // slot, 0)
    count = np.minimum((values.end - day.edges[0]) // slot, slots) - first
    covered = np.arange(count.sum()) + np.repeat(first - (count.cumsum() - count), count)
    winner = np.full(slots, -1)
    np.maximum.at(winner, covered, np.repeat(np.arange(len(values)), count))
    return _mean(np.append(values.value, np.nan)[winner].reshape(-1, per_period))


def _mean(slots: Array) -> Array:
    """The mean of each row. Averaging the differences returns a repeated value exactly."""
    return slots[:, 0] + (slots - slots[:, :1]).mean(axis=1)


class PortfolioHistory(History):
    """One series, `production`: the sum of the members', known when all of theirs are."""

    def __init__(self, members: Sequence[History]) -> None:
        super().__init__({})
        self.names, self._members = ["production"], members

    def versions_known(self, name: str, day: DeliveryDay, as_of: np.datetime64) -> int:
        return sum(member.versions_known(name, day, as_of) for member in self._members)

    def values(self, name: str, day: DeliveryDay, as_of: np.datetime64) -> Array:
        return read_only(np.sum([member.values(name, day, as_of) for member in self._members], axis=0))
