"""Past posts, and undoing one."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.jobs import CatchUp, JobFor, UtcInstant, accept
from app.api.notices import WithNotices
from app.api.pages import Page, page
from app.api.parameters import AreaId, AssetId, PageSize, StrictQuery, TheDesk
from app.api.problems import documented
from services.desk import Desk
from services.errors import Conflict, NotFound
from services.market import OwnerKind
from services.notices import notice_fields

router = APIRouter(prefix="/v1", tags=["data"])

_LARGEST_ID = 2**62
ImportId = Annotated[int, Path(alias="id", ge=1, le=_LARGEST_ID, description="A post's `import_id`.")]


class ImportsQuery(StrictQuery):
    after: int | None = Field(None, ge=1, le=_LARGEST_ID, description="Go on with those older than this id.")
    limit: PageSize = 50


class Import(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: int = Field(examples=[7])
    written_at: UtcInstant
    filename: str | None = Field(examples=["prices.csv"])
    values: int = Field(description="How many it stored.", examples=[8760])


class Undone(WithNotices):
    job: JobFor[CatchUp] | None = Field(description="The replay, with a 202.", examples=[None])


_UNDONE = {202: {"model": Undone, "description": "Deleted; a job replays"}, **documented(NotFound, Conflict)}


@router.get("/areas/{area}/imports", responses=documented(NotFound))
def list_area_imports(
    desk: TheDesk, area: AreaId, query: Annotated[ImportsQuery, Query()], request: Request
) -> Page[Import]:
    """The posts that stored something in the area, newest first."""
    return _list(desk, "area", area, query, request)


@router.get("/assets/{asset}/imports", responses=documented(NotFound))
def list_asset_imports(
    desk: TheDesk, asset: AssetId, query: Annotated[ImportsQuery, Query()], request: Request
) -> Page[Import]:
    """The posts that stored something in the asset, newest first."""
    return _list(desk, "asset", asset, query, request)


@router.delete("/areas/{area}/imports/{id}", responses=_UNDONE)
def undo_area_import(desk: TheDesk, area: AreaId, import_id: ImportId, response: Response) -> Undone:
    """Replay the models as if a post or a withdrawal had never come.

    Values that a later post repeated or revised stay, as that post's.
    """
    return _undo(desk, "area", area, import_id, response)


@router.delete("/assets/{asset}/imports/{id}", responses=_UNDONE)
def undo_asset_import(desk: TheDesk, asset: AssetId, import_id: ImportId, response: Response) -> Undone:
    """Undo a post to an asset, as for an area."""
    return _undo(desk, "asset", asset, import_id, response)


def _list(desk: Desk, kind: OwnerKind, owner: str, query: ImportsQuery, request: Request) -> Page[Import]:
    found = desk.imports.page(kind, owner, after=query.after, limit=query.limit + 1)
    return page(request, [Import.model_validate(write) for write in found], query.limit)


def _undo(desk: Desk, kind: OwnerKind, owner: str, import_id: int, response: Response) -> Undone:
    undone = desk.imports.take_back(kind, owner, import_id)
    return Undone.model_validate(
        {"job": undone.job and accept(response, undone.job).job, **notice_fields(undone.warnings)}
    )
