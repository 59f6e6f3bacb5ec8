"""The record of what was served before each gate."""

from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, ConfigDict, Field

from app.api.jobs import UtcInstant
from app.api.pages import Page, page
from app.api.parameters import AreaId, AssetId, PageSize, StrictQuery, TheDesk
from app.api.problems import documented
from services.desk import Desk
from services.errors import NotFound
from services.market import Date, OwnerKind

router = APIRouter(prefix="/v1", tags=["record"])


class IssuedQuery(StrictQuery):
    day: Date | None = Field(None, description="Only this delivery day.")
    after: int = Field(0, ge=0, lt=2**63, description="Start after this id.")
    limit: PageSize = 50


class Issued(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: int
    day: date
    product: str = Field(examples=["bid"])
    parameters: dict[str, Any] = Field(examples=[{"strategy": "recommended"}])
    model_versions: dict[str, int] = Field(examples=[{"production": 1}])
    issued_at: UtcInstant = Field(description="When it was first served.")
    answer: dict[str, Any] = Field(description="The reply, whole.")


@router.get("/areas/{area}/issued", responses=documented(NotFound))
def list_area_issued(
    desk: TheDesk, area: AreaId, query: Annotated[IssuedQuery, Query()], request: Request
) -> Page[Issued]:
    """Each distinct forecast that was served before its gate, oldest first."""
    return _issued(desk, "area", area, query, request)


@router.get("/assets/{asset}/issued", responses=documented(NotFound))
def list_asset_issued(
    desk: TheDesk, asset: AssetId, query: Annotated[IssuedQuery, Query()], request: Request
) -> Page[Issued]:
    """Each distinct forecast and bid that was served before its gate, oldest first."""
    return _issued(desk, "asset", asset, query, request)


def _issued(desk: Desk, kind: OwnerKind, owner: str, query: IssuedQuery, request: Request) -> Page[Issued]:
    found = desk.answers.issued(kind, owner, day=query.day, after=query.after, limit=query.limit + 1)
    return page(request, [Issued.model_validate(entry) for entry in found], query.limit)
