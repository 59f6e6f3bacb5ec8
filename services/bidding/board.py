"""The board: the state of every asset's order for one auction, the worst first."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from threading import Lock
from time import monotonic
from typing import Literal, get_args

from cachetools import LRUCache

from services import store
from services.bidding.decisions import Decisions
from services.bidding.order_desk import Orders, Review
from services.bidding.orders import Order
from services.bidding.readiness import worker_notices
from services.bidding.standing_order import NO_BID
from services.engine import AnswerRequest, Answers, kind_of, require, require_auction
from services.errors import DatabaseUnavailable, InvalidInput
from services.market import Auction, moment
from services.notices import Notice, is_blocked, merge_notices

Status = Literal["blocked", "attention", "ready"]

_KEPT_ROWS = 40_000

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class BoardRow:
    """One asset's order that stands."""

    asset: str
    kind: str
    area: str
    day: date
    gate_closure: datetime
    status: Status
    approved: bool
    overridden: bool
    bid_mwh: float | None
    version: str | None
    notices: list[Notice]
    portfolios: tuple[str, ...] = ()
    """Those on the board whose orders sell its output too."""


@dataclass(frozen=True)
class BoardRequest:
    """Which orders are wanted."""

    day: date | None
    """None is the day for which each area's auction closes next."""
    auction: Auction
    area: str | None = None
    key: store.Key | None = None
    """With a key, only the assets that it reaches."""


class Board:
    """It keeps each row under all that the row rests on, so a look costs little where nothing has changed."""

    def __init__(self, answers: Answers) -> None:
        self._answers, self._orders = answers, Orders(answers)
        self._kept: LRUCache[tuple[int, date, str], tuple[object, BoardRow]] = LRUCache(_KEPT_ROWS)
        # Those who look at once wait for one another's rows, and leave the processor to the bids.
        self._lock = Lock()

    def rows(self, wanted: BoardRequest, *, within_seconds: float = math.inf) -> list[BoardRow]:
        """The worst come first, and of those an approved order that is overtaken. Nothing goes on record.

        Rows that are neither kept nor made `within_seconds` are left out.
        """
        groups, deadline = self._by_area(wanted), monotonic() + within_seconds
        rows = [row for requests in groups for row in self._rows_of_area(requests, deadline)]
        portfolios = _portfolios_of(asked for requests in groups for asked in requests)
        rows = [
            replace(row, portfolios=portfolios[row.asset]) if row.asset in portfolios else row for row in rows
        ]
        return sorted(
            rows,
            key=lambda row: (
                get_args(Status).index(row.status),
                not _is_overtaken(row),
                row.approved,
                row.asset,
            ),
        )

    def orders(self, wanted: BoardRequest, *, only_approved: bool) -> tuple[dict[str, Order], list[Notice]]:
        """The orders that plain GETs give, by asset, and what is wrong with them as a set."""
        orders, notices = dict[str, Order](), list[Notice]()
        requests = [asked for group in self._by_area(wanted) for asked in group]
        for asked in sorted(requests, key=lambda asked: asked.name):
            if only_approved and Decisions.load(self._answers.database, asked).approval is None:
                said = "The order is not approved, so it is left out."
                notices.append(Notice.warning("order_not_approved", said).about(asked.name))
                continue
            try:
                orders[asked.name] = order = self._orders.served_without_solving(asked)
            except DatabaseUnavailable:
                raise
            except Exception as error:
                said = f"There is no order to send. {_why_none(asked, error)}"
                notices.append(Notice.blocking("order_missing", said).about(asked.name))
            else:
                notices += [
                    notice.about(asked.name)
                    for notice in order.notices
                    if notice.severity == "blocking"
                    or notice.code in ("approved_order_stale", "simulated_data")
                ]
        portfolios = _portfolios_of(asked for asked in requests if asked.name in orders)
        if twice := [name for name, of in portfolios.items() if len(of) + (name in orders) > 1]:
            said = (
                "Its output is in more than one of these orders, its own or a portfolio's, and would be sold "
                "twice. Approve only one of them, and ask for the approved orders."
            )
            notices.append(Notice.blocking("sold_twice", said).about(*twice))
        return orders, merge_notices(notices)

    def _by_area(self, wanted: BoardRequest) -> list[list[AnswerRequest]]:
        """A resolved request for each asset, in the areas that have the auction."""
        now, auction, by_area = (
            self._answers.clock(),
            wanted.auction,
            defaultdict[int, list[store.Owner]](list),
        )
        groups, refusals = [], []
        with self._answers.database.connection() as connection:
            only = require(connection, "area", wanted.area) if wanted.area else None
            if only is not None:
                require_auction(connection, only, auction, wanted.day or auction.next_day(only.area, now))
            for asset in store.list_owners(connection, "asset", key=wanted.key):
                assert asset.asset is not None
                trades = not auction.is_intraday or auction.name in asset.asset.intraday_auctions
                if trades and (only is None or asset.area_id == only.id):
                    by_area[asset.area_id].append(asset)
            for assets in by_area.values():
                day = wanted.day or auction.next_day(assets[0].area, now)
                try:
                    require_auction(connection, assets[0], auction, day)
                except InvalidInput as refusal:
                    refusals.append(refusal)
                else:
                    groups.append([AnswerRequest(asset.name, day, None, auction, asset) for asset in assets])
        if refusals and not groups:
            raise refusals[0]
        return groups

    def _rows_of_area(self, requests: Sequence[AnswerRequest], deadline: float) -> Iterator[BoardRow]:
        assets = [asked.owner for asked in requests if asked.owner]
        day, auction, now = requests[0].day, requests[0].auction, self._answers.clock()
        assert day is not None
        is_open, ids = auction.is_open(assets[0].area, day, now), [asset.id for asset in assets]
        of_workers = {True: list[Notice](), False: list[Notice]()}
        with self._answers.database.connection() as connection:
            marks = store.change_marks(connection, ids, day)
            if is_open and not self._answers.solves:
                for is_current, asset in {asset.up_to_date: asset for asset in assets}.items():
                    of_workers[is_current] = worker_notices(connection, asset, auction, day, now)
        for asset, asked in zip(assets, requests, strict=True):
            # A position, and a solved bid's age, also change as time passes and values become known.
            follows_clock = auction.is_intraday or kind_of(asset).chooses_output
            time = now.replace(second=0, microsecond=0) if follows_clock else now.date()
            basis = (asset.revision, asset.area_id, asset.up_to_date, marks[asset.id], is_open, time)
            with self._lock:
                kept_basis, row = self._kept.get((asset.id, day, auction.name), (None, None))
                if row is None or kept_basis != basis:
                    if monotonic() > deadline:
                        continue
                    row, is_sound = self._row(asked, is_decided=marks[asset.id].is_decided)
                    if is_sound and asset.up_to_date:
                        self._kept[asset.id, day, auction.name] = basis, row
            yield _with_notices(row, of_workers[asset.up_to_date])

    def _row(self, asked: AnswerRequest, *, is_decided: bool) -> tuple[BoardRow, bool]:
        """The row, and whether it met no unexpected error, which must cost no other asset its row."""
        asset, day, is_sound = asked.owner, asked.day, True
        assert asset is not None
        assert asset.asset is not None
        assert day is not None
        try:
            review = self._orders.review(asked, None if is_decided else Decisions())
        except DatabaseUnavailable:
            raise
        except Exception as error:
            notices, is_sound = [Notice.blocking("no_answer", _why_none(asked, error))], False
            review = Review(None, notices, notices)
        order = review.order
        row = BoardRow(
            asset.name,
            asset.asset.kind,
            asset.asset.area,
            day,
            moment(asked.auction.gate_closure(asset.area, day)),
            _status(review.unseen),
            approved=bool(order and order.approval),
            overridden=bool(order and order.overridden),
            bid_mwh=order.bid_mwh if order else None,
            version=order.version if order else None,
            notices=review.notices,
        )
        return row, is_sound


def _is_overtaken(row: BoardRow) -> bool:
    return row.approved and row.status != "ready"


def _status(notices: Sequence[Notice]) -> Status:
    if is_blocked(notices):
        return "blocked"
    # That the data is simulated says nothing of one order, and would hide which of them needs a look.
    warnings = {notice.code for notice in notices if notice.severity == "warning"} - {"simulated_data"}
    return "attention" if warnings else "ready"


def _with_notices(row: BoardRow, notices: Sequence[Notice]) -> BoardRow:
    if not notices:
        return row
    status = min(row.status, _status(notices), key=get_args(Status).index)
    return replace(row, status=status, notices=merge_notices([*row.notices, *notices]))


def _portfolios_of(requests: Iterator[AnswerRequest]) -> dict[str, tuple[str, ...]]:
    """By member, the portfolios among these assets."""
    found = dict[str, tuple[str, ...]]()
    for asked in requests:
        for member in asked.owner.asset.members if asked.owner and asked.owner.asset else ():
            found[member] = (*found.get(member, ()), asked.name)
    return found


def _why_none(asked: AnswerRequest, error: Exception) -> str:
    if isinstance(error, (*NO_BID, InvalidInput)):
        return str(error)
    logger.error("No order could be made for %s.", asked.name, exc_info=error)
    return f"Making it ended with {type(error).__name__}. The server's log has the cause."
