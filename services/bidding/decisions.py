"""What a desk has decided about one order: its override and its approval, as they are stored."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

import orjson

from services import store
from services.bidding.options import BidOptions
from services.bidding.orders import Order
from services.engine import AnswerRequest
from services.errors import Conflict
from services.market import stamp


@dataclass(frozen=True)
class OverriddenPeriod:
    """The volume that the desk wants in one of the auction's periods."""

    start: str
    end: str
    bid_mw: float
    """A purchase is negative."""
    steps: list[tuple[float, float]]
    """Each part of the volume, as its limit price and its MW. Without any, it trades at any price."""
    limit_price: float | None = None
    """As the desk gave it."""


@dataclass(frozen=True)
class Override:
    """Volumes that replace Gatebid's in some periods of an order."""

    periods: list[OverriddenPeriod]
    reason: str
    author: str
    entered_at: datetime

    @classmethod
    def read(cls, decision: store.Decision) -> Self:
        """The override in a stored decision."""
        content = orjson.loads(decision.content or b"")
        periods = [OverriddenPeriod(**period) for period in content["periods"]]
        return cls(periods, content["reason"], decision.author, decision.decided_at)

    def content(self) -> dict[str, Any]:
        """What `read` takes from a decision's content."""
        return {"periods": self.periods, "reason": self.reason}


@dataclass(frozen=True)
class Approval:
    """An order as a person saw and approved it."""

    order: Order
    unaltered: Order | None
    """Gatebid's own order at that time, if an override changed it and there was one."""
    watched_options: BidOptions
    """Those of the order that is made again to see whether newer data would change it."""
    watched_terms: str | None
    """That order's `terms` at the time. None if there was no such order."""
    author: str
    approved_at: datetime

    @classmethod
    def read(cls, decision: store.Decision) -> Self:
        """The approval in a stored decision."""
        content = orjson.loads(decision.content or b"")
        return cls(
            Order.read(content["order"]),
            content["unaltered"] and Order.read(content["unaltered"]),
            BidOptions.model_validate(content["watched_options"]),
            content["watched_terms"],
            decision.author,
            decision.decided_at,
        )

    def content(self) -> dict[str, Any]:
        """What `read` takes from a decision's content."""
        return {
            "order": self.order.document(),
            "unaltered": self.unaltered and self.unaltered.document(),
            "watched_options": self.watched_options.model_dump(mode="json", exclude_defaults=True),
            "watched_terms": self.watched_terms,
        }


@dataclass(frozen=True)
class Decisions:
    """The override and the approval that are in force for one order."""

    override: Override | None = None
    approval: Approval | None = None

    @classmethod
    def read(cls, stored: Iterable[store.Decision]) -> Self:
        """From the stored decisions in force for that order."""
        by_subject = {decision.subject: decision for decision in stored}
        override, approval = by_subject.get("override"), by_subject.get("approval")
        return cls(
            Override.read(override) if override else None, Approval.read(approval) if approval else None
        )

    @classmethod
    def load(cls, database: store.Database, asked: AnswerRequest) -> Self:
        """Those of `asked`, which has its `owner` and `day`."""
        assert asked.owner is not None
        assert asked.day is not None
        with database.connection() as connection:
            stored = store.decisions_in_force(connection, asked.owner.id, asked.day, asked.auction.name)
        return cls.read(stored)


def require_open_gate(asked: AnswerRequest, now: datetime) -> None:
    """Refuse to decide anything about an order whose auction has closed."""
    assert asked.owner is not None
    assert asked.day is not None
    auction, area = asked.auction, asked.owner.area
    if not auction.is_open(area, asked.day, now):
        closed = stamp(auction.gate_closure(area, asked.day))
        cause = f"The `{auction.name}` gate for {asked.day} closed at {closed}, so its order cannot change."
        mend = f"Post what was really sold as `{auction.commitment_series}`, or use a later auction."
        raise Conflict(cause, field="day", mend=mend)


def record_decision(
    database: store.Database,
    asked: AnswerRequest,
    subject: store.Subject,
    content: dict[str, Any] | None,
    *,
    author: str,
    now: datetime,
) -> None:
    """Store an override or an approval, or with no `content` withdraw it."""
    assert asked.owner is not None
    assert asked.day is not None
    require_open_gate(asked, now)
    encoded = None if content is None else orjson.dumps(content)
    decision = store.Decision(asked.owner.id, asked.day, asked.auction.name, subject, author, now, encoded)
    with database.transaction() as connection:
        # Positions and later auctions' bids rest on this order, and are kept under the revision.
        store.raise_revision(connection, asked.owner.id)
        store.add_decision(connection, decision)
