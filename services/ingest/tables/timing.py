"""A table's time columns to `start`, `end` and `known_at`."""

from collections.abc import Callable
from dataclasses import replace
from datetime import tzinfo
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing import local_time
from services.ingest.parsing.clocks import (
    DAY_SECONDS,
    HOUR_SECONDS,
    read_clock,
    read_minutes,
    read_period_number,
)
from services.ingest.parsing.dates import needs_order, settle_order
from services.ingest.parsing.numbers import Column, cells_of
from services.ingest.parsing.stamps import Stamps, duration, is_exact, read_stamps, split_column, utc_instants
from services.ingest.table import numbered_as, shown
from services.ingest.tables.headers import KNOWN_ROLES, Header
from services.market import HOUR, MINUTE, Array

_COUNTED = {"quarter": 15, "half_hour": 30}
_EDGES = ("start", "time", "hour", "hour_ending", *_COUNTED)


class Timing:
    """`columns` holds the result. `timezone` is the zone that was needed, if any."""

    def __init__(
        self,
        given: dict[Header, Column],
        has_value: Array,
        options: ReadOptions,
        groups: list[Array],
        *,
        serials: bool,
    ) -> None:
        """`groups` are the rows of each turbine or the like: time runs on within each of them."""
        self._groups = groups
        self.options_used: set[str] = set()
        self._headers = {str(header.name): header for header in given}
        self._options, self._has_value = options, has_value
        self.timezone: str | None = None
        self.columns: dict[str, Column] = {}
        self.is_placed = np.ones(len(has_value), dtype=bool)
        """False for blank rows that stand for no period, such as the hour that spring skips."""
        cells = {str(header.name): _trimmed(column) for header, column in given.items()}
        self._main = self._main_role()
        self.stamps_are_ends = self._are_ends()
        if "length" in cells:
            self.columns["length"] = _lengths(cells["length"])
        wanted = {"start": self._main} | {role: role for role in ("end", *KNOWN_ROLES) if role in cells}
        if self._main == "end":
            del wanted["end"]
        timed = [
            role for role in wanted.values() if role not in ("date", *KNOWN_ROLES) and _are_times(cells[role])
        ]
        if self._main in _COUNTED:
            if "date" not in cells or "end" in cells:
                mend = "Give a `date` beside it, and no `end`."
                raise InvalidInput(
                    f"{shown(self._headers[self._main].text)} numbers a day's periods.",
                    field="columns",
                    mend=mend,
                )
            timed.append(self._main)
        if "date" in cells and self._main != "date" and self._main not in timed:
            raise self._two_columns("date", self._main)

        parts = {}
        for field, role in wanted.items():
            column = cells["date" if role in timed and "date" in cells else role]
            if isinstance(column, np.ndarray) and role in timed:
                raise self._two_columns("date", role)
            if isinstance(column, np.ndarray) or (role not in timed and is_exact(column)):
                self.columns[field] = column
            elif field == "end" and role in timed and "date" not in cells:
                parts[field] = split_column(cells_of(cells[role]), field, serials=False)
            else:
                parts[field] = split_column(column, field, serials=serials)
        dates = dict.fromkeys(part[0] for column in parts.values() for part in column if part)
        order = settle_order(dates, options.date_order)
        self.options_used |= {"date_order"} if any(map(needs_order, dates)) else set()
        clocks = {role: cells_of(cells[role]) for role in timed if role not in _COUNTED}
        stamps = {
            field: read_stamps(field, column, order, clocks.get(wanted[field]))
            for field, column in parts.items()
        }
        if self._main in _COUNTED:
            self.columns["start"] = self._counted(stamps.pop("start"), cells_of(cells[self._main]))
            self.is_placed = has_value | ~np.isnat(self.columns["start"])
        self._place(stamps, end_is_time="end" in timed)

    def _main_role(self) -> str:
        edges = [role for role in _EDGES if role in self._headers]
        if len(edges) > 1:
            raise self._two_columns(*edges[:2])
        return edges[0] if edges else "end" if "end" in self._headers else "date"

    def _two_columns(self, one: str, other: str) -> InvalidInput:
        texts = self._headers[one].text, self._headers[other].text
        cause = f"Both {shown(texts[0])} and {shown(texts[1])} say when a row is."
        return InvalidInput(
            cause, field="columns", mend=f"Leave one out, as with `columns={texts[0][:60]}:`."
        )

    def _are_ends(self) -> bool:
        if self._main not in _COUNTED and (self._main == "end" or "end" not in self._headers):
            self.options_used.add("stamps")
        if self._main in ("end", "hour_ending"):
            if self._options.stamps == "start":
                cause = f"{shown(self._headers[self._main].text)} names ends, and `stamps` says starts."
                raise InvalidInput(
                    cause, field="stamps", mend="Leave out `stamps`, or rename it in `columns`."
                )
            return True
        return self._options.stamps == "end" and "end" not in self._headers

    def _place(self, stamps: dict[str, Stamps], *, end_is_time: bool) -> None:
        start, end = stamps.pop("start", None), stamps.pop("end", None)
        if start is not None:
            if end is None and not np.isnan(start.until).all():
                days = np.where(np.isnan(start.until), local_time.NOT_A_TIME, start.days)
                end, end_is_time, self.stamps_are_ends = (
                    replace(start, days=days, seconds=start.until),
                    True,
                    False,
                )
            self.columns["start"] = self._starts(start, has_end=end is not None or "end" in self.columns)
            self.is_placed = self._has_value | ~np.isnat(self.columns["start"])
        if end is not None:
            if end_is_time:
                end = replace(end, seconds=np.where(end.seconds == 0, DAY_SECONDS, end.seconds))
            self.columns["end"] = self._ends(start, end)
        for field, known in stamps.items():
            if known.are_dates:
                raise InvalidInput(f"`{field}` has no time of day.", field=field, row=1, mend="Add it.")
            self.columns[field] = self._latest(known)

    def _starts(self, stamps: Stamps, *, has_end: bool) -> Array:
        if stamps.are_dates:
            return stamps.days.astype("datetime64[D]")
        present = ~np.isnat(stamps.days)
        if not has_end and stamps.is_number[present].all():
            if not (self.stamps_are_ends and (stamps.seconds == 0).any()):
                return self._numbered(stamps)
        elif (
            not has_end
            and not self.stamps_are_ends
            and not self._options.stamps
            and (stamps.seconds >= DAY_SECONDS).any()
        ):
            raise _unclear_edge("The stamps run to 24:00, so they may be the periods' ends.")
        _check_midnights(stamps, has_end=has_end)
        instants = stamps.wall - duration(stamps.offset)
        if (is_local := present & np.isnan(stamps.offset)).any():
            localise = local_time.localise_ends if self.stamps_are_ends else local_time.localise
            wall = np.where(is_local, stamps.wall, local_time.NOT_A_TIME)
            zone = self._zone(stamps)
            local = self._by_group(
                lambda rows: localise(wall[rows], zone, stamps.fold[rows], self._has_value[rows])
            )
            instants[is_local] = local[is_local]
        return instants

    def _by_group(self, place: Callable[[Array], Array]) -> Array:
        instants = np.full(len(self._has_value), local_time.NOT_A_TIME)
        for rows in self._groups:
            with numbered_as(rows + 1):
                instants[rows] = place(rows)
        return instants

    def _counted(self, dates: Stamps, cells: list[Any]) -> Array:
        """The starts of quarter hours or half hours that are numbered through each day."""
        if np.nan_to_num(dates.seconds).any():
            raise self._two_columns("date", self._main)
        numbers = list(map(read_period_number, cells))
        for row, (number, is_blank) in enumerate(zip(numbers, np.isnat(dates.days), strict=True), 1):
            if number is None and not is_blank:
                cause = f"{shown(cells[row - 1])} is no period's number."
                raise InvalidInput(cause, field="start", row=row, mend="Number each day's periods from 1.")
        number_of = np.array([1 if number is None else number for number in numbers])
        return self._from_numbers(dates, number_of, int(number_of.min() > 0), _COUNTED[self._main] * MINUTE)

    def _from_numbers(self, stamps: Stamps, number: Array, base: int, step: np.timedelta64) -> Array:
        zone = self._zone(stamps)
        start = self._by_group(
            lambda rows: local_time.numbered_periods(
                stamps.days[rows],
                number[rows],
                zone,
                stamps.fold[rows],
                self._has_value[rows],
                base=base,
                step=step,
            )
        )
        self.columns["end"], self.stamps_are_ends = start + step, False
        return start

    def _numbered(self, stamps: Stamps) -> Array:
        self._zone(stamps)
        number = (np.nan_to_num(stamps.seconds, nan=HOUR_SECONDS) // HOUR_SECONDS).astype(int)
        from_zero, to_last = number.min() == 0, number.max() >= DAY_SECONDS // HOUR_SECONDS
        if not self.stamps_are_ends and not self._options.stamps and from_zero == to_last:
            raise _unclear_edge("The hours can count from 0 (`start`) or from 1 (`end`).")
        base = int(self.stamps_are_ends or (to_last and not from_zero))
        if base and self._options.stamps == "start":
            raise _unclear_edge("The hours run from 1 to 24, which names them by their ends.")
        return self._from_numbers(stamps, number, base, HOUR)

    def _ends(self, start: Stamps | None, end: Stamps) -> Array:
        if end.are_dates and (start is None or start.are_dates):
            return end.days.astype("datetime64[D]")
        if start is None or start.are_dates or not np.isnan(end.offset).all():
            return self._latest(end)
        return self.columns["start"] + local_time.period_lengths(start.wall, end.wall, self._zone(end))

    def _latest(self, stamps: Stamps) -> Array:
        """In a repeated hour the later pass, so that nothing counts as known too soon."""
        instants = stamps.wall - duration(stamps.offset)
        if (is_local := ~np.isnat(stamps.days) & np.isnan(stamps.offset)).any():
            instants[is_local] = np.maximum(
                *local_time.both_passes(stamps.wall[is_local], self._zone(stamps))
            )
        return instants

    def _zone(self, stamps: Stamps) -> tzinfo:
        header = self._headers[self._main if stamps.field == "start" else stamps.field]
        note = header.zone or ("date" in self._headers and self._headers["date"].zone) or ""
        # "CET" is written both for the clock with summer time and for the one without.
        stated = note if note.upper().startswith(("UTC", "GMT")) or ("/" in note and note[3] != "/") else None
        name = self._options.timezone or stated
        if name is None:
            raise InvalidInput(
                f"The time in `{stamps.field}` has no timezone.",
                field=stamps.field,
                row=int((~np.isnat(stamps.days) & np.isnan(stamps.offset)).argmax()) + 1,
                mend="Set `timezone`, such as Europe/Oslo or UTC, or write it like 2025-01-01T00:00:00Z.",
            )
        zone = local_time.find_zone(name)
        if stated and local_time.find_zone(stated) != zone:
            cause = f"The header {shown(header.text)} contradicts the timezone {shown(name)}."
            raise InvalidInput(cause, field="timezone", mend="Leave out `timezone`, or fix the header.")
        self.timezone = self.timezone or name
        self.options_used.add("timezone")
        return zone


def _trimmed(column: Column) -> list[Any] | Array:
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        return column
    is_text = isinstance(column, np.ndarray) and column.dtype.kind == "T"
    if is_text and (instants := utc_instants(np.asarray(column))) is not None:
        return instants
    return [cell.strip() or None if isinstance(cell, str) else cell for cell in cells_of(column)]


def _lengths(cells: list[Any] | Array) -> Array:
    """Durations such as PT30M as minutes, with NaN for an empty cell."""
    minutes = list(map(read_minutes, cells))
    for row, (cell, length) in enumerate(zip(cells, minutes, strict=True), 1):
        if cell is not None and not length:
            raise InvalidInput(
                f"{shown(cell)} is no length.", field="length", row=row, mend="Write it like PT15M."
            )
    return np.array(minutes, dtype=float)


def _are_times(cells: list[Any] | Array) -> bool:
    """Whether the column holds times of day without dates."""
    first = next((cell for cell in cells if cell is not None), None)
    return not isinstance(cells, np.ndarray) and read_clock(first) is not None


def _check_midnights(stamps: Stamps, *, has_end: bool) -> None:
    """Refuse a midnight that may belong to either end of its date."""
    days, seconds = stamps.days, stamps.seconds
    closes = np.zeros(len(days), dtype=bool)
    closes[2:] = (days[2:] == days[:-2]) & (seconds[2:] == 0) & (seconds[1:-1] > seconds[:-2])
    closes[2:] &= seconds[1:-1] >= DAY_SECONDS - HOUR_SECONDS
    closes &= ~np.isin(days, days[(seconds == 0) & ~closes])
    if (unclear := closes | (has_end & (seconds >= DAY_SECONDS))).any():
        raise InvalidInput(
            "Its midnight can be the start or the end of its date.",
            field="start",
            row=int(unclear.argmax()) + 1,
            mend="Start a day at 00:00. End it at 24:00, and set `stamps` to `end`.",
        )


def _unclear_edge(cause: str) -> InvalidInput:
    return InvalidInput(cause, field="stamps", mend="Set `stamps` to `start` or `end`.")
