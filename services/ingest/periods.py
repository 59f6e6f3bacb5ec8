"""How long each posted value lasts."""

import re
from functools import cached_property

import numpy as np

from services.errors import InvalidInput
from services.ingest.combining import STEP_MINUTES
from services.ingest.parsing.instants import read_edges
from services.ingest.parsing.stamps import duration
from services.ingest.tables.reader import RawTable
from services.market import MINUTE, PERIOD_MINUTES, RESOLUTION_MINUTES, Area, Array, stamp

_WEEK_DAYS = 7
_LENGTHS = (*PERIOD_MINUTES, *STEP_MINUTES)
# An auction has no such steps, and a level is a reading at one moment, which cannot be averaged.
_NEVER_IN_STEPS = re.compile(r"(spot|ida[0-9])_price|level(_.*)?|commitment(_.*)?|submitted_bid")
_ROWS_TO_SHOW_A_STEP = 6


class Periods:
    """The stamps and given ends of a table's rows. The other edges depend on the series."""

    def __init__(self, table: RawTable, area: Area, *, are_ends: bool) -> None:
        self._area = area
        self.start, self._is_date = read_edges(table.times["start"], "start", area)
        if np.isnat(self.start).any():
            row = int(np.isnat(self.start).argmax()) + 1
            raise InvalidInput(
                "It has no `start`.", field="start", row=row, mend="Say when its period starts."
            )
        self._are_ends = are_ends
        if self._are_ends and self._is_date.any():
            cause = "A bare date names a whole day, not the end of a period."
            raise InvalidInput(cause, field="stamps", mend="Name the column `start`, and leave out `stamps`.")
        within = self.start - np.timedelta64(int(self._are_ends), "us")
        self._days, self._day_number = np.unique(area.days(within), return_inverse=True)
        self._into_day = self.start - area.instants(self._days)[self._day_number]
        self._given_end = np.full_like(self.start, np.datetime64("NaT", "us"))
        if "end" in table.times:
            self._given_end, _ = read_edges(table.times["end"], "end", area)
        elif "length" in table.times:
            self._given_end = self.start + duration(60 * np.asarray(table.times["length"]))
        self._check_given_ends()

    def spans(self, rows: Array, name: str, *, is_energy: bool) -> tuple[Array, Array, Array]:
        """The starts and ends of one series' values in these rows, and which lengths are guesses."""
        stamps = self.start[rows]
        end, is_guess = self._ends(rows)
        if (
            _NEVER_IN_STEPS.fullmatch(name)
            and (is_step := np.isin((end - stamps) / MINUTE, STEP_MINUTES)).any()
        ):
            raise InvalidInput(
                f"`{name}` comes in steps of {(end - stamps)[is_step][0] // MINUTE} minutes.",
                field="start",
                row=int(rows[is_step.argmax()]) + 1,
                mend=f"Send one value for each {' or '.join(map(str, PERIOD_MINUTES))} minutes.",
            )
        if (self._are_ends or is_energy) and is_guess.any():
            # Here a wrong guess would move or scale the value.
            end, is_guess = (
                stamps + self._nearest_lengths(rows, end - stamps, is_guess, name),
                is_guess & False,
            )
        timed = ~self._is_date[rows]
        self._check_grid(rows[timed], end[timed], name)
        return (stamps - (end - stamps), stamps, is_guess) if self._are_ends else (stamps, end, is_guess)

    def _nearest_lengths(self, rows: Array, length: Array, is_guess: Array, name: str) -> Array:
        """A lone value takes the length of the series' next certain one, or of its last."""
        certain = np.flatnonzero(~is_guess & ~self._is_date[rows])
        if not len(certain) or self._is_date[rows[is_guess]].any():
            raise InvalidInput(
                f"`{name}` has too few values to tell how long each lasts.",
                field="end",
                row=int(rows[is_guess.argmax()]) + 1,
                mend="Give both `start` and `end`: energy and end stamps need the length.",
            )
        certain = certain[np.argsort(self.start[rows[certain]])]
        following = self.start[rows[certain]].searchsorted(self.start[rows])
        return np.where(is_guess, length[certain[np.minimum(following, len(certain) - 1)]], length)

    def _ends(self, rows: Array) -> tuple[Array, Array]:
        end = self._given_end[rows]
        is_open, is_date = np.isnat(end), self._is_date[rows]
        inferred, is_guess = np.empty_like(end), np.empty_like(is_open)
        inferred[is_date], is_guess[is_date] = self._dated_ends(rows[is_date])
        inferred[~is_date], is_guess[~is_date] = self._timed_ends(rows[~is_date])
        end[is_open] = inferred[is_open]
        return end, is_guess & is_open

    def _timed_ends(self, rows: Array) -> tuple[Array, Array]:
        minutes = self._spacing_by_day(rows)[self._day_number[rows]]
        if (usual := np.bincount(minutes[minutes > 0], minlength=1).argmax()) in STEP_MINUTES:
            # On a day when a logger gave few values, their spacing is that of its gaps.
            day = self._day_number[rows]
            _, first = np.unique(self.start[rows], return_index=True)
            minutes[(np.bincount(day[first])[day] < _ROWS_TO_SHOW_A_STEP) | (minutes == 0)] = usual
        is_guess = minutes == 0
        if is_guess.any():
            continued = _continued_minutes(self.start[rows], minutes, is_guess)
            fallback = self._fallback_minutes[self._day_number[rows[is_guess]]]
            minutes[is_guess] = np.where(continued > 0, continued, fallback)
        return self.start[rows] + minutes * MINUTE, is_guess

    @cached_property
    def _fallback_minutes(self) -> Array:
        """For each day, the whole table's spacing, or else the auction's resolution."""
        spacing = self._spacing_by_day(np.flatnonzero(~self._is_date))
        auction = [RESOLUTION_MINUTES[self._area.rules(day).resolution] for day in self._days.tolist()]
        return np.where(spacing > 0, spacing, auction)

    def _spacing_by_day(self, rows: Array) -> Array:
        """For each day, these rows' most common spacing in minutes; 0 where that is no period's length."""
        starts, first = np.unique(self.start[rows], return_index=True)
        day = self._day_number[rows[first]]
        same_day = day[1:] == day[:-1]
        spacing = _most_common(np.diff(starts)[same_day] / MINUTE, day[1:][same_day], len(self._days))
        return np.where(np.isin(spacing, _LENGTHS), spacing, 0).astype(int)

    def _dated_ends(self, rows: Array) -> tuple[Array, bool]:
        own = self._spacing_in_days(rows)
        length = own or self._spacing_in_days(np.flatnonzero(self._is_date)) or 1
        return self._days_later(rows, length), not own

    def _spacing_in_days(self, rows: Array) -> int:
        """These rows' most common spacing if it is a day or a week, or else 0."""
        gaps = np.diff(self._days[np.unique(self._day_number[rows])]).astype(int)
        spacing = int(np.bincount(gaps, minlength=1).argmax())
        return spacing if spacing in (1, _WEEK_DAYS) else 0

    def _days_later(self, rows: Array, days: int) -> Array:
        return self._area.instants(self._days[self._day_number[rows]] + days)

    def _check_given_ends(self) -> None:
        end = self._given_end
        fits = np.isin((end - self.start) / MINUTE, _LENGTHS)
        dated = np.flatnonzero(self._is_date)
        fits[dated] = (end[dated] == self._days_later(dated, 1)) | (
            end[dated] == self._days_later(dated, _WEEK_DAYS)
        )
        wrong = ~fits & ~np.isnat(end)
        if wrong.any():
            index = int(wrong.argmax())
            raise InvalidInput(
                f"No period lasts from {stamp(self.start[index])} to {stamp(end[index])}.",
                field="end",
                row=index + 1,
                mend=f"A value lasts one of {', '.join(map(str, sorted(_LENGTHS)))} minutes, "
                "or a day or a week if its `start` is a bare date. `end` is where the next period starts.",
            )

    def _check_grid(self, rows: Array, end: Array, name: str) -> None:
        length = end - self.start[rows]
        beyond = self._into_day[rows] % length
        if beyond.any():
            first = int(np.flatnonzero(beyond)[0])
            start = self.start[rows[first]]
            raise InvalidInput(
                f"{stamp(start)} is off the {length[first] // MINUTE}-minute grid of `{name}`.",
                field="start",
                row=int(rows[first]) + 1,
                mend=f"The period that holds it starts at {stamp(start - beyond[first])}. "
                "Stamp each value with its period's start, or give `end` if it has another length.",
            )


def _continued_minutes(start: Array, minutes: Array, is_lone: Array) -> Array:
    """For each value that is alone in its day, the length of a value that it touches, or else 0.

    A file of whole UTC days leaves such a value in the last or the first of the auction's days.
    """
    lone, found = start[is_lone], np.zeros(is_lone.sum(), dtype=int)
    for length in np.unique(minutes[~is_lone]).tolist():
        starts, step = start[~is_lone & (minutes == length)], length * MINUTE
        found[np.isin(lone - step, starts) | np.isin(lone + step, starts)] = length
    return found


def _most_common(values: Array, group: Array, groups: int) -> Array:
    """Each group's most common value: the least of those that tie, and 0 for an empty group."""
    distinct, rank = np.unique(values, return_inverse=True)
    pairs, counts = np.unique(group * len(distinct) + rank, return_counts=True)
    # The sort is stable, so equal counts stay in rising order of value.
    group, rank = np.divmod(pairs[np.argsort(-counts, kind="stable")], max(len(distinct), 1))
    present, best = np.unique(group, return_index=True)
    common = np.zeros(groups)
    common[present] = distinct[rank[best]]
    return common
