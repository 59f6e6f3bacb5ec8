"""Readings of a local clock to instants, across the clock changes."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from services.errors import InvalidInput
from services.ingest.table import RepeatedPeriod, shown
from services.market import HOUR, Array

NOT_A_TIME = np.datetime64("NaT", "us")
_FIXED = re.compile(r"(?:utc|gmt)? ?([+-])([01]?[0-9])(?::?([0-5][0-9]))?", re.IGNORECASE)
_NEARBY = 12 * HOUR
_AT_A_CHANGE = 3 * HOUR
_LONGEST_REPEAT = 120


def find_zone(name: str) -> tzinfo:
    """The zone of a name such as Europe/Oslo, or of a fixed offset such as UTC+1."""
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


def to_instants(wall: Array, zone: tzinfo, fold: Array | None = None) -> Array:
    """The instants of one series' stamps, which stand in the file's order, oldest or newest first.

    NaT stands for the hour that spring skips, and for a stamp of autumn's repeated hour that neither its
    `fold` (0, 1 or NaN) nor the rows' order places.
    """
    wall = wall.astype("datetime64[us]")
    fold = np.full(len(wall), np.nan) if fold is None else fold
    first, second = both_passes(wall, zone)
    instants = np.where(fold == 1, second, first)
    unsettled = (first < second) & np.isnan(fold)
    instants[(first > second) | unsettled] = NOT_A_TIME
    rows = np.flatnonzero(unsettled)
    if len(rows):
        steps = np.diff(wall)
        direction = _direction(steps[~(unsettled[1:] & unsettled[:-1])]) or _direction(steps)
        for block in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
            is_second = _by_order(block, first, second, instants, direction)
            if is_second is None and direction:
                is_second = _by_place(block, wall, direction)
            if is_second is not None:
                instants[block] = np.where(is_second, second[block], first[block])
    return instants


def _direction(steps: Array) -> int:
    """1 if most steps go forwards, -1 if most go backwards, and otherwise 0."""
    return int(np.sign(np.sign(steps[~np.isnat(steps)].astype(np.int64)).sum()))


def _by_order(block: Array, first: Array, second: Array, instants: Array, usual: int) -> Array | None:
    """Which rows of a repeated hour are its second pass, if only one way lets time run on through them.

    Of several ways, those count that run in the file's `usual` direction: 1 or -1, or 0 if it has none.
    """
    before, after = instants[max(block[0] - 1, 0) : block[0]], instants[block[-1] + 1 : block[-1] + 2]
    before, after = (side[abs(side - first[block[0]]) < _NEARBY] for side in (before, after))
    ways: list[tuple[int, Array]] = []
    for turn in range(len(block) + 1 if len(block) <= _LONGEST_REPEAT else 0):
        for direction in (1, -1):
            is_second = (np.arange(len(block)) >= turn) == (direction > 0)
            way = np.concatenate([before, np.where(is_second, second[block], first[block]), after])
            if (np.diff(way).astype(np.int64) * direction > 0).all():
                ways.append((direction, is_second))
    ways = [way for way in ways if way[0] == usual] or ways
    return ways[0][1] if len({is_second.tobytes() for _, is_second in ways}) == 1 else None


def _by_place(block: Array, wall: Array, direction: int) -> Array | None:
    """The same where the file is sorted by the wall clock, or begins or ends within the hour."""
    own = wall[block]
    distinct = len(np.unique(own))
    if len(own) == 2 * distinct and (own[::2] == own[1::2]).all():
        around = wall[max(block[0] - 2, 0) : block[-1] + 3]
        # If the rows beside the hour come in pairs too, the pairs are something else, such as two versions.
        is_only_pairs = len(around) - len(np.unique(around)) == distinct
        return (np.arange(len(own)) % 2 == 1) == (direction > 0) if is_only_pairs else None
    opens, closes = block[0] == 0, block[-1] == len(wall) - 1
    return np.full(len(own), opens == (direction > 0)) if opens != closes and distinct == len(own) else None


def localise(wall: Array, zone: tzinfo, fold: Array, has_value: Array) -> Array:
    """As `to_instants`, but a row that has a value and no certain instant is refused."""
    instants = to_instants(wall, zone, fold)
    if not (unplaced := np.isnat(instants) & ~np.isnat(wall) & has_value).any():
        return instants
    row = int(unplaced.argmax())
    if np.greater(*both_passes(wall[row : row + 1], zone))[0]:
        raise InvalidInput(
            f"{_shown(wall[row])} does not exist in {zone}: the clocks skip that hour.",
            field="timezone",
            row=row + 1,
            mend="Leave the hour blank, or check `timezone` and `stamps`.",
        )
    raise RepeatedPeriod(
        f"{_shown(wall[row])} comes twice that night, and the rows do not say which is meant.",
        field="timezone",
        row=row + 1,
        mend="Give both hours in order, mark them `a` and `b`, or add offsets. "
        "If the file ignores summer time, set `timezone` to a fixed one such as UTC+1.",
    )


def localise_ends(wall: Array, zone: tzinfo, fold: Array, has_value: Array) -> Array:
    """At a change, a period's end is written by the new clock or by the one on which the period ran."""
    try:
        return localise(wall, zone, fold, has_value)
    except InvalidInput:
        tick = np.timedelta64(1, "us")
        return localise(wall - tick, zone, fold, has_value) + tick


def period_lengths(start: Array, end: Array, zone: tzinfo) -> Array:
    """Periods' lengths from their edges on the wall clock.

    At a clock change an end may be written by either clock, and some publishers garble it altogether.
    There a row's start and its neighbours are trusted over an end that gives no period's length.
    """
    length = (end - start).astype("timedelta64[us]")
    is_sound = (length > 0 * HOUR) & (length <= HOUR)
    odd = np.flatnonzero(~is_sound & ~np.isnat(length))
    earlier, later = (both_passes(start[odd] + shift, zone)[0] for shift in (-_AT_A_CHANGE, _AT_A_CHANGE))
    odd = odd[later - earlier != 2 * _AT_A_CHANGE]
    by_other_clock = np.where(length[odd] > HOUR, length[odd] - HOUR, length[odd] + HOUR)
    fits = (by_other_clock > 0 * HOUR) & (by_other_clock <= HOUR)
    length[odd[fits]] = by_other_clock[fits]
    if len(sound := np.flatnonzero(is_sound)):
        length[odd[~fits]] = length[sound[np.maximum(np.searchsorted(sound, odd[~fits]) - 1, 0)]]
    return length


def numbered_periods(
    days: Array,
    number: Array,
    zone: tzinfo,
    fold: Array,
    has_value: Array,
    *,
    base: int,
    step: np.timedelta64,
) -> Array:
    """The starts of the hours, half hours or quarter hours that count from `base` on each day.

    On the day of a change the numbers either follow the clock or count the periods that have passed.
    """
    elapsed = (number - base) * step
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
        follows_clock = (
            is_beyond[valued].any() or len(repeated) > HOUR // step or not np.isnan(fold[valued]).all()
        )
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
        period = "hour" if step == HOUR else "period"
        cause = f"{days[row].astype('datetime64[D]')} has no {period} {number[row]} in {zone}."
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
