"""Readings of a local clock to instants, across the clock changes."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from services.errors import InvalidInput
from services.ingest.table import shown
from services.market import HOUR, Array

NOT_A_TIME = np.datetime64("NaT", "us")
_FIXED = re.compile(r"(?:utc|gmt)? ?([+-])([01]?[0-9])(?::?([0-5][0-9]))?", re.IGNORECASE)
_NEARBY = 12 * HOUR
_LONGEST_REPEAT = 48


def find_zone(name: str) -> tzinfo:
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if fixed := _FIXED.fullmatch(name):
        return timezone(int(f"{fixed[1]}1") * timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0)))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        mend = "Set `timezone` to a name such as Europe/Oslo, UTC or UTC+1."
        raise InvalidInput(f"There is no timezone {shown(name)}.", field="timezone", mend=mend) from None


def both_passes(wall: Array, zone: tzinfo) -> tuple[Array, Array]:
    """Each reading by the offset before a clock change, and by that after it.

    They are equal on most days. The first is earlier in a repeated hour, and later in a skipped one.
    """

    def offsets(readings: list[datetime], fold: int) -> Array:
        found = [zone.utcoffset(at.replace(fold=fold)) if at else None for at in readings]
        return np.array(found, dtype="timedelta64[us]")

    days, day = np.unique(wall.astype("datetime64[D]"), return_inverse=True)
    morning = offsets(days.astype("datetime64[us]").tolist(), 0)
    night = offsets((days + 1).astype("datetime64[us]").tolist(), 1)
    first = wall - morning[day]
    second = first.copy()
    changing = np.flatnonzero((morning != night)[day] & ~np.isnat(wall))
    for fold, instants in enumerate((first, second)):
        instants[changing] = wall[changing] - offsets(wall[changing].tolist(), fold)
    return first, second


def localise(wall: Array, zone: tzinfo, fold: Array, has_value: Array) -> Array:
    """A row that has no value and no certain instant gets NaT."""
    first, second = both_passes(wall, zone)
    if (skipped := (first > second) & has_value).any():
        raise InvalidInput(
            f"{_shown(wall[skipped.argmax()])} does not exist in {zone}: the clocks skip that hour.",
            field="timezone",
            row=int(skipped.argmax()) + 1,
            mend="Leave the hour blank, or check `timezone` and `stamps`.",
        )
    instants = np.where(fold == 1, second, first)
    unsettled = (first < second) & np.isnan(fold)
    instants[(first > second) | unsettled] = NOT_A_TIME
    rows = np.flatnonzero(unsettled)
    for block in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
        if has_value[block].any():
            instants[block] = _by_order(block, first, second, instants, wall)
    return instants


def _by_order(block: Array, first: Array, second: Array, instants: Array, wall: Array) -> Array:
    """The one way to read adjacent rows of a repeated hour so that time runs one way through them."""
    before, after = instants[max(block[0] - 1, 0) : block[0]], instants[block[-1] + 1 : block[-1] + 2]
    before, after = (side[abs(side - first[block[0]]) < _NEARBY] for side in (before, after))
    ways = {}
    for turn in range(len(block) + 1 if len(block) <= _LONGEST_REPEAT else 0):
        for early, late, direction in ((first, second, 1), (second, first, -1)):
            way = np.concatenate([early[block[:turn]], late[block[turn:]]])
            if (np.diff(np.concatenate([before, way, after])).astype(np.int64) * direction > 0).all():
                ways[way.tobytes()] = way
    if len(ways) != 1:
        raise InvalidInput(
            f"{_shown(wall[block[0]])} comes twice that night, and the rows do not say which is meant.",
            field="timezone",
            row=int(block[0]) + 1,
            mend="Give both hours in order, mark them `a` and `b`, or add offsets. "
            "If the file ignores summer time, set `timezone` to a fixed one such as UTC+1.",
        )
    return ways.popitem()[1]


def localise_ends(wall: Array, zone: tzinfo, fold: Array, has_value: Array) -> Array:
    """At a change, a period's end is written by the new clock or by the one on which the period ran."""
    try:
        return localise(wall, zone, fold, has_value)
    except InvalidInput:
        tick = np.timedelta64(1, "us")
        return localise(wall - tick, zone, fold, has_value) + tick


def ends_after(start: Array, start_wall: Array, end_wall: Array, zone: tzinfo) -> Array:
    """The earliest meaning of each end that lies after its start."""
    plain = start + (end_wall - start_wall)
    meanings = np.array([plain, *both_passes(end_wall, zone)])
    earliest = np.fmin.reduce(np.where(meanings > start, meanings, NOT_A_TIME))
    return np.where(np.isnat(earliest), plain, earliest)


def numbered_hours(
    days: Array, number: Array, zone: tzinfo, fold: Array, has_value: Array, *, base: int
) -> Array:
    """The starts of hours that count from `base`.

    On the day of a change the numbers either follow the clock or count the hours that have passed.
    """
    elapsed = (number - base) * HOUR
    wall = days + elapsed
    midnight, next_midnight = both_passes(days, zone)[0], both_passes(days + np.timedelta64(1, "D"), zone)[0]
    first, second = both_passes(wall, zone)
    counted = midnight + elapsed
    is_beyond, is_next_day = counted >= next_midnight, elapsed >= np.timedelta64(1, "D")
    is_counted = np.zeros(len(days), dtype=bool)
    changing = np.flatnonzero(next_midnight - midnight != np.timedelta64(1, "D"))
    changing = changing[np.argsort(days[changing], kind="stable")]
    for rows in np.split(changing, np.unique(days[changing], return_index=True)[1][1:]):
        valued = rows[has_value[rows]]
        repeated = rows[first[rows] < second[rows]]
        skipped = rows[first[rows] > second[rows]]
        follows_clock = is_beyond[valued].any() or len(repeated) > 1 or not np.isnan(fold[valued]).all()
        if is_next_day[valued].any() or (has_value[skipped].any() and not follows_clock):
            is_counted[rows] = True
            # Some files call the repeated hour 25, and put it in the night.
            beside = np.flatnonzero(is_next_day[valued][1:] != is_next_day[valued][:-1])
            if len(beside) > 1 and (abs(np.diff(number[valued])[beside]) > 1).all():
                raise _unclear_day(days, valued)
        elif not follows_clock and not len(skipped) and (counted[valued] != first[valued]).any():
            raise _unclear_day(days, valued)
    if (extra := has_value & np.where(is_counted, is_beyond, is_next_day)).any():
        row = int(extra.argmax())
        cause = f"{days[row].astype('datetime64[D]')} has no hour {number[row]} in {zone}."
        raise InvalidInput(cause, field="timezone", row=row + 1, mend="Check the date and `timezone`.")
    by_clock = localise(np.where(is_counted | is_next_day, NOT_A_TIME, wall), zone, fold, has_value)
    return np.where(is_counted & ~is_beyond, counted, by_clock)


def _unclear_day(days: Array, rows: Array) -> InvalidInput:
    return InvalidInput(
        f"The clocks change on {days[rows[0]].astype('datetime64[D]')}, whose hours can be read in two ways.",
        field="timezone",
        row=int(rows[0]) + 1,
        mend="Give all its 23 or 25 hours in order. "
        "If the file ignores summer time, set `timezone` to a fixed one such as UTC+1.",
    )


def _shown(wall: np.datetime64) -> str:
    return str(wall.astype("datetime64[m]")).replace("T", " ")
