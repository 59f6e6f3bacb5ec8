"""A bid's risk, and the frontier of what risk aversion buys."""

from datetime import date, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from app.api.answers import RESPONSES, entity_tag, is_fresh
from app.api.delegation import delegated
from app.api.notices import WithNotices
from app.api.parameters import AssetId, Day, StrictQuery, TheDesk
from services.bidding import SCENARIOS
from services.bidding.kinds.plant import FrontierRead, read_frontier
from services.bidding.models import Objective, RiskRequest
from services.forecasting import IMBALANCE_MODEL, ImbalanceModel

router = APIRouter(prefix="/v1", tags=["bids"])


class PathsQuery(StrictQuery):
    scenarios: int = Field(SCENARIOS, ge=10, le=2000, description="How many paths risk is measured on.")
    seed: int = Field(0, ge=0, lt=2**32, description="Chooses those paths, as on the scenarios' route.")


class FrontierQuery(PathsQuery, RiskRequest):
    points: int = Field(5, ge=2, le=21, description="How many risk aversions, evenly spaced from 0 to 1.")
    model: ImbalanceModel = Field(IMBALANCE_MODEL, description="The imbalance model.")


class Risk(BaseModel):
    """Sums over the day, in the area's currency. A higher cost is worse, and a higher revenue better."""

    alpha: float = Field(description="The share of scenarios in the tail.", examples=[0.05])
    expected_revenue: float = Field(
        description="Production at spot, less imbalance cost.", examples=[84210.5]
    )
    expected_imbalance_cost: float = Field(
        description="The loss against bidding exactly the production. Under one price it can be negative.",
        examples=[1630.2],
    )
    cost_var: float = Field(description="The cost exceeded with a chance of `alpha`.", examples=[4410.0])
    cost_cvar: float = Field(
        description="The mean cost in that tail: at least `cost_var`.", examples=[5920.7]
    )
    revenue_var: float = Field(description="The revenue missed with a chance of `alpha`.", examples=[51300.0])
    revenue_cvar: float = Field(
        description="The mean revenue in that tail: at most `revenue_var`.", examples=[44870.3]
    )
    expected_profit: float | None = Field(
        None, description="Revenue less the marginal cost of production.", examples=[84210.5]
    )
    profit_var: float | None = Field(None, description="As `revenue_var`, of profit.", examples=[51300.0])
    profit_cvar: float | None = Field(None, description="As `revenue_cvar`, of profit.", examples=[44870.3])


class Solver(BaseModel):
    status: Literal["optimal", "time_limit"] = Field(description="`optimal` holds before rounding to lots.")
    gap: float = Field(
        description="No bid betters this one's objective on the paths it was fitted to by more, in money.",
        examples=[0.24],
    )


class Assessment(BaseModel):
    risk: Risk | None = Field(None, description="With `risk=true` or `cvar`. Null without price scenarios.")
    solver: Solver | None = Field(None, description="How the search for a `cvar` bid ended.")
    price_response: float | None = Field(
        None,
        description="What a bid that moves the price assumed, per MWh for each MW of imbalance.",
        examples=[0.04],
    )


class FrontierPoint(Assessment):
    risk_aversion: float = Field(examples=[0.5])
    bid_mw: list[float] = Field(description="One for each of `starts`.", examples=[[60.3]])


class Frontier(WithNotices):
    day: date
    origin: Literal["replay"] = Field(
        description="A frontier rests on the data stored now, and is not recorded."
    )
    currency: str = Field(examples=["EUR"])
    objective: Objective
    starts: list[datetime] = Field(examples=[["2026-01-14T23:00:00Z"]])
    points: list[FrontierPoint]


@router.get(
    "/assets/{asset}/frontier/{day}",
    response_model=Frontier,
    responses={status: response for status, response in RESPONSES.items() if status != 200},
)
async def get_frontier(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[FrontierQuery, Query()], request: Request
) -> Response:
    """The `cvar` bid and its risk at each of a range of risk aversions, which share `time_limit` evenly."""
    aversions = [round(point / (query.points - 1), 6) for point in range(query.points)]
    risk = RiskRequest(**{name: getattr(query, name) for name in RiskRequest.model_fields})
    read = FrontierRead(
        asset=asset,
        day=day,
        request=risk,
        aversions=aversions,
        model=query.model,
        scenarios=query.scenarios,
        seed=query.seed,
    )
    body = await delegated(request, desk, read_frontier, read)
    headers = {"ETag": entity_tag(body), "Cache-Control": "private, no-cache"}
    if is_fresh(request, headers["ETag"]):
        return Response(status_code=304, headers=headers)
    return Response(body, media_type="application/json", headers=headers)
