"""A river's bid as it stands: the last that was solved, held against what has become known since."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import orjson

from services import store
from services.bidding.kinds.river.answers import last_answer
from services.bidding.kinds.river.balancing_market import GATE_LEAD, balancing_rules, least_volume_mw
from services.bidding.kinds.river.cutting import cut_to_available
from services.bidding.kinds.river.footing import Footing
from services.bidding.kinds.river.inputs import RiverInputs, river_of
from services.bidding.options import Market
from services.engine import Answer, Origin, input_fingerprint
from services.errors import InvalidInput
from services.market import instant, stamps
from services.notices import Notice


@dataclass(frozen=True)
class StandingBid:
    """A solved bid within what is available, and why it may be out of date."""

    answer: Answer
    staleness: list[Notice]
    is_open: bool
    """Whether it can still be sent: its gate has not closed."""


def standing_bid(
    connection: store.Connection,
    owner: store.Owner,
    day: date,
    market: Market,
    origin: Origin | None,
    now: datetime,
) -> StandingBid | None:
    """None if no bid was solved. What became known after its deadline does not touch it."""
    if (answer := last_answer(connection, owner, day, market, origin)) is None:
        return None
    deadline = deadline_of(answer, owner, day)
    is_open = bool(instant(now) <= deadline)
    solved = store.load_job_result(connection, owner.id, market, day) if is_open else None
    if solved and deadline_of(uncut := orjson.loads(solved.answer), owner, day) == deadline:
        # The last on record may have been cut for an outage that has since been withdrawn.
        answer = uncut
    inputs = RiverInputs(connection, owner, owner.area.day(day), min(instant(now), deadline))
    first = max(len(inputs.day) - len(answer["periods"]), 0) if market == "balancing" else 0
    if stamps(inputs.day.starts[first:]) == [period["start"] for period in answer["periods"]]:
        rules = balancing_rules(owner.area, day) if market == "balancing" else owner.area.rules(day)
        answer = cut_to_available(answer, inputs.limits(first), rules.lot_mw, least_volume_mw(owner.area))
    return StandingBid(answer, _staleness(solved.basis, inputs, first) if solved else [], is_open)


def deadline_of(bid: Answer, owner: store.Owner, day: date) -> np.datetime64:
    """The day-ahead gate, or the gate of a balancing bid's first period."""
    if bid["market"] == "day_ahead":
        return owner.area.gate_closure(day)
    return np.datetime64(bid["periods"][0]["start"].removesuffix("Z")) - GATE_LEAD


def _staleness(solved_from: str, inputs: RiverInputs, first: int) -> list[Notice]:
    owner = inputs.owner
    if (then := Footing.read(solved_from)) is None:
        # An earlier release kept only the revisions, and then the river's last write.
        current = input_fingerprint(inputs.connection, owner)
        is_same = solved_from == current
        changes = [] if solved_from.split()[-1] == current.split()[-1] else ["the river's data"]
    else:
        try:
            conditions = inputs.measured(first) or inputs.conditions()
        except InvalidInput as refusal:
            return [Notice.blocking("river_bid_stale", f"{refusal.cause} {refusal.mend} Then POST the bid.")]
        footing = Footing.of(owner, conditions, owner.area.rules(inputs.day.date))
        is_same, changes = then == footing, then.changes_to(footing, river_of(owner))
    if changes:
        message = f"This has changed since the bid was solved: {', '.join(changes)}. POST it again."
        return [Notice.blocking("river_bid_stale", message)]
    message = "Newer prices or readings have come since the bid was solved. POST it again to use them."
    return [] if is_same else [Notice.warning("river_bid_has_newer_data", message)]
