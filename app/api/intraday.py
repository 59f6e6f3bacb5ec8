"""After the day-ahead gate: an asset's position, and the replies about the intraday auctions."""

from datetime import date
from typing import Annotated, Literal

import orjson
from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from app.api.answers import RESPONSES, AnswerBase, AnswerQuery, Period, reply
from app.api.delegation import delegated
from app.api.notices import WithNotices
from app.api.parameters import AssetId, Day, Instant, StrictQuery, TheDesk
from app.api.rivers.schemas import Point
from services.bidding import PositionRead, read_position
from services.engine import NeedsWorker

router = APIRouter(prefix="/v1", tags=["bids"])


class IntradayBidPeriod(Period):
    bid_mw: float = Field(description="The trade, in whole lots. A purchase is negative.", examples=[-7.4])
    committed_mw: float = Field(description="What was sold in all markets before it.", examples=[60.3])
    expected_mw: float = Field(
        description="A plant's median output, or what a river or battery would run at the expected price.",
        examples=[52.86],
    )
    expected_price: float | None = Field(description="Null if the area has no prices.", examples=[61.4])
    level_mwh: float | None = Field(None, description="A battery's at the period's end, after the trade.")
    battery_mw: float | None = Field(None, description="In a portfolio with a battery: its part.")
    plant_mw: float | None = Field(None, description="There: the plants' part.")
    curtailed_mw: float | None = Field(None, description="There: output neither sold nor stored.")
    points: list[Point] | None = Field(
        None, description="The order's curve, in which a sale is negative. It needs the area's price limits."
    )


class IntradayBid(AnswerBase):
    market: Literal["ida1", "ida2", "ida3"]
    currency: str = Field(examples=["EUR"])
    periods: list[IntradayBidPeriod]


class PositionQuery(StrictQuery):
    at: Instant | None = Field(None, description="Give only the period in which this instant lies.")
    format: Literal["json", "csv"] | None = Field(None, description="By default as the Accept header asks.")


class PositionPeriod(Period):
    committed_mw: float = Field(description="Sold in all markets. A purchase is negative.", examples=[60.3])
    expected_mw: float = Field(
        description="The median output from the newest data, or the meter's reading.", examples=[52.86]
    )
    open_mw: float = Field(description="Expected less committed. Positive is a surplus.", examples=[-7.44])
    expected_cost: float = Field(
        description="Of the imbalance if nothing more is traded, against the spot price.", examples=[9.3]
    )
    limit_price: float | None = Field(
        description="For continuous trading: sell a surplus at this price or more, and buy a deficit at this "
        "or less. Null once the period has begun, with less than a lot open, or without a spot price.",
        examples=[64.1],
    )
    quantiles: dict[str, float] = Field(
        description="Of the output, by level.", examples=[{"0.05": 41.0, "0.5": 52.86, "0.95": 63.2}]
    )
    commitments: dict[str, float] = Field(
        description="`committed_mw` by market.", examples=[{"day_ahead": 62.0, "ida1": -1.7, "continuous": 0}]
    )


class Position(WithNotices):
    day: date
    currency: str = Field(examples=["EUR"])
    open_mwh: float = Field(description="Surpluses and deficits added up.", examples=[96.5])
    expected_cost: float = Field(description="The sum of the periods'.", examples=[412.7])
    periods: list[PositionPeriod] = Field(
        description="The day-ahead auction's, or quarters if the commitments differ within those."
    )


class MarketResult(BaseModel):
    """What one intraday auction changed, in the periods that it trades."""

    days: int = Field(description="Those with at least one settled period.", examples=[88])
    cancelled_days: int = Field(description="Those for which the auction has no price.", examples=[2])
    traded_mwh: float = Field(description="Sales and purchases added up.", examples=[5200.0])
    imbalance_mwh_before: float = Field(description="Without this auction.", examples=[9100.0])
    imbalance_mwh: float = Field(examples=[7300.0])
    imbalance_cut_percent: float | None = Field(examples=[19.8])
    imbalance_cut_interval: tuple[float, float] | None = Field(description="95%. Null with under 28 days.")
    imbalance_cost_before: float = Field(description="Against the spot price.", examples=[43_000.0])
    imbalance_cost: float = Field(examples=[31_000.0])
    added: float = Field(
        description="To the profit: the trades, the imbalance, and the cost of output or water.",
        examples=[8400.0],
    )
    added_interval: tuple[float, float] | None = Field(description="95%. Null with under 28 days.")


@router.get("/assets/{asset}/positions/{day}", response_model=Position, responses=RESPONSES)
async def get_position(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[PositionQuery, Query()], request: Request
) -> Response:
    """What is sold, what the asset expects to deliver, and the difference, from all that is known now.

    Where no commitment is posted, the order cleared at the posted price stands in. Nothing goes on record.
    """
    try:
        position = await run_in_threadpool(desk.bidding.position, asset, day)
    except NeedsWorker:
        read = PositionRead(asset=asset, day=day)
        position = orjson.loads(await delegated(request, desk, read_position, read))
    return reply(request, AnswerQuery.model_construct(at=query.at, format=query.format), position)
