"""What an asset's bids would have earned."""

from typing import Annotated

from fastapi import APIRouter, Body, Response

from app.api.backtests.schemas import BacktestResult
from app.api.jobs import Accepted, AcceptedFor, accept
from app.api.parameters import AssetId, TheDesk
from app.api.problems import documented
from services.errors import NotFound
from services.evaluation import BacktestRequest, start_backtest

router = APIRouter(prefix="/v1", tags=["backtests"])

_EXAMPLE = {
    "from": "2025-01-01",
    "to": "2025-12-31",
    "strategies": ["recommended", {"name": "10% band", "strategy": "constrained", "value_band": 0.1}],
}


@router.post(
    "/assets/{asset}/backtests",
    status_code=202,
    response_model=AcceptedFor[BacktestResult],
    responses=documented(NotFound),
)
def backtest_asset(
    desk: TheDesk,
    asset: AssetId,
    response: Response,
    request: Annotated[BacktestRequest, Body(examples=[_EXAMPLE])],
) -> Accepted:
    """Replay each strategy's bids from `from` to `to`, both included, and settle each day under its rules.

    The job's result compares them with bidding the supplied point forecast, on the same periods. It may
    cover ten years, 1,500 `cvar` bids, or 92 days of a river. It waits for the models to catch up.
    """
    return accept(response, start_backtest(desk, asset, request))
