"""Whether tomorrow's answer is there."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.api.jobs import UtcInstant
from app.api.notices import WithNotices
from app.api.parameters import AreaId, AssetId, Day, MarketQuery, TheDesk
from app.api.problems import documented
from services.errors import NotFound
from services.market import OwnerKind

router = APIRouter(prefix="/v1", tags=["operations"])


class Input(BaseModel):
    owner: OwnerKind
    series: str = Field(description="Quantiles count as one, as do members.", examples=["wind_forecast"])
    day: date = Field(description="The delivery day that it should cover by the gate.")
    status: Literal["complete", "partial", "missing", "not_due"] = Field(
        description="`not_due`: an outcome whose usual time is still to come."
    )
    periods_known: int = Field(examples=[96])
    periods: int = Field(examples=[96])


class Readiness(WithNotices):
    day: date
    gate_closure: UtcInstant
    now: UtcInstant = Field(description="On the server's clock, which decides what is live.")
    up_to_date: bool
    ready: bool = Field(
        description="Whether the order that stands can be sent: it exists and has no blocking notice. "
        "For an area, whether it has a price forecast."
    )
    answered: bool = Field(description="Whether there is a bid, or a price forecast, at all.")
    reason: str | None = Field(description="Why not.", examples=[None])
    inputs: list[Input] = Field(description="The series that came in the last 14 days, and those needed.")


@router.get("/areas/{area}/readiness/{day}", responses=documented(NotFound))
def get_area_readiness(
    desk: TheDesk, area: AreaId, day: Day, query: Annotated[MarketQuery, Query()]
) -> Readiness:
    """The gate, and whether the price forecast and each of its inputs is there. Nothing goes on record."""
    return Readiness.model_validate(desk.readiness("area", area, day, query.auction), from_attributes=True)


@router.get("/assets/{asset}/readiness/{day}", responses=documented(NotFound))
def get_asset_readiness(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[MarketQuery, Query()]
) -> Readiness:
    """The gate, and whether the order can be sent, and which inputs are there. Nothing goes on record."""
    return Readiness.model_validate(desk.readiness("asset", asset, day, query.auction), from_attributes=True)
