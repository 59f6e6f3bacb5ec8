"""The route of a battery's reserve offers. Its bids and orders have the routes of every asset."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import Field

from app.api.batteries.schemas import ReserveOffers
from app.api.delegation import delegated
from app.api.parameters import AssetId, Day, StrictQuery, TheDesk
from app.api.problems import documented
from services.bidding.kinds.battery import ReserveName, ReserveRead, read_reserves
from services.errors import Busy, CatchingUp, NoForecast, NotFound, NoWorker

router = APIRouter(prefix="/v1/assets/{asset}", tags=["batteries"])


class ReserveQuery(StrictQuery):
    product: ReserveName | None = Field(None, description="By default the battery's `reserve_product`.")
    steps: int = Field(5, ge=1, le=20, description="Into how many steps each block's volume is cut.")


@router.get("/reserves/{day}", responses=documented(NotFound, NoForecast, CatchingUp, Busy, NoWorker))
async def get_reserve_offers(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[ReserveQuery, Query()], request: Request
) -> ReserveOffers:
    """For each block of a reserve auction, the least price at which reserving each further MW pays.

    That is the expected day-ahead profit which it displaces, beside the posted `reserved_up` and
    `reserved_down`. Each block and direction is priced on its own. Activation is not simulated.
    """
    read = ReserveRead(asset=asset, day=day, product=query.product, steps=query.steps)
    return ReserveOffers.model_validate_json(await delegated(request, desk, read_reserves, read))
