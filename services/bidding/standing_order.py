"""The order that stands for an asset, a day and an auction: approved, else overridden, else Gatebid's."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from services.bidding.decisions import Approval, Decisions, Override
from services.bidding.orders import Order
from services.bidding.overrides import overridden
from services.bidding.tradable import Tradable
from services.engine import AnswerRequest, Answers, kind_of
from services.errors import CatchingUp, NoForecast, NotFound
from services.market import instant, stamp
from services.notices import Notice

NO_BID = (NoForecast, CatchingUp, NotFound)
"""The errors which say that Gatebid has no bid of its own."""


@dataclass(frozen=True)
class Draft:
    """An order as it would be approved."""

    order: Order
    unaltered: Order | None
    """Gatebid's own order, if an override changes it and there is one."""


def standing_order(answers: Answers, asked: AnswerRequest, suggested: Callable[[], Order]) -> Order:
    """The order that the desk is taken to send, or to have sent, to `asked.auction`.

    `asked` has its `owner` and `day`. `suggested` makes Gatebid's own default order, and puts nothing on
    record. Cleared at the posted price, the result stands in for a commitment that was not posted.
    """
    decisions = Decisions.load(answers.database, asked)
    if decisions.approval is not None:
        return approved_order(decisions.approval)
    return draft_order(answers, asked, decisions.override, suggested).order


def draft_order(
    answers: Answers, asked: AnswerRequest, override: Override | None, suggested: Callable[[], Order]
) -> Draft:
    """Gatebid's order with the override, if there is one. An override makes an order even without a bid."""
    if override is None:
        return Draft(suggested(), None)
    assert asked.owner is not None
    own = order_if_any(suggested)
    with answers.database.connection() as connection:
        tradable = Tradable.load(connection, asked, own, answers.clock())
        order = overridden(own, override, asked, tradable)
        of_kind = kind_of(asked.owner).order_notices(connection, asked.owner, order, answers.clock())
    return Draft(replace(order, notices=[*order.notices, *of_kind]), own)


def order_if_any(make: Callable[[], Order]) -> Order | None:
    """What `make` gives, or None if there is no bid."""
    try:
        return make()
    except NO_BID:
        return None


def approved_order(approval: Approval) -> Order:
    """The frozen order. What blocked it has been looked at, and so blocks no more."""
    notices = [
        notice.reworded(f"{notice.message} The order was approved in spite of this.", severity="warning")
        if notice.severity == "blocking"
        else notice
        for notice in approval.order.notices
    ]
    approved = {"author": approval.author, "approved_at": stamp(instant(approval.approved_at))}
    return replace(approval.order, notices=notices, approval=approved, frozen_version=approval.order.version)


def news_since(
    answers: Answers, asked: AnswerRequest, approval: Approval, draft: Order | None
) -> list[Notice]:
    """Why an approved order needs another look. `draft` is the order with its `watched_options` now."""
    approved, notices = approval.order, []
    if (draft and draft.terms) != approval.watched_terms:
        notices.append(_staleness(approved, draft, is_alike=approved.terms == approval.watched_terms))
    seen = {notice.code for notice in approved.notices if notice.severity == "blocking"}
    for notice in draft.notices if draft else ():
        if notice.code == "catching_up":
            notices.append(notice)
        elif notice.severity == "blocking" and notice.code not in seen:
            notices.append(notice.reworded(f"Since the approval: {notice.message}", severity="warning"))
    with answers.database.connection() as connection:
        beyond = Tradable.load(connection, asked, draft or approved, answers.clock()).exceeded_by(approved)
        assert asked.owner is not None
        of_kind = kind_of(asked.owner).order_notices(connection, asked.owner, approved, answers.clock())
    notices += [notice for notice in of_kind if notice.severity == "blocking" and notice.code not in seen]
    if beyond:
        said = (
            f"The approved order trades more than is now available in {len(beyond)} periods. "
            "Look at the draft, and approve that."
        )
        notices.append(Notice.blocking("approved_order_not_deliverable", said, periods=beyond))
    return notices


def _staleness(approved: Order, draft: Order | None, *, is_alike: bool) -> Notice:
    changed, said = [], "Newer data, settings or an override would change the approved order"
    if draft is None:
        return Notice.warning("approved_order_stale", "The bid on which the approved order rests is gone.")
    if is_alike and len(draft.periods) == len(approved.periods):
        pairs = list(zip(approved.periods, draft.periods, strict=True))
        changed = [old.start for old, new in pairs if old.points != new.points]
        largest = np.max([abs((old.bid_mw or 0.0) - (new.bid_mw or 0.0)) for old, new in pairs])
        said += f" in {len(changed)} of {len(pairs)} periods" if changed else ""
        said += f", by up to {largest:.6g} MW" if largest > 1e-6 else ""
    return Notice.warning(
        "approved_order_stale", f"{said}. Look at the draft, and approve it if it is better.", periods=changed
    )
