"""Orders as they are served, and the desk's overrides and approvals of them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

from services import store
from services.bidding.decisions import Approval, Decisions, Override, record_decision, require_open_gate
from services.bidding.options import BidOptions
from services.bidding.orders import Order
from services.bidding.overrides import WantedVolume, checked_periods
from services.bidding.service import Bidding
from services.bidding.standing_order import NO_BID, approved_order, draft_order, news_since, order_if_any
from services.bidding.tradable import Tradable
from services.engine import Answer, AnswerRequest, Answers, NeedsWorker, require_auction, standing_warnings
from services.errors import Conflict, InvalidInput, NotFound, OrderChanged
from services.market import AUCTIONS
from services.notices import Notice, is_blocked, merge_notices

_DEFAULTS = BidOptions()


@dataclass(frozen=True)
class Review:
    """The order that stands, and what is to be said of it."""

    order: Order | None
    notices: list[Notice]
    unseen: list[Notice]
    """Those of the notices that nobody has accepted by approving the order."""


class Orders:
    """In each method `options.market` names the auction, and `solved` is the bid if a worker has made it."""

    def __init__(self, answers: Answers) -> None:
        self._answers, self._bidding = answers, Bidding(answers)

    def resolved(self, asked: AnswerRequest, market: str) -> AnswerRequest:
        """The request with its asset, its auction and its day, which `next` must not change halfway."""
        if market not in AUCTIONS:
            mend = f"Give one of {', '.join(AUCTIONS)}."
            raise InvalidInput(
                f"A {market} bid is neither overridden nor approved.", field="market", mend=mend
            )
        asset, auction = self._answers.owner("asset", asked), AUCTIONS[market]
        day = asked.day or auction.next_day(asset.area, self._answers.clock())
        if auction.is_intraday:
            with self._answers.database.connection() as connection:
                require_auction(connection, asset, auction, day)
        return replace(asked, owner=asset, auction=auction, day=day)

    def served(
        self, asked: AnswerRequest, options: BidOptions, solved: Answer | None = None, *, draft: bool = False
    ) -> Order:
        """The approved order if no option asks for another, or else the bid's order with the override.

        `draft` passes over the approval. A replay is Gatebid's own order, with neither.
        """
        if options.market not in AUCTIONS or asked.origin == "replay":
            return self._suggested(asked, options, solved)
        asked = self.resolved(asked, options.market)
        decisions = Decisions.load(self._answers.database, asked)
        approval = decisions.approval
        if approval is not None and not draft and _is_plain(options):
            order = approved_order(approval)
            return replace(order, notices=[*self._news(asked, decisions), *order.notices])
        order = draft_order(
            self._answers, asked, decisions.override, self._maker(asked, options, solved)
        ).order
        if approval is None or approval.order.terms == order.terms:
            return order
        said = "Another order is approved, which a GET without options gives. Approve this one to replace it."
        return replace(order, notices=[*order.notices, Notice.info("another_order_approved", said)])

    def served_without_solving(self, asked: AnswerRequest) -> Order:
        """What a plain GET gives, or where that takes a solve, the order of the bid that was solved last."""
        try:
            return self.served(asked, _plain(asked))
        except NeedsWorker:
            override = Decisions.load(self._answers.database, asked).override
            return draft_order(
                self._answers, asked, override, partial(self._unrecorded, asked, _plain(asked))
            ).order

    def review(self, asked: AnswerRequest, decisions: Decisions | None = None) -> Review:
        """The order that stands, or why there is none, with nothing put on record. `asked` is resolved."""
        assert asked.owner is not None
        decisions = decisions or Decisions.load(self._answers.database, asked)
        if decisions.approval is not None:
            order, news = approved_order(decisions.approval), self._news(asked, decisions)
            return Review(order, merge_notices([*news, *order.notices]), news)
        suggested = partial(self._unrecorded, asked, _plain(asked))
        try:
            order = draft_order(self._answers, asked, decisions.override, suggested).order
        except NO_BID as lacking:
            fault = Notice.blocking("no_answer", str(lacking))
        except InvalidInput as refusal:
            fault = Notice.blocking("no_valid_order", str(refusal))
        else:
            notices = merge_notices(order.notices)
            return Review(order, notices, notices)
        notices = [fault, *standing_warnings(asked.owner)]
        return Review(None, notices, notices)

    def override(self, asked: AnswerRequest) -> Override:
        """The override in force. `asked` is resolved, here and below."""
        override = Decisions.load(self._answers.database, asked).override
        if override is None:
            mend = f"Enter one with PUT /v1/assets/{asked.name}/overrides/{asked.day}."
            raise NotFound(f"The {_named(asked)} has no override.", field="day", mend=mend)
        return override

    def tradable(self, asked: AnswerRequest) -> Tradable:
        """The periods and the volumes that an override can have."""
        # Only an intraday order is needed here: it has the position to which the trade is added.
        own = (
            order_if_any(partial(self._unrecorded, asked, _plain(asked)))
            if asked.auction.is_intraday
            else None
        )
        with self._answers.database.connection() as connection:
            return Tradable.load(connection, asked, own, self._answers.clock())

    def enter_override(
        self, asked: AnswerRequest, wanted: Sequence[WantedVolume], *, reason: str, author: str
    ) -> tuple[Override, bool]:
        """Replace any earlier override. Gives the new one, and whether it is the first."""
        database, clock = self._answers.database, self._answers.clock
        require_open_gate(asked, clock())
        is_first = Decisions.load(database, asked).override is None
        tradable = self.tradable(asked)
        with database.connection() as connection:
            periods = checked_periods(connection, asked, wanted, tradable)
        override = Override(periods, reason, author, clock())
        record_decision(
            database, asked, "override", override.content(), author=author, now=override.entered_at
        )
        return override, is_first

    def notices_of_override(self, asked: AnswerRequest) -> list[Notice]:
        """What whoever reads the override should know of the order that it gives."""
        decisions = Decisions.load(self._answers.database, asked)
        draft = self._watched(asked, decisions.override, _plain(asked))
        notices = [
            notice
            for notice in (draft.notices if draft else ())
            if notice.code.startswith("override_") or notice.severity == "blocking"
        ]
        approval = decisions.approval
        if (
            approval
            and decisions.override
            and approval.approved_at <= decisions.override.entered_at
            and (draft and draft.terms) != approval.order.terms
        ):
            said = (
                "The order was approved before this override, and stays as it was until it is approved again."
            )
            notices.append(Notice.warning("approved_order_stale", said))
        return notices

    def withdraw(self, asked: AnswerRequest, subject: store.Subject, *, author: str) -> None:
        """Withdraw the override or the approval."""
        if getattr(Decisions.load(self._answers.database, asked), subject) is None:
            mend = "Check the day and the `market`."
            raise NotFound(f"The {_named(asked)} has no {subject} to withdraw.", field="day", mend=mend)
        record_decision(
            self._answers.database, asked, subject, None, author=author, now=self._answers.clock()
        )

    def approve(
        self,
        asked: AnswerRequest,
        options: BidOptions,
        solved: Answer | None = None,
        *,
        versions: Collection[str],
        force: bool,
        author: str,
    ) -> Order:
        """Freeze the order with these options if it is one of the `versions` that the person saw."""
        database, clock = self._answers.database, self._answers.clock
        require_open_gate(asked, clock())
        decisions = Decisions.load(database, asked)
        draft = draft_order(self._answers, asked, decisions.override, self._maker(asked, options, solved))
        order, earlier = draft.order, decisions.approval
        if order.version not in versions:
            if earlier is not None and earlier.order.version in versions:
                return self.served(asked, _plain(asked))  # A retry changes nothing.
            mend = "GET it again with the same parameters, look at it, and send its new ETag in `If-Match`."
            raise OrderChanged(
                f"The {_named(asked)} is not the version that was seen.", field="If-Match", mend=mend
            )
        if is_blocked(order.notices) and not force:
            blocking = " ".join(notice for notice in order.notices if notice.severity == "blocking")
            mend = "Fix that, or approve with `force=true`."
            raise Conflict(f"The {_named(asked)} is blocked. {blocking}", field="force", mend=mend)
        # The board cannot solve again for every asset, so the default order stands in for a solved one.
        watched_options = _plain(asked) if options.needs_paths else options
        watched = self._watched(asked, decisions.override, watched_options) if options.needs_paths else order
        # Whether the models are catching up is said afresh with each reply.
        frozen = replace(order, notices=[notice for notice in order.notices if notice.code != "catching_up"])
        approval = Approval(
            frozen, draft.unaltered, watched_options, watched.terms if watched else None, author, clock()
        )
        record_decision(
            database, asked, "approval", approval.content(), author=author, now=approval.approved_at
        )
        return approved_order(approval)

    def history(self, asked: AnswerRequest) -> list[store.Decision]:
        """Every override, approval and withdrawal of the order, the oldest first."""
        assert asked.owner is not None
        assert asked.day is not None
        with self._answers.database.connection() as connection:
            return store.decision_history(connection, asked.owner.id, asked.day, asked.auction.name)

    def _unrecorded(self, asked: AnswerRequest, options: BidOptions) -> Order:
        """Gatebid's own order as it stands, with no solve and nothing put on record. `asked` is resolved."""
        assert asked.owner is not None
        assert asked.day is not None
        # A day-ahead standing bid is a replay, which after the gate need not be what was served.
        is_open = asked.auction.is_open(asked.owner.area, asked.day, self._answers.clock())
        read = self._bidding.standing_bid if is_open or asked.auction.is_intraday else self._bidding.bid
        try:
            bid = read(replace(asked, origin=None), options)
        except NeedsWorker:
            bid = self._bidding.standing_bid(replace(asked, origin=None), options)
        return Bidding.order_of(asked.owner, bid)

    def _news(self, asked: AnswerRequest, decisions: Decisions) -> list[Notice]:
        """Why the approved order needs another look. After the gate it is too late for one."""
        assert asked.owner is not None
        assert asked.day is not None
        approval = decisions.approval
        if approval is None or not asked.auction.is_open(asked.owner.area, asked.day, self._answers.clock()):
            return []
        draft = self._watched(asked, decisions.override, approval.watched_options)
        return news_since(self._answers, asked, approval, draft)

    def _suggested(self, asked: AnswerRequest, options: BidOptions, solved: Answer | None) -> Order:
        if solved is None:
            return self._bidding.order(asked, options)
        return Bidding.order_of(self._answers.owner("asset", asked), solved)

    def _maker(self, asked: AnswerRequest, options: BidOptions, solved: Answer | None) -> Callable[[], Order]:
        return partial(self._suggested, asked, options, solved)

    def _watched(self, asked: AnswerRequest, override: Override | None, options: BidOptions) -> Order | None:
        """The draft as it stands, or None if none can be made."""
        suggested = partial(self._unrecorded, asked, options)
        try:
            return order_if_any(lambda: draft_order(self._answers, asked, override, suggested).order)
        except InvalidInput:
            return None


def _plain(asked: AnswerRequest) -> BidOptions:
    return _DEFAULTS.model_copy(update={"market": asked.auction.name})


def _is_plain(options: BidOptions) -> bool:
    return vars(options) | {"market": None} == vars(_DEFAULTS) | {"market": None}


def _named(asked: AnswerRequest) -> str:
    return f"`{asked.auction.name}` order of {asked.name!r} for {asked.day}"
