"""What a post does to a stored series: first values, revisions and corrections, each with its `known_at`."""

from dataclasses import dataclass
from datetime import time

import numpy as np

from services.engine.posted import PostedValues
from services.engine.wording import counted, named_periods
from services.errors import Conflict
from services.market import HOUR, MINUTE, Area, Array, Values, is_outcome, stamp, usual_publication
from services.notices import Notice

CLOCK_SKEW = 5 * MINUTE
"""How far a sender's clock may run ahead of the server's."""
_FRESH = 24 * HOUR
"""A row whose own `known_at` is older than this is history being filled in, and not the latest word."""
_NEVER = np.datetime64("NaT", "us")


@dataclass(frozen=True)
class Change:
    """What to do to one series, and what to tell the sender."""

    added: Values
    revised_now: Array
    """Which of the added values are revisions that became known with this post."""
    struck: Values
    """The stored versions that no longer count, at any gate."""
    confirmed: Values
    """The posted values that were stored already, with the `known_at` that the post gave, or NaT."""
    stored: int = 0
    unchanged: int = 0
    revised: int = 0
    warnings: tuple[Notice, ...] = ()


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
    start = posted.start
    rows = Values(start, _ends(posted, old), posted.value, posted.known_at)
    period, present = rows.periods(), now + CLOCK_SKEW
    days = area.days(start)
    usual = (
        usual_publication(area, name, start, rows.end)
        if published is None
        else area.instants(days - 1, published)
    )
    dated = ~np.isnat(posted.known_at)
    known_at = np.where(dated, posted.known_at, np.minimum(now, usual))
    if not dated.any() and (np.diff(start) > np.timedelta64(0)).all() and not _has_any_start(old, start):
        # The usual post: first values only, each known at its usual time.
        fresh, none = Values(start, rows.end, rows.value, known_at), Values.empty()
        return Change(fresh, np.zeros(len(start), dtype=bool), struck=none, confirmed=none, stored=len(start))
    # Beside a dated row of the same period, an undated one is that period's version at the usual time.
    dated |= np.isin(period, period[dated])

    # A version that is stamped in the future would outlast all that is posted until then.
    is_latest_word = (~dated | (known_at > now - _FRESH)) & ~np.isin(period, period[known_at > present])
    outrun = (old.known_at > present) & np.isin(old.periods(), period[is_latest_word])
    versions = _Versions(old[~outrun])

    before = versions.in_force(period, np.where(dated, known_at, present))
    old_value, old_known_at = versions.value[before], versions.known_at[before]
    same = old_value == posted.value
    restated = dated & (old_known_at == known_at)
    if not correct:
        _refuse_clashes(name, posted, old_value, restated & ~same & ~np.isnan(old_value))

    gate = area.gate_closures(days)
    is_for_gate = (usual <= gate) & (not is_outcome(name))
    at_gate = versions.in_force(period, np.minimum(gate, present))
    missed_gate = is_for_gate & (at_gate < 0)
    replacing = ~dated & (before >= 0)
    corrected = np.zeros(len(versions.stored), dtype=bool)
    if correct:
        # A correction reaches back to the version that the models read, past any revisions since.
        read = np.where(is_for_gate & ~missed_gate, at_gate, versions.oldest(period))
        same &= ~replacing | (versions.agree(read, before) & ~missed_gate)
        corrected = versions.between(read[replacing & ~same], before[replacing & ~same])
        known_at = np.where(replacing & ~missed_gate, versions.known_at[read], known_at)
        for_the_gate = Values.empty()
    else:
        # Had it come before the versions that missed the gate, it would have been the period's first value.
        for_the_gate = Values(start, rows.end, rows.value, known_at)[replacing & ~same & missed_gate]
        known_at = np.where(replacing, np.maximum(old_known_at, now), known_at)

    # A dated repeat of a value is kept: a version that arrives later may belong between the two.
    added = ~same | (dated & ~restated)
    first = ~np.isin(period, old.latest().periods())
    first[np.setdiff1d(np.arange(len(period)), np.unique(period, return_index=True)[1])] = False
    stamped = Values(start, rows.end, rows.value, known_at)
    newest = versions.in_force(period, np.full(len(period), present))
    loses = added & dated & (versions.known_at[newest] > known_at) & (versions.value[newest] != rows.value)
    # Only the post's own last version of a period was meant to hold.
    loses &= np.r_[period[1:] != period[:-1], True]
    was_for_gate = is_for_gate & added & (known_at > gate) & (gate > now - _FRESH) & (start > now)
    return Change(
        added=Values.joined([stamped[added], for_the_gate]),
        revised_now=np.r_[(replacing & (not correct))[added], np.zeros(len(for_the_gate), dtype=bool)],
        struck=Values.joined([old[outrun], versions.stored[corrected]]),
        confirmed=rows[~added],
        stored=int(first.sum()),
        unchanged=int(same.sum()),
        revised=int((~first & ~same).sum()),
        warnings=(
            *_overlapping(name, start[first & np.isin(start, old.latest().start) & (before < 0)]),
            *_stamped_ahead(name, stamped[dated & (known_at > present)]),
            *_outrun(name, old[outrun]),
            *_superseded(name, start[loses], versions.known_at[newest][loses]),
            *_after_the_gate(name, start[was_for_gate & (known_at <= present)]),
        ),
    )


class _Versions:
    """Stored versions by period and then by age, found by their index. The index -1 stands for none."""

    def __init__(self, stored: Values) -> None:
        period = stored.periods()
        shadowed = np.zeros(len(stored), dtype=bool)
        shadowed[:-1] = (period[1:] == period[:-1]) & (stored.known_at[1:] == stored.known_at[:-1])
        self.stored, self._period = stored[~shadowed], period[~shadowed]
        self.value = np.append(self.stored.value, np.nan)
        self.known_at = np.append(self.stored.known_at, _NEVER)

    def oldest(self, period: Array) -> Array:
        """The first version of each period."""
        return np.where(np.isin(period, self._period), self._period.searchsorted(period), -1)

    def in_force(self, period: Array, as_of: Array) -> Array:
        """The version that held for each period at that instant."""
        if not len(self.stored):
            return np.full(len(period), -1)
        periods, times = np.unique(self._period), np.unique(self.stored.known_at)

        def rank(of_period: Array, of_time: Array) -> Array:
            return periods.searchsorted(of_period) * (len(times) + 1) + times.searchsorted(of_time, "right")

        found = rank(self._period, self.stored.known_at).searchsorted(rank(period, as_of), "right") - 1
        return np.where(self._period[found] == period, found, -1)

    def agree(self, first: Array, last: Array) -> Array:
        """Whether all versions from `first` to `last` have one value."""
        changes = np.r_[0, np.cumsum(self.value[1:] != self.value[:-1])]
        return np.asarray(changes[first] == changes[last])

    def between(self, first: Array, last: Array) -> Array:
        """Which versions lie in one of these ranges, ends included."""
        size = len(self.stored) + 1
        depth = np.cumsum(np.bincount(first, minlength=size) - np.bincount(last + 1, minlength=size))
        return depth[:-1] > 0


def _has_any_start(old: Values, start: Array) -> bool:
    """Whether a stored value starts within the span of these rising starts."""
    return bool(old.start.searchsorted(start[0]) < old.start.searchsorted(start[-1], side="right"))


def _ends(posted: PostedValues, old: Values) -> Array:
    """A lone row says nothing of its length, so it takes that of the value it replaces."""
    if not len(old):
        return posted.end
    at = np.minimum(old.start.searchsorted(posted.start), len(old) - 1)
    return np.where(posted.length_is_guess & (old.start[at] == posted.start), old.end[at], posted.end)


def _refuse_clashes(name: str, posted: PostedValues, old_value: Array, clashes: Array) -> None:
    if clashes.any():
        at = int(clashes.argmax())
        raise Conflict(
            f"{name} at {stamp(posted.start[at])} is stored as {old_value[at]:g} with the same known_at.",
            field=name,
            row=int(posted.row[at]),
            mend="Give a later known_at for a revision, or post with correct=true to fix a mistake.",
        )


def _overlapping(name: str, starts: Array) -> list[Notice]:
    if not len(starts):
        return []
    message = (
        f"Stored values of another length overlap {counted(name, starts)}. "
        f"Both are kept, and the models read the {'shorter' if is_outcome(name) else 'later'}."
    )
    return [Notice.warning("overlapping_lengths", message, periods=named_periods(starts))]


def _stamped_ahead(name: str, values: Values) -> list[Notice]:
    if not len(values):
        return []
    message = (
        f"The known_at of {counted(name, values.start)} lies in the future, as late as "
        f"{stamp(values.known_at.max())}, and no gate before then sees the value. "
        "If that is a mistake, post again without a known_at."
    )
    return [Notice.warning("known_at_in_future", message, periods=named_periods(values.start))]


def _outrun(name: str, values: Values) -> list[Notice]:
    if not len(values):
        return []
    message = f"This post replaces {counted(name, values.start)} whose known_at lay in the future."
    return [Notice.info("future_version_replaced", message, periods=named_periods(values.start))]


def _superseded(name: str, starts: Array, newer: Array) -> list[Notice]:
    if not len(starts):
        return []
    message = (
        f"A newer version, known at {stamp(newer.max())}, stays in force over {counted(name, starts)} "
        "in this post. To replace it, post without a known_at, or with a later one."
    )
    return [Notice.warning("newer_version_stands", message, periods=named_periods(starts))]


def _after_the_gate(name: str, starts: Array) -> list[Notice]:
    if not len(starts):
        return []
    message = (
        f"The day-ahead gate had closed before {counted(name, starts)} became known, so that day's bid "
        "stays as it was. To fix a mistake in what the gate saw, post with correct=true and no known_at."
    )
    return [Notice.info("known_after_gate", message, periods=named_periods(starts))]
