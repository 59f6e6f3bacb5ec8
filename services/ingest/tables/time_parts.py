"""Times that are written in parts, or two to a cell, as the plain columns that `Timing` reads."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest.parsing.clocks import read_minutes, read_period_number
from services.ingest.parsing.dates import looks_like_date, read_week
from services.ingest.parsing.numbers import Column, cells_of
from services.ingest.table import shown
from services.ingest.tables.headers import Header
from services.ingest.tables.selection import label_of
from services.market import Array

TimeColumns = dict[str, tuple[Header, Column]]

_INTERVAL = re.compile(
    r"(.{8,50}?[0-9A-Za-z)])(?: +(?:[-\u2013/]|to|bis) +|/|--|\u2013|-)(?=[0-9]+[-./][0-9]+[-./])(.{8,50})"
)
# From 1989 to 2030, which keeps clear of stamps like 2025011500.
_UNIX_SECONDS = re.compile(r"([6-9][0-9]{8}|1[0-8][0-9]{8})(000)?")
_MOST_HOURS, _HALF_HOURS = 25, range(46, 51)


def first_cell(column: Column) -> Any:
    """The first cell that holds anything, or None."""
    return next((cell for cell in cells_of(column[:1_000]) if cell is not None and cell != ""), None)


def holds_times(column: Column) -> bool:
    """Whether the column begins with a date, a stamp or an interval."""
    cell = first_cell(column)
    return looks_like_date(cell) or (isinstance(cell, str) and _edges(cell) is not None)


def simplified(given: TimeColumns) -> TimeColumns:
    """The columns by their roles, without those of `year`, `month`, `week`, `minute` and `period_number`."""
    times = dict(given)
    _join_date(times)
    _join_clock(times)
    for role in ("start", "time", "date", "week"):
        if role in times and "end" not in times:
            _split_in_two(times, role)
    for role in ("start", "end", "time", "date", "known_at", "issued_at"):
        if role in times and (instants := _from_unix(times[role][1])) is not None:
            _put(times, role, times[role][0], instants)
    _find_numbered(times)
    if "week" in times and not times.keys() & {"start", "time", "date"}:
        mend = "Write ISO weeks like 2025-W02, or add a column `year`."
        raise InvalidInput(f"{shown(times['week'][0].text)} holds no ISO weeks.", field="start", mend=mend)
    return {role: each for role, each in times.items() if role not in ("year", "month", "week")}


def _put(times: TimeColumns, role: str, header: Header, column: Column) -> None:
    times[role] = replace(header, name=role), column


def _labels(times: TimeColumns, role: str) -> list[str]:
    return list(map(label_of, cells_of(times[role][1])))


def _counts(times: TimeColumns, *roles: str) -> bool:
    """Whether the table has these columns, and they hold whole numbers."""
    return all(role in times and label_of(first_cell(times[role][1])).isdecimal() for role in roles)


def _join_date(times: TimeColumns) -> None:
    if _counts(times, "year", "month", "date"):
        parts = zip(*(_labels(times, role) for role in ("year", "month", "date")), strict=True)
        _put(times, "date", times["date"][0], ["-".join(date) if any(date) else "" for date in parts])
    elif _counts(times, "year", "week") and not times.keys() & {"start", "time", "date"}:
        weeks = zip(_labels(times, "year"), _labels(times, "week"), strict=True)
        _put(times, "week", times["week"][0], [f"{year}-W{week}" for year, week in weeks])


def _join_clock(times: TimeColumns) -> None:
    if _counts(times, "hour", "minute"):
        clocks = zip(_labels(times, "hour"), _labels(times, "minute"), strict=True)
        _put(times, "hour", times["hour"][0], [hour and f"{hour}:{minute:0>2}" for hour, minute in clocks])
        del times["minute"]
    elif "minute" in times:
        mend = f"Add a column of hours, or leave it out with `columns={times['minute'][0].text[:60]}:`."
        raise InvalidInput("The table has minutes, and no hours to add them to.", field="columns", mend=mend)
    if _counts(times, "hour", "quarter") and set(_labels(times, "quarter")) <= set("1234"):
        hours = [int(hour[:3]) if hour.isdecimal() else -1 for hour in _labels(times, "hour")]
        if min(hours) >= 0 and (min(hours) == 0) != (max(hours) >= 24):
            pairs, base = zip(hours, _labels(times, "quarter"), strict=True), int(min(hours) > 0)
            _put(
                times,
                "quarter",
                times.pop("hour")[0],
                [4 * (hour - base) + int(part) for hour, part in pairs],
            )


def _edges(cell: str) -> tuple[str, str] | None:
    found = _INTERVAL.fullmatch(cell.strip())
    return (found[1], found[2]) if found and all(map(looks_like_date, found.groups())) else None


def _split_in_two(times: TimeColumns, role: str) -> None:
    """An interval or an ISO week gives both `start` and `end`."""
    header, column = times[role]
    first = first_cell(column)
    if read_week(first) and times.keys() & {"start", "time", "date"} <= {role}:
        mondays = list(map(read_week, cells_of(column)))
        edges = [day and (str(day), str(np.datetime64(day) + 7)) for day in mondays]
    elif isinstance(first, str) and _edges(first) and (role == "start" or "start" not in times):
        edges = [_edges(cell) if isinstance(cell, str) else None for cell in cells_of(column)]
    else:
        return
    for row, (cell, pair) in enumerate(zip(cells_of(column), edges, strict=True), 1):
        if not pair and label_of(cell):
            cause = f"{shown(cell)} is no period like the first, {shown(first)}."
            raise InvalidInput(cause, field="start", row=row, mend="Check it, and write all periods alike.")
    del times[role]
    for side, edge in enumerate(("start", "end")):
        _put(times, edge, header, [pair[side] if pair else None for pair in edges])


def _from_unix(column: Column) -> Array | None:
    if not _UNIX_SECONDS.fullmatch(label_of(first_cell(column))):
        return None
    found = [_UNIX_SECONDS.fullmatch(label_of(cell)) for cell in cells_of(column)]
    seconds = [int(each[1]) for each in found if each]
    return np.array(seconds, "datetime64[s]").astype("datetime64[us]") if all(found) else None


def _find_numbered(times: TimeColumns) -> None:
    """Periods that are numbered past 25 are quarter hours, or half hours if the days end near 48."""
    for role in ("period_number", "time", "hour", "start"):
        if role not in times or "date" not in times or read_period_number(first_cell(times[role][1])) is None:
            continue
        labels = set(_labels(times, role))
        most = max(read_period_number(label) or 0 for label in labels)
        if most > _HALF_HOURS[-1] or any("q" in label.lower() for label in labels):
            kind = "quarter"
        elif most in _HALF_HOURS and (role == "period_number" or len(set(_labels(times, "date"))) > 1):
            kind = "half_hour"
        elif most <= _MOST_HOURS and role != "period_number":
            continue
        else:
            text = times[role][0].text[:60]
            mend = f"Name it `quarter`, `half_hour` or `hour`, as in `columns={text}:quarter`."
            raise InvalidInput(
                f"The numbers in {shown(text)} do not show how long a period is.", field="columns", mend=mend
            )
        if kind not in times:
            _put(times, kind, *times.pop(role))


def holds_lengths(column: Column) -> bool:
    """Whether the column begins with a duration such as PT30M."""
    return read_minutes(first_cell(column)) is not None
