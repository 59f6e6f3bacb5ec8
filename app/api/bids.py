"""The volume to bid."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from app.api.answers import RESPONSES, AnswerBase, AnswerQuery, reply
from app.api.forecasts import PenaltyPeriod
from app.api.parameters import AssetId, Day, TheDesk
from services.bidding import BidRequest, Strategy
from services.pipeline import Asked

router = APIRouter(prefix="/v1", tags=["bids"])


class BidQuery(AnswerQuery, BidRequest):
    pass


class BidPeriod(PenaltyPeriod):
    quantile: float = Field(description="The bid's level in the production forecast.", examples=[0.5])
    bid_mw: float = Field(description="The volume to sell, in whole lots.", examples=[60.3])
    point_forecast_mw: float = Field(description="The desk's own point forecast.", examples=[62.5])


class Bid(AnswerBase):
    strategy: Strategy
    currency: str = Field(examples=["EUR"])
    periods: list[BidPeriod]


@router.get("/assets/{asset}/bids/{day}", response_model=Bid, responses=RESPONSES)
def get_bid(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[BidQuery, Query()], request: Request
) -> Response:
    """The volume to bid in every period.

    Before the gate it reflects the latest data and goes on record. After the gate it is the last answer
    served with the same parameters, or else the replay.
    """
    return reply(request, query, desk.bids.bid(Asked(asset, day, query.origin), query))
