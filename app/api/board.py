"""The desk's board, and all of its orders in one reply."""

import csv
import io
from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime
from typing import Annotated, Literal

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from app.api.access.guard import caller
from app.api.answers import wants_csv
from app.api.concurrency import LISTING, limited_by
from app.api.notices import WithNotices, notice_headers
from app.api.orders import Order
from app.api.parameters import Day, MarketQuery, TheDesk
from app.api.problems import documented
from services import bidding
from services.bidding import BoardRequest, BoardRow
from services.errors import NotFound
from services.market import ID_PATTERN, AuctionName
from services.notices import is_blocked, notice_fields

router = APIRouter(prefix="/v1", tags=["desk"])

_CSV_COLUMNS = (
    "asset",
    "market",
    "currency",
    "approved",
    "blocked",
    "type",
    "start",
    "end",
    "price",
    "volume",
)


class BoardQuery(MarketQuery):
    area: str | None = Field(None, pattern=ID_PATTERN, description="Only this area's assets.")

    def wanted(self, day: date | None) -> BoardRequest:
        """What is asked for, within what the caller's key reaches."""
        return BoardRequest(day, self.auction, self.area, caller.get())


class OrdersQuery(BoardQuery):
    approved: bool = Field(False, description="Give only the approved orders, and name the others.")
    format: Literal["json", "csv"] | None = Field(None, description="By default as the Accept header asks.")


class BoardItem(WithNotices):
    asset: str = Field(examples=["farm"])
    kind: str = Field(examples=["wind"])
    area: str = Field(examples=["DK1"])
    day: date
    gate_closure: datetime
    status: Literal["ready", "attention", "blocked"] = Field(
        description="`blocked` with a blocking notice, and `attention` with a warning. Of an approved order, "
        "only what has arisen since the approval counts."
    )
    approved: bool
    overridden: bool
    bid_mwh: float | None = Field(
        description="The expected sales less the purchases. Null without an order.", examples=[1447.2]
    )
    version: str | None = Field(
        description="Of the order, for an approval's `If-Match`.", examples=["5d41402abc4b2a76b9719d91"]
    )
    portfolios: list[str] = Field(description="Those whose orders sell its output too.", examples=[[]])


class Board(BaseModel):
    market: AuctionName
    now: datetime = Field(description="The server's time, to count down from.")
    counts: dict[Literal["ready", "attention", "blocked", "approved"], int]
    items: list[BoardItem] = Field(description="The worst come first.")


class AssetOrder(Order):
    asset: str = Field(examples=["farm"])


class AllOrders(WithNotices):
    """The notices name each asset whose order is missing, blocked or stale."""

    market: AuctionName
    items: list[AssetOrder]


@router.get("/desk/{day}", response_model=Board, responses=documented(NotFound))
@limited_by(LISTING)
def get_board(desk: TheDesk, day: Day, query: Annotated[BoardQuery, Query()]) -> Response:
    """The state of every asset's order for one auction. It puts nothing on record.

    `next` is each area's own next day. Assets that do not trade in the auction are left out, and so are
    those that a limited key does not reach.
    """
    rows = desk.board.rows(query.wanted(day))
    counts = Counter[str](row.status for row in rows) + Counter(approved=sum(row.approved for row in rows))
    return _json(
        {
            "market": query.market,
            "now": desk.clock(),
            "counts": {name: counts[name] for name in ("ready", "attention", "blocked", "approved")},
            "items": [_item(row) for row in rows],
        }
    )


@router.get(
    "/desk/{day}/orders",
    response_model=AllOrders,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}, **documented(NotFound)},
)
@limited_by(LISTING)
def get_all_orders(
    desk: TheDesk, day: Day, query: Annotated[OrdersQuery, Query()], request: Request
) -> Response:
    """The order that a plain GET gives of each asset on the board. As there, they go on record.

    CSV has a row for each point of a curve and for each block, and its notices are in the headers.
    """
    orders, notices = desk.board.orders(query.wanted(day), only_approved=query.approved)
    if wants_csv(request, query.format):
        return Response(_csv(orders, query.market), media_type="text/csv", headers=notice_headers(notices))
    items = [{"asset": name, **order.document()} for name, order in orders.items()]
    return _json({"market": query.market, **notice_fields(notices), "items": items})


def _item(row: BoardRow) -> dict[str, object]:
    return vars(row) | notice_fields(row.notices)


def _json(content: object) -> Response:
    body = orjson.dumps(content, option=orjson.OPT_UTC_Z)
    return Response(body, media_type="application/json", headers={"Cache-Control": "private, no-cache"})


def _csv(orders: Mapping[str, bidding.Order], market: str) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_CSV_COLUMNS)
    for asset, order in orders.items():
        flags = (str(flag).lower() for flag in (order.approval is not None, is_blocked(order.notices)))
        first = (asset, market, order.currency, *flags)
        writer.writerows(
            (*first, "curve", period.start, period.end, point["price"], point["volume"])
            for period in order.periods
            for point in period.points
        )
        writer.writerows(
            (*first, "block", block["start"], block["end"], block["price"], block["volume"])
            for block in order.blocks or ()
        )
    return text.getvalue()
