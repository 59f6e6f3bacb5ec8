"""How an area's price and flows have moved with the wind."""

from typing import Annotated

from fastapi import APIRouter, Body, Response

from app.api.jobs import Accepted, AcceptedFor, accept
from app.api.parameters import AreaId, TheDesk
from app.api.problems import documented
from app.api.wind_effect.schemas import WindEffect
from services.errors import NotFound
from services.studies.wind_effect import WindEffectRequest

router = APIRouter(prefix="/v1/areas/{area}/wind-effect", tags=["wind effect"])

_EXAMPLE = {"from": "2024-01-01", "to": "2025-12-31"}


@router.post("", status_code=202, response_model=AcceptedFor[WindEffect], responses=documented(NotFound))
def study_wind_effect(
    desk: TheDesk,
    area: AreaId,
    response: Response,
    request: Annotated[WindEffectRequest | None, Body(examples=[_EXAMPLE])] = None,
) -> Accepted:
    """Relate the spot price and cross-border flows to forecast wind as a share of forecast load.

    It needs 60 days of `spot_price`, `wind_forecast` and `load_forecast` or `load`; less fails the job. The
    body is optional. The job's result is what `GET` on this path then returns.
    """
    return accept(response, desk.wind_effects.start(area, request or WindEffectRequest.model_validate({})))


@router.get("", responses=documented(NotFound))
def get_wind_effect(desk: TheDesk, area: AreaId) -> WindEffect:
    """The last study: the price by wind share and hour, its distribution, wind's capture price, and flows.

    It describes the past, and is an association, not a causal effect.
    """
    return WindEffect.model_validate(desk.wind_effects.last(area))
