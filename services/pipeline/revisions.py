"""What a post adds to a stored series: first values, revisions and corrections, each with its `known_at`."""

from dataclasses import dataclass
from datetime import time

import numpy as np

from services.errors import Conflict
from services.ingest import PostedValues
from services.market import MINUTE, Area, Array, Values, is_outcome, stamp, usual_publication


@dataclass(frozen=True)
class Change:
    added: Values
    revised_now: Array
    """Which of the added values are revisions that became known with this post."""
    stored: int
    unchanged: int
    revised: int
    warnings: list[str]


def compare(
    area: Area,
    name: str,
    posted: PostedValues,
    old: Values,
    *,
    correct: bool,
    now: np.datetime64,
    published: time | None = None,
) -> Change:
    """`old` holds every stored version in the post's range, by period and then by age."""
    start, end = posted.start, _ends(posted, old)
    period, old_period = _periods(start, end), _periods(old.start, old.end)
    dated = ~np.isnat(posted.known_at)
    usual = (
        usual_publication(area, name, start, end)
        if published is None
        else area.instants(area.days(start) - 1, published)
    )
    known_at = np.where(dated, posted.known_at, np.minimum(now, usual))
    # Beside a dated row of the same period, an undated one is that period's version at the usual time.
    dated |= np.isin(period, period[dated])

    before = _in_force(old_period, old.known_at, period, np.where(dated, known_at, _FOREVER))
    old_value, old_known_at = np.append(old.value, np.nan)[before], np.append(old.known_at, _NEVER)[before]
    same = old_value == posted.value
    differs = (before >= 0) & ~same
    restated = dated & (old_known_at == known_at)
    if not correct and (clashes := np.flatnonzero(restated & differs)).size:
        at = clashes[0]
        raise Conflict(
            f"{name} at {stamp(start[at])} is stored as {old_value[at]:g} with the same known_at.",
            field=name,
            row=int(posted.row[at]),
            mend="Give a later known_at for a revision, or post with correct=true to mend a mistake.",
        )
    replacing = differs & ~dated
    known_at = np.where(replacing, old_known_at if correct else np.maximum(old_known_at, now), known_at)

    # A dated repeat of a value is kept: a version that arrives later may belong between the two.
    added = ~same | (dated & ~restated)
    first = ~np.isin(period, old_period)
    first[
        np.setdiff1d(np.arange(len(period)), np.unique(period, return_index=True)[1], assume_unique=True)
    ] = False
    return Change(
        added=Values(start, end, posted.value, known_at)[added],
        revised_now=(replacing & (not correct))[added],
        stored=int(first.sum()),
        unchanged=int(same.sum()),
        revised=int((~first & ~same).sum()),
        warnings=_warnings(name, first & np.isin(start, old.start), dated & (known_at > now + _CLOCK_SKEW)),
    )


_FOREVER, _NEVER = np.datetime64("9999-01-01", "us"), np.datetime64("NaT", "us")
_CLOCK_SKEW = 5 * MINUTE


def _ends(posted: PostedValues, old: Values) -> Array:
    """A lone row says nothing of its length, so it takes that of the value it replaces."""
    if not len(old):
        return posted.end
    at = np.minimum(old.start.searchsorted(posted.start), len(old) - 1)
    return np.where(posted.length_is_guess & (old.start[at] == posted.start), old.end[at], posted.end)


def _periods(start: Array, end: Array) -> Array:
    """One integer for each period, in the order of start and then length."""
    return (start.astype("datetime64[m]").astype(np.int64) << 16) + (end - start) // MINUTE


def _in_force(old_period: Array, old_known_at: Array, period: Array, as_of: Array) -> Array:
    """The index of the stored version that held for each period at that instant, or -1."""
    if not len(old_period):
        return np.full(len(period), -1)
    periods, times = np.unique(old_period), np.unique(old_known_at)

    def rank(of_period: Array, of_time: Array) -> Array:
        return periods.searchsorted(of_period) * (len(times) + 1) + times.searchsorted(of_time, side="right")

    found = rank(old_period, old_known_at).searchsorted(rank(period, as_of), side="right") - 1
    return np.where(old_period[found] == period, found, -1)


def _warnings(name: str, overlapping: Array, ahead: Array) -> list[str]:
    warnings = []
    if overlapping.any():
        winner = "shorter" if is_outcome(name) else "later"
        warnings.append(
            f"{overlapping.sum()} values of {name} overlap stored ones of another length. "
            f"Both are kept, and the models read the {winner}."
        )
    if ahead.any():
        warnings.append(
            f"{ahead.sum()} values of {name} have a known_at in the future; no earlier gate sees them."
        )
    return warnings
