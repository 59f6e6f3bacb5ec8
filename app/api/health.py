"""Liveness and readiness."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel

from app.api.parameters import TheDesk
from app.api.problems import documented
from services.errors import NotReady

router = APIRouter(tags=["operations"])


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def check_liveness() -> Health:
    """The process answers. Touches nothing else."""
    return Health()


@router.get("/readyz", responses=documented(NotReady))
def check_readiness(request: Request, desk: TheDesk) -> Health:
    """The database answers and, with `--demo`, the demo is loaded."""
    if not request.app.state.is_ready():
        raise NotReady("The server is still starting.", mend="Try again shortly.")
    desk.database.ping()
    return Health()
