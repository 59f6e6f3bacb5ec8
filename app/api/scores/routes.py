"""How good an area's forecasts were."""

from typing import Annotated

from fastapi import APIRouter, Body, Response

from app.api.jobs import Accepted, AcceptedFor, accept
from app.api.parameters import AreaId, TheDesk
from app.api.problems import documented
from app.api.scores.schemas import ScoresResult
from services.errors import NotFound
from services.evaluation import ScoresRequest, start_scoring

router = APIRouter(prefix="/v1", tags=["backtests"])


@router.post(
    "/areas/{area}/backtests",
    status_code=202,
    response_model=AcceptedFor[ScoresResult],
    responses=documented(NotFound),
)
def backtest_area(
    desk: TheDesk,
    area: AreaId,
    response: Response,
    request: Annotated[ScoresRequest, Body(examples=[{"from": "2025-01-01", "to": "2025-12-31"}])],
) -> Accepted:
    """Score the replayed forecasts from `from` to `to`, both included, over at most ten years.

    Every `rival_<name>` series is scored beside ours, as it was known at each day's gate. The job waits for
    the models to catch up.
    """
    return accept(response, start_scoring(desk, area, request))
