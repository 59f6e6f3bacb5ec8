"""Rivers: from a table of plants, their bids as jobs, and their plans."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field, SkipValidation, ValidationError

from app.api.delegation import delegated
from app.api.jobs import Accepted, AcceptedFor, accept
from app.api.owners import Asset
from app.api.parameters import AssetId, Day, StrictQuery, TheDesk
from app.api.problems import documented
from app.api.rivers.schemas import RiverBid, RiverPlan
from app.api.uploads import TheFile
from services.bidding import Market
from services.bidding.kinds.river import RIVER_REQUESTS, PlanRead, RiverRequest, Valuation, read_plan
from services.errors import (
    Busy,
    CatchingUp,
    Conflict,
    InvalidInput,
    NoForecast,
    NotFound,
    NoWorker,
    TooLarge,
    UnsupportedFormat,
)
from services.ingest import read_river
from services.market import ID_PATTERN, AssetSettings

router = APIRouter(prefix="/v1/assets/{asset}", tags=["rivers"])

_TABLE = "plant,max_power_mw,max_discharge_m3s,reservoir_max_mm3,reservoir_start_mm3\nlake,90,100,50,30\n"
_TABLE_BODY = {
    "required": True,
    "content": {
        "text/csv": {"schema": {"type": "string"}, "example": _TABLE},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    },
}


class TableQuery(StrictQuery):
    area: str = Field(pattern=ID_PATTERN, description="The area in which it is bid.")


class MarketQuery(StrictQuery):
    market: Market | None = Field(None, description="By default the body's, or else `day_ahead`.")


class PlanQuery(StrictQuery, Valuation):
    pass


@router.put(
    "/river",
    responses={201: {"model": Asset}, **documented(Conflict, TooLarge, UnsupportedFormat)},
    openapi_extra={"requestBody": _TABLE_BODY},
)
def put_river(
    desk: TheDesk, asset: AssetId, query: Annotated[TableQuery, Query()], file: TheFile, response: Response
) -> Asset:
    """Create a hydro asset from a table of plants with their reservoirs, or replace its settings."""
    settings = AssetSettings(kind="hydro", area=query.area, river=read_river(file.content))
    owner, created = desk.owners.put_asset(asset, settings)
    response.status_code = 201 if created else 200
    return Asset.of(owner)


@router.post(
    "/bids/{day}",
    status_code=202,
    response_model=AcceptedFor[RiverBid],
    responses=documented(NotFound, CatchingUp, NoForecast),
)
def post_river_bid(
    desk: TheDesk,
    asset: AssetId,
    day: Day,
    query: Annotated[MarketQuery, Query()],
    response: Response,
    # Checked below, once the query has said which of the two it is.
    body: Annotated[
        SkipValidation[RiverRequest | None], Body(examples=[{"scenarios": 50, "risk_aversion": 0.2}])
    ] = None,
) -> Accepted:
    """Solve a river's bid, as a job. Its result is the bid, which GET then returns too."""
    return accept(response, desk.rivers.start_bid(asset, day, _request(query.market, body)))


@router.get("/plans/{day}", responses=documented(NotFound, NoForecast, Busy, NoWorker))
async def get_plan(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[PlanQuery, Query()], request: Request
) -> RiverPlan:
    """The schedule that delivers the accepted volumes with the least water.

    The volumes are the posted `commitment`, or else what the last bid sells at the posted spot prices.
    """
    read = PlanRead(asset=asset, day=day, valuation=Valuation(**dict(query)))
    return RiverPlan.model_validate_json(await delegated(request, desk, read_plan, read))


def _request(market: Market | None, body: Any) -> RiverRequest:
    if not isinstance(body := {} if body is None else body, dict):
        raise InvalidInput("The body is no JSON object.", field="body", mend="Send one as application/json.")
    try:
        return RIVER_REQUESTS[market or ("balancing" if body.get("market") == "balancing" else "day_ahead")](
            **body
        )
    except ValidationError as error:
        raise RequestValidationError([e | {"loc": ("body", *e["loc"])} for e in error.errors()]) from None
