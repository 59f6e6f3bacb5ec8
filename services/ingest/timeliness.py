"""Values whose time cannot be right: outcomes that have not happened, and rows far from all others."""

import numpy as np

from services import store
from services.engine import CLOCK_SKEW, PostedValues, counted, named_periods
from services.market import (
    AUCTIONS,
    COMMITMENTS,
    FUEL_PRICES,
    HOUR,
    Area,
    Array,
    Auction,
    OwnerKind,
    is_availability,
    is_learnt,
    is_of_river,
    is_outcome,
    stamp,
    usual_publication,
)
from services.notices import Notice

_DAY = 24 * HOUR
_FAR, _VERY_FAR = 300 * _DAY, 5 * 365 * _DAY
"""A mistyped year lies at least `_FAR` from a short post. No plan or forecast reaches `_VERY_FAR` ahead."""
_NEAR_NOW = 60 * _DAY
_STRAY_SPAN = 2 * _DAY
_OUTNUMBERED = 4
_AUCTION_PRICES = ("spot_price", "system_price", "continental_price")
_INTRADAY_PRICES, _GATE_TO_RESULTS = ("ida1_price", "ida2_price", "ida3_price"), np.timedelta64(30, "m")
_AUCTION_OF_COMMITMENT = {auction.commitment_series: auction for auction in AUCTIONS.values()}


def timely(
    connection: store.Connection,
    owner: store.Owner,
    series: dict[str, PostedValues],
    *,
    now: np.datetime64,
    keep_distant: bool,
) -> tuple[dict[str, PostedValues], list[Notice]]:
    """The values that can be stored, and notices of those that are left out or doubtful."""
    kept, notices = {}, []
    for name, values in series.items():
        early = _has_not_happened(owner.area, name, values, now + CLOCK_SKEW)
        notices += _of_early(name, values.start[early])
        values = values[~early]
        notices += _of_foreknown(name, values, owner.kind)
        if auction := _AUCTION_OF_COMMITMENT.get(name):
            notices += _of_early_commitments(owner.area, auction, values.start, now + CLOCK_SKEW)
        if len(values):
            kept[name] = values
    learnt = [name for name in kept if is_learnt(name, owner.kind)]
    if keep_distant or not learnt:
        return kept, notices
    starts = np.unique(np.concatenate([kept[name].start for name in learnt]))
    far, mistyped = _distant(connection, owner, starts, now)
    for name in learnt:
        start = kept[name].start
        # An outage can be planned years ahead.
        is_plan = is_availability(name) & (start > now) & (start < now + _VERY_FAR)
        left_out = np.isin(start, starts[mistyped]) & ~is_plan
        notices += _of_distant(name, start[left_out], start[np.isin(start, starts[far]) & ~left_out])
        kept[name] = kept[name][~left_out]
    return {name: values for name, values in kept.items() if len(values)}, notices


def _has_not_happened(area: Area, name: str, values: PostedValues, now: np.datetime64) -> Array:
    # A river's desk posts the levels and flows that it expects, and measurements revise them.
    if not is_outcome(name) or is_of_river(name) or name in COMMITMENTS:
        return np.zeros(len(values), dtype=bool)
    if name in _AUCTION_PRICES:
        return area.gate_closures(area.days(values.start)) > now
    if name in _INTRADAY_PRICES:
        return usual_publication(area, name, values.start, values.end) > now + _GATE_TO_RESULTS
    if name in FUEL_PRICES:
        return values.start > now + 7 * _DAY
    # A figure for the running day or week is its best estimate. A meter's running hour is only a part.
    return np.where(values.end - values.start > HOUR, values.start, values.end) > now


def _distant(
    connection: store.Connection, owner: store.Owner, starts: Array, now: np.datetime64
) -> tuple[Array, Array]:
    """Which of a post's rising starts are far from all others, and which of those are surely mistyped."""
    far, mistyped = np.zeros((2, len(starts)), dtype=bool)
    for group in np.split(np.arange(len(starts)), np.flatnonzero(np.diff(starts) > _FAR) + 1):
        first, last = starts[group[0]], starts[group[-1]]
        is_near_now = first < now + _NEAR_NOW and last > now - _NEAR_NOW
        if is_near_now or (last < now and last - first >= _STRAY_SPAN):
            continue
        stored_gap = store.distance_to_values(connection, owner.id, first, last)
        if stored_gap is not None and stored_gap <= _FAR:
            continue
        is_outnumbered = len(starts) - len(group) >= _OUTNUMBERED * len(group)
        # The post's other rows vouch for a group that is no small part of it.
        is_lost = stored_gap is not None and len(group) == len(starts) and stored_gap > _VERY_FAR
        far[group] = stored_gap is not None or len(group) < len(starts) or first > now
        mistyped[group] = is_outnumbered or first > now + _VERY_FAR or is_lost
    return far, mistyped


def _of_early(name: str, starts: Array) -> list[Notice]:
    if not len(starts):
        return []
    reason = "auction has not run" if name in _AUCTION_PRICES + _INTRADAY_PRICES else "period has not ended"
    message = (
        f"Left out: {counted(name, starts)} whose {reason}. "
        "Post outcomes once they are known, and check the dates and the timezone."
    )
    return [Notice.warning("future_outcome", message, periods=named_periods(starts))]


def _of_foreknown(name: str, values: PostedValues, kind: OwnerKind) -> list[Notice]:
    """A gate that sees an outcome before it happened flatters every backtest."""
    if not is_learnt(name, kind) or is_availability(name):
        return []
    is_measured = is_outcome(name) and name not in _AUCTION_PRICES + _INTRADAY_PRICES
    starts = values.start[values.known_at < values.start - (0 * _DAY if is_measured else _FAR)]
    if not len(starts):
        return []
    message = (
        f"The known_at of {counted(name, starts)} is earlier than anyone can have known it. "
        "If that is a mistake, undo this import and post again without a known_at."
    )
    return [Notice.warning("known_at_too_early", message, periods=named_periods(starts))]


def _of_early_commitments(area: Area, auction: Auction, starts: Array, now: np.datetime64) -> list[Notice]:
    """They are kept, because a desk may have sold ahead of the auction."""
    early = starts[auction.gate_closures(area, area.days(starts)) > now]
    if not len(early):
        return []
    message = (
        f"The auction has not run for {counted(auction.commitment_series, early)}, the last for "
        f"{stamp(early[-1])}. Check the dates, and withdraw what has not been sold."
    )
    return [Notice.warning("commitment_before_auction", message, periods=named_periods(early))]


def _of_distant(name: str, left_out: Array, kept: Array) -> list[Notice]:
    notices = []
    if len(left_out):
        message = (
            f"Left out: {counted(name, left_out)}, far in time from all other values. "
            "Check the year. If it is right, post those rows again with correct=true."
        )
        notices.append(Notice.warning("distant_rows_left_out", message, periods=named_periods(left_out)))
    if len(kept):
        message = f"Stored, but far in time from all other values: {counted(name, kept)}. Check the year."
        notices.append(Notice.warning("distant_rows", message, periods=named_periods(kept)))
    return notices
