"""Networks of zones, their supply curves and their simulations."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Path, Query, Request, Response
from pydantic import BeforeValidator, Field

from app.api.access.guard import caller
from app.api.jobs import Accepted, AcceptedFor, accept
from app.api.networks.schemas import NamedNetwork, NetworkCurves, NetworkSimulation
from app.api.owners import Listing
from app.api.pages import Page, page
from app.api.parameters import StrictQuery, TheDesk
from app.api.problems import documented
from services.errors import NotFound
from services.market import ID_PATTERN, DateOrNext, Network
from services.studies.networks import NetworkSimulationRequest

router = APIRouter(prefix="/v1/networks", tags=["networks"])

_NETWORK = {
    "zones": [{"id": "DK1"}],
    "neighbours": [{"id": "DE", "price": 60}],
    "lines": [{"from_zone": "DK1", "to_zone": "DE", "forward_mw": 1500, "backward_mw": 1200}],
}
_SIMULATION = {"days": 14, "changes": [{"kind": "outage", "zone": "DK1", "mw": 400}]}


def _writable(body: Any) -> Any:
    """What a GET gave can be changed and put back."""
    return {key: value for key, value in body.items() if key != "id"} if isinstance(body, dict) else body


NetworkId = Annotated[str, Path(pattern=ID_PATTERN, description="The network's id.", examples=["nordic"])]
NetworkBody = Annotated[Network, BeforeValidator(_writable), Body(examples=[_NETWORK])]


class CurveQuery(StrictQuery):
    day: DateOrNext = Field(None, description="Use the data known at this day's gate; by default the next.")


@router.put("/{network}", responses={201: {"model": NamedNetwork}, **documented()})
def put_network(desk: TheDesk, network: NetworkId, response: Response, settings: NetworkBody) -> NamedNetwork:
    """Create a network, or replace it. Each zone is an area, and all of them share a currency."""
    response.status_code = 201 if desk.networks.put(network, settings) else 200
    return NamedNetwork(id=network, **dict(settings))


@router.get("/{network}", responses=documented(NotFound))
def get_network(desk: TheDesk, network: NetworkId) -> NamedNetwork:
    """A network's zones, lines and neighbours."""
    return NamedNetwork(id=network, **dict(desk.networks.get(network)))


@router.delete("/{network}", status_code=204, responses=documented(NotFound))
def delete_network(desk: TheDesk, network: NetworkId) -> None:
    """Delete a network and its last simulation. Its areas stay."""
    desk.networks.delete(network)


@router.get("", responses=documented())
def list_networks(desk: TheDesk, request: Request, query: Annotated[Listing, Query()]) -> Page[NamedNetwork]:
    """All networks, by id."""
    found = desk.networks.page(after=query.after or "", limit=query.limit + 1, key=caller.get())
    return page(request, [NamedNetwork(id=name, **dict(each)) for name, each in found.items()], query.limit)


@router.get("/{network}/curves", responses=documented(NotFound))
def get_network_curves(
    desk: TheDesk, network: NetworkId, query: Annotated[CurveQuery, Query()]
) -> NetworkCurves:
    """Each zone's supply curve: as given, or calibrated now from the latest data."""
    return NetworkCurves.model_validate(desk.networks.curves(network, query.day))


@router.post(
    "/{network}/simulations",
    status_code=202,
    response_model=AcceptedFor[NetworkSimulation],
    responses=documented(NotFound),
)
def simulate_network(
    desk: TheDesk,
    network: NetworkId,
    response: Response,
    request: Annotated[NetworkSimulationRequest, Body(examples=[_SIMULATION])],
) -> Accepted:
    """Draw paths of wind and demand, clear some of them, and give a fan of prices in each zone.

    With `changes`, a what-if case is cleared on the same paths. The job's result is what
    `simulations/latest` then gives. Paths times hours times zones may be 10,000,000, of which 1,000,000 can
    be cleared. Too little history fails the job.
    """
    return accept(response, desk.networks.simulate(network, request))


@router.get("/{network}/simulations/latest", responses=documented(NotFound))
def get_network_simulation(desk: TheDesk, network: NetworkId) -> NetworkSimulation:
    """Of the simulations that have succeeded, the one that was asked for last."""
    return NetworkSimulation.model_validate(desk.networks.latest(network))
