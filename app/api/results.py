"""A delivered day's money."""

from datetime import date
from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from app.api.delegation import delegated
from app.api.notices import WithNotices
from app.api.parameters import AssetId, Day, StrictQuery, TheDesk
from app.api.problems import documented
from services.engine import NeedsWorker
from services.errors import Busy, NotFound, NoWorker
from services.evaluation import ResultRead, day_result, read_result

router = APIRouter(prefix="/v1", tags=["record"])


class MarketSales(BaseModel):
    sold_mwh: float = Field(description="Sales less purchases.", examples=[1447.2])
    revenue: float = Field(examples=[86_830.0])


class DayResult(WithNotices):
    """Every sum is over the quarters that are settled."""

    day: date
    currency: str = Field(examples=["EUR"])
    hours_settled: float = Field(examples=[24.0])
    markets: dict[str, MarketSales] = Field(description="Those in which it traded.")
    delivered_mwh: float = Field(examples=[1410.5])
    imbalance_mwh: float = Field(description="Surpluses and deficits added up.", examples=[120.3])
    imbalance_revenue: float = Field(
        description="What surpluses were paid, less what deficits and fees cost.", examples=[-2900.0]
    )
    imbalance_cost: float = Field(description="Against the spot price.", examples=[698.0])
    revenue: float = Field(description="That of the markets and of the imbalance.", examples=[83_930.0])


@router.get("/assets/{asset}/results/{day}", responses=documented(NotFound, Busy, NoWorker))
async def get_day_result(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[StrictQuery, Query()], request: Request
) -> DayResult:
    """What each market and the imbalance paid for a day, as far as its prices and output are posted.

    Where no commitment is posted, the order that stood, cleared at the posted price, stands in.
    """
    try:
        result = await run_in_threadpool(day_result, desk.answers, asset, day)
    except NeedsWorker:
        result = orjson.loads(await delegated(request, desk, read_result, ResultRead(asset=asset, day=day)))
    return DayResult.model_validate(result)
