"""Starting a simulation of an area's balancing market, as it is or with more wind."""

from typing import Annotated

from fastapi import APIRouter, Body, Response

from app.api.jobs import Accepted, AcceptedFor, accept
from app.api.parameters import AreaId, TheDesk
from app.api.problems import documented
from app.api.simulations.schemas import AddedWindSimulation, BalancingSimulation
from services.errors import NotFound
from services.studies.balancing import AddedWindRequest, BalancingSimulationRequest

router = APIRouter(prefix="/v1/areas/{area}/simulations", tags=["simulations"])

_BALANCING = {"days": 2, "count": 200, "tree": {"branch_at": [0, 12], "branches": [3, 2]}}
_ADDED_WIND = {"added_mw": 500, "installed_mw": 4000}


@router.post(
    "/balancing",
    status_code=202,
    response_model=AcceptedFor[BalancingSimulation],
    responses=documented(NotFound),
)
def simulate_balancing(
    desk: TheDesk,
    area: AreaId,
    response: Response,
    request: Annotated[BalancingSimulationRequest, Body(examples=[_BALANCING])],
) -> Accepted:
    """Fit models of the spot price and of balancing demand and prices, and draw paths from them.

    Paths times periods may be 500,000, of which 100,000 can be returned. Too little history fails the job.
    """
    return accept(response, desk.simulations.balancing(area, request))


@router.post(
    "/added-wind",
    status_code=202,
    response_model=AcceptedFor[AddedWindSimulation],
    responses=documented(NotFound),
)
def simulate_added_wind(
    desk: TheDesk,
    area: AreaId,
    response: Response,
    request: Annotated[AddedWindRequest, Body(examples=[_ADDED_WIND])],
) -> Accepted:
    """What more wind would do to balancing volumes, to spot and balancing prices, and to a river's profit.

    It extrapolates today's market: nothing else adapts.
    """
    return accept(response, desk.simulations.added_wind(area, request))
