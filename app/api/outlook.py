"""The two-year weekly outlook."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Response
from pydantic import BaseModel, Field

from app.api.jobs import Accepted, AcceptedFor, accept
from app.api.notices import WithNotices
from app.api.parameters import AreaId, TheDesk
from app.api.problems import documented
from services.errors import NotFound
from services.studies.outlook import OutlookRequest

router = APIRouter(prefix="/v1/areas/{area}/outlook", tags=["outlook"])


class Spread(BaseModel):
    mean: float = Field(examples=[41.2])
    quantiles: dict[str, float] = Field(examples=[{"0.1": 30.5, "0.5": 40.0, "0.9": 53.1}])


class OutlookWeek(BaseModel):
    start: date = Field(description="Its Monday.")
    week: str = Field(examples=["2026-W53"])
    spot_price: Spread
    reservoir_gwh: Spread = Field(description="At the week's end.")


class Average(Spread):
    period: str = Field(examples=["2027-Q1"])
    days: int = Field(description="How many of its days the outlook covers.", examples=[90])
    complete: bool


class Outlook(WithNotices):
    as_of: datetime = Field(description="It rests on what was known then.")
    currency: str = Field(examples=["EUR"])
    count: int = Field(description="How many paths were drawn.", examples=[5000])
    blocks: dict[str, str] = Field(description="The form that each part of the model took, given the series.")
    parameters: dict[str, Any] = Field(description="What was fitted.")
    weeks: list[OutlookWeek]
    averages: dict[Literal["month", "quarter", "year"], list[Average]] = Field(description="Of the price.")
    cases: dict[Literal["dry", "normal", "wet"], dict[str, list[float]]] = Field(
        description="`spot_price` and `reservoir_gwh` by week, on paths with little, usual or much inflow."
    )


@router.post("", status_code=202, response_model=AcceptedFor[Outlook], responses=documented(NotFound))
def post_outlook(
    desk: TheDesk,
    area: AreaId,
    response: Response,
    request: Annotated[OutlookRequest | None, Body(examples=[{"weeks": 104, "count": 5000}])] = None,
) -> Accepted:
    """Fit and simulate the weekly model of a market led by hydropower. The job's result is the outlook."""
    return accept(response, desk.outlooks.start(area, request or OutlookRequest()))


@router.get("", responses=documented(NotFound))
def get_outlook(desk: TheDesk, area: AreaId) -> Outlook:
    """The outlook that was asked for last: fans of price and reservoir, period averages, and cases."""
    return Outlook.model_validate(desk.outlooks.last(area))
