"""A bid from the desk's own view."""

from typing import Annotated

from fastapi import APIRouter, Body, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from app.api.bids import BidVolume
from app.api.delegation import delegated
from app.api.jobs import UtcInstant
from app.api.notices import WithNotices
from app.api.parameters import TheDesk
from app.api.problems import documented
from app.api.risk import Assessment
from services.bidding.kinds.plant import answer_own_view, read_own_bid
from services.bidding.models import OwnView, Strategy
from services.errors import Busy, NoWorker

router = APIRouter(prefix="/v1", tags=["bids"])

_EXAMPLES = [
    {
        "capacity_mw": 100,
        "periods": [
            {
                "quantiles": {"0.25": 20, "0.5": 50, "0.75": 60},
                "expected_up_penalty": 1,
                "expected_down_penalty": 3,
            }
        ],
    },
    {
        "capacity_mw": 100,
        "contract": {"price": 20},
        "periods": [{"members": [10, 30, 80], "expected_spot_price": 50}],
    },
]


class OwnPeriod(BidVolume):
    start: UtcInstant | None = Field(description="As given.")
    expected_up_penalty: float = Field(description="Per MWh. Negative if a deficit gains.", examples=[2.9])
    expected_down_penalty: float = Field(description="Per MWh. Negative if a surplus gains.", examples=[3.6])


class OwnBid(Assessment, WithNotices):
    strategy: Strategy
    expected_income: float | None = Field(
        description="Of a forward contract, over all periods.", examples=[None]
    )
    periods: list[OwnPeriod]


@router.post("/bids", responses=documented(Busy, NoWorker))
async def bid_from_own_view(
    desk: TheDesk, request: Request, view: Annotated[OwnView, Body(examples=_EXAMPLES)]
) -> OwnBid:
    """The bid for your own forecasts of production and prices. It needs no history and stores nothing.

    With `contract`, the volume to promise at a fixed price when a shortfall is bought at spot.
    """
    if view.needs_paths:
        return OwnBid.model_validate_json(await delegated(request, desk, read_own_bid, view))
    return OwnBid.model_validate(await run_in_threadpool(answer_own_view, view))
