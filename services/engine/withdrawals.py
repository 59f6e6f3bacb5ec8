"""What a withdrawal does to a stored series."""

import numpy as np

from services.engine.revisions import CLOCK_SKEW, Change
from services.engine.wording import counted, named_periods
from services.market import Values, stamp
from services.notices import Notice


def withdrawal(name: str, old: Values, first: np.datetime64, *, correct: bool, now: np.datetime64) -> Change:
    """Withdraw the values that start from `first` on. `old` has every version up to the range's end.

    With `correct` all their versions are struck out. Otherwise each gets a last version without a value.
    """
    inside = old[old.start >= first]
    # A version that is stamped in the future would bring the value back.
    is_struck = correct | (inside.known_at > now + CLOCK_SKEW)
    standing = inside[~is_struck].latest()
    blanks = Values(
        standing.start, standing.end, np.full(len(standing), np.nan), np.maximum(standing.known_at, now)
    )
    count = len(np.union1d(standing.periods(), inside[is_struck].periods()))
    notices = []
    if len(straddling := old[(old.start < first) & (old.end > first)].latest()):
        message = (
            f"Kept: {counted(name, straddling.start)} that began before `from`, and holds until "
            f"{stamp(straddling.end.max())}. A value is withdrawn whole, so give its start as `from`."
        )
        periods = named_periods(straddling.start)
        notices.append(Notice.warning("value_reaches_into_range", message, periods=periods))
    elif not count:
        message = f"`{name}` has no value in this range, so nothing was withdrawn."
        notices.append(Notice.info("nothing_to_withdraw", message))
    return Change(
        added=blanks,
        revised_now=np.ones(len(blanks), dtype=bool),
        struck=inside[is_struck],
        confirmed=Values.empty(),
        revised=count,
        warnings=tuple(notices),
    )
