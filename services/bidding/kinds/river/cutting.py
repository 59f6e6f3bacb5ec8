"""A solved bid, cut down to what has since become available, or is not sold as reserves."""

from copy import deepcopy

import numpy as np

from services.bidding.kinds.river.models.limits import Limits
from services.engine import Answer
from services.notices import Notice, notice_fields, notices_of

_DUST_MW = 1e-5


def cut_to_available(bid: Answer, limits: Limits, lot_mw: float, least_mw: float = 0.0) -> Answer:
    """The bid itself if it keeps the limits of its periods, or else a cut copy with a blocking notice.

    A balancing step that would be cut below `least_mw` is dropped.
    """
    cut = deepcopy(bid)
    lowest, highest = limits.between_reserves()
    most, drawn, available = (
        (np.floor((mw + _DUST_MW) / lot_mw) * lot_mw).round(9)
        for mw in (highest, -lowest, limits.generation_mw)
    )
    # Under a downward reserve the most that can be drawn is negative: so much must be sold.
    ranges = np.column_stack([most, np.maximum(drawn, -most), available, lowest.clip(0)]).tolist()
    changed = []
    for period, (most_mw, drawn_mw, available_mw, kept_mw) in zip(cut["periods"], ranges, strict=True):
        before = deepcopy([period["points"], cut.get("blocks")])
        if bid["market"] == "balancing":
            committed = period["commitment_mw"]
            _cut_steps(period, most_mw - committed, min(committed, available_mw) - kept_mw, lot_mw, least_mw)
        else:
            _cut_curve(period, cut["blocks"], most_mw, drawn_mw)
        if before != [period["points"], cut.get("blocks")]:
            changed.append(period["start"])
            fan = period["quantiles"]
            period["quantiles"] = {level: min(max(mw, -drawn_mw), most_mw) for level, mw in fan.items()}
    if not changed:
        return bid
    message = (
        f"The bid offered more than outages and reserves now leave in {len(changed)} of {len(most)} periods, "
        "and is cut there. Its profit and levels are those of the uncut bid. POST it again."
    )
    notice = Notice.blocking("river_bid_cut", message, periods=changed)
    return cut | notice_fields([notice, *notices_of(bid)])


def _cut_curve(period: Answer, blocks: list[Answer], most_mw: float, drawn_mw: float) -> None:
    """Drop the blocks that no longer fit, and keep the curve within what the others leave."""
    left_mw = most_mw
    for block in [each for each in blocks if each["start"] <= period["start"] < each["end"]]:
        if min(period["points"][-1]["volume"], drawn_mw) + block["volume"] >= -left_mw - _DUST_MW:
            left_mw = round(left_mw + block["volume"], 9)
        else:
            blocks.remove(block)
    for point in period["points"]:
        point["volume"] = min(max(point["volume"], -left_mw), drawn_mw) + 0.0
    period["expected_sale_mw"] = min(max(period["expected_sale_mw"], -drawn_mw), most_mw)


def _cut_steps(period: Answer, up_mw: float, down_mw: float, lot_mw: float, least_mw: float) -> None:
    """Keep the steps that are activated first, as far as there is room around the commitment."""
    kept = []
    for direction, sign, room_mw in (("up", -1, up_mw), ("down", 1, down_mw)):
        # The answer's commitment is rounded, which must not cost a lot.
        left_mw = room_mw + 1e-3
        for step in (each for each in period["points"] if each["direction"] == direction):
            if abs(step["volume"]) <= left_mw:
                kept.append(step)
            elif (cut_mw := left_mw // lot_mw * lot_mw) >= max(least_mw, lot_mw):
                kept.append(step | {"volume": round(sign * cut_mw, 9)})
            left_mw -= abs(step["volume"])
    period["points"] = kept
