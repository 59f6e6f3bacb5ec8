"""Bids as orders that the exchange accepts."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, TypeVar

import orjson
from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from app.api.answers import RESPONSES, AnswerBase, Period, is_fresh, reply, wants_csv
from app.api.bids import BidQuery
from app.api.delegation import delegated
from app.api.parameters import AssetId, Day, TheDesk
from app.api.rivers.schemas import Block, Point
from services import bidding
from services.bidding import BidMarket, BidRead, read_bid
from services.desk import Desk
from services.engine import Answer, AnswerRequest, NeedsWorker

T = TypeVar("T")

router = APIRouter(prefix="/v1", tags=["orders"])


class OrderQuery(BidQuery):
    draft: bool = Field(
        False, description="Give the order from the newest data and the override, though another is approved."
    )


class OrderPeriod(Period):
    points: list[Point] = Field(
        description="At rising prices, from the floor to the cap; linear between them. "
        "On the balancing market, steps that are each offered on their own."
    )
    bid_mw: float | None = Field(
        None,
        description="The sale that the curve stands for, or that is expected of it. A purchase is negative.",
        examples=[60.3],
    )
    committed_mw: float | None = Field(
        None, description="In an intraday auction, the position before it.", examples=[None]
    )


class Approved(BaseModel):
    author: str = Field(examples=["Kari"])
    approved_at: datetime = Field(examples=["2026-01-14T10:41:07Z"])


class Order(AnswerBase):
    strategy: str | None = Field(None, description="Not for a river.", examples=["recommended"])
    market: BidMarket | None = Field(None, description="Absent for a plant's day-ahead order.")
    blocks: list[Block] = Field([], description="Block orders, beside the curves.")
    overridden: list[datetime] = Field(
        [], description="The starts of the periods with the desk's own volumes."
    )
    approval: Approved | None = Field(None, description="Present if this is the approved order.")
    version: str = Field(
        description="For an approval's `If-Match`. It changes with the volumes and the blocking notices.",
        examples=["5d41402abc4b2a76b9719d91"],
    )
    currency: str = Field(examples=["EUR"])
    periods: list[OrderPeriod]


@router.get("/assets/{asset}/orders/{day}", response_model=Order, responses=RESPONSES)
async def get_order(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[OrderQuery, Query()], request: Request
) -> Response:
    """The bid with the same parameters and the desk's override, as a price-volume curve for every period.

    Once an order is approved, a GET without bid options gives that one. `origin=replay` gives Gatebid's own,
    with neither approval nor override.

    Each curve keeps the auction's rules and sells nothing below the asset's `marginal_cost`. A portfolio's
    has a step for each of its members' marginal costs. CSV has a row for each point.
    Gatebid never submits an order.
    """
    order = await served_order(request, desk, asset, day, query)
    return await run_in_threadpool(order_reply, request, query, order)


def order_reply(request: Request, query: BidQuery, order: bidding.Order) -> Response:
    """The order as JSON or CSV. The ETag of a whole day begins with the version that can be approved."""
    document = order.document()
    if wants_csv(request, query.format):
        document["periods"] = [
            {name: row[name] for name in ("start", "end", "points")} for row in document["periods"]
        ]
    response = reply(request, query, document)
    if query.at is not None:
        return response
    response.headers["ETag"] = tag = f'"{order.version}-{response.headers["ETag"][1:]}'
    if request.method == "GET" and is_fresh(request, tag):
        headers = {name: value for name, value in response.headers.items() if not name.startswith("content-")}
        return Response(status_code=304, headers=headers)
    return response


async def served_order(
    request: Request, desk: Desk, asset: str, day: Day, query: OrderQuery
) -> bidding.Order:
    """The order that a GET with these parameters gives."""
    asked = AnswerRequest(asset, day, query.origin)
    return await with_solved_bid(
        request,
        desk,
        asked,
        query,
        lambda solved: desk.orders.served(asked, query.options(), solved, draft=query.draft),
    )


async def with_solved_bid(
    request: Request, desk: Desk, asked: AnswerRequest, query: BidQuery, use: Callable[[Answer | None], T]
) -> T:
    """Call `use` with None, and again with a worker's bid if that takes a solve."""
    try:
        return await run_in_threadpool(use, None)
    except NeedsWorker:
        read = BidRead(asset=asked.name, day=asked.day, origin=asked.origin, options=query.options())
        return await run_in_threadpool(use, orjson.loads(await delegated(request, desk, read_bid, read)))
