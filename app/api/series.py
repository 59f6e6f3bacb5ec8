"""Stored values: what they cover, reading them, and withdrawing them."""

from datetime import datetime
from typing import Annotated

import orjson
from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.concurrency import WRITING, limited_by
from app.api.jobs import CatchUp, JobFor, UtcInstant, accept
from app.api.notices import WithNotices
from app.api.pages import Page, link
from app.api.parameters import AreaId, AssetId, Bound, Instant, StrictQuery, TheDesk
from app.api.problems import documented
from services.desk import Desk
from services.errors import NotFound
from services.market import OwnerKind, instant, stamp, stamps

router = APIRouter(prefix="/v1", tags=["data"])


class Gap(BaseModel):
    start: UtcInstant
    end: UtcInstant


class Coverage(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: str = Field(description="The series.", examples=["spot_price"])
    count: int = Field(description="Periods with a value.", examples=[8760])
    start: UtcInstant
    end: UtcInstant
    resolutions: list[str] = Field(examples=[["PT1H"]])
    least: float = Field(examples=[-12.5])
    most: float = Field(examples=[310.2])
    gap_count: int = Field(examples=[0])
    gaps: list[Gap] = Field(description="The last 20.", examples=[[]])


class StoredCoverage(Coverage):
    last_arrival: UtcInstant = Field(description="When a value was last stored.")


class RangeQuery(StrictQuery):
    since: Bound = Field(None, alias="from", description="The first start: an instant, or a delivery day.")
    until: Bound = Field(None, alias="to", description="The start at which to stop, itself left out.")


class SeriesQuery(RangeQuery):
    as_of: Instant | None = Field(None, description="Give the values as they were known then.")
    limit: int = Field(10_000, ge=1, le=100_000, description="The most periods on a page.")


class Value(BaseModel):
    start: datetime
    end: datetime
    value: float = Field(examples=[41.2])
    known_at: datetime


class Series(BaseModel):
    values: list[Value]
    next: str | None = Field(description="The next page's URL, or null on the last page.", examples=[None])


class WithdrawalQuery(RangeQuery):
    correct: bool = Field(
        False, description="Fix a mistake: past gates lose the values too, and the models replay."
    )


class Withdrawn(WithNotices):
    """What a withdrawal did."""

    model_config = ConfigDict(from_attributes=True)

    withdrawn: int = Field(description="Periods that lost their value.", examples=[6])
    job: JobFor[CatchUp] | None = Field(description="The replay, with a 202.", examples=[None])
    import_id: int | None = Field(description="To undo it with. Null if nothing changed.", examples=[8])


_WITHDRAWN = {202: {"model": Withdrawn, "description": "Withdrawn; a job replays"}, **documented(NotFound)}

SeriesName = Annotated[str, Path(description="The series.", examples=["spot_price", "production"])]


@router.get("/areas/{area}/series", responses=documented(NotFound))
def list_area_series(desk: TheDesk, area: AreaId) -> Page[StoredCoverage]:
    """Each of the area's series, with its span, gaps and last arrival."""
    return Page(items=list(map(StoredCoverage.model_validate, desk.series.coverage("area", area))), next=None)


@router.get("/assets/{asset}/series", responses=documented(NotFound))
def list_asset_series(desk: TheDesk, asset: AssetId) -> Page[StoredCoverage]:
    """Each of the asset's series, with its span, gaps and last arrival."""
    return Page(
        items=list(map(StoredCoverage.model_validate, desk.series.coverage("asset", asset))), next=None
    )


@router.get("/areas/{area}/series/{name}", response_model=Series, responses=documented(NotFound))
def get_area_series(
    desk: TheDesk, area: AreaId, name: SeriesName, query: Annotated[SeriesQuery, Query()], request: Request
) -> Response:
    """An area's values at their stored lengths: the latest versions, or those known at `as_of`."""
    return _series(desk, "area", area, name, query, request)


@router.get("/assets/{asset}/series/{name}", response_model=Series, responses=documented(NotFound))
def get_asset_series(
    desk: TheDesk, asset: AssetId, name: SeriesName, query: Annotated[SeriesQuery, Query()], request: Request
) -> Response:
    """An asset's values at their stored lengths: the latest versions, or those known at `as_of`."""
    return _series(desk, "asset", asset, name, query, request)


@router.delete("/areas/{area}/series/{name}", responses=_WITHDRAWN)
@limited_by(WRITING)
def withdraw_area_values(
    desk: TheDesk,
    area: AreaId,
    name: SeriesName,
    query: Annotated[WithdrawalQuery, Query()],
    response: Response,
) -> Withdrawn:
    """Withdraw the values that start in a range, which needs `from`, `to` or both.

    From now on those periods have no value, until one is posted. Earlier gates and `as_of` still see the old
    ones, unless `correct` is true.
    """
    return _withdraw(desk, "area", area, name, query, response)


@router.delete("/assets/{asset}/series/{name}", responses=_WITHDRAWN)
@limited_by(WRITING)
def withdraw_asset_values(
    desk: TheDesk,
    asset: AssetId,
    name: SeriesName,
    query: Annotated[WithdrawalQuery, Query()],
    response: Response,
) -> Withdrawn:
    """Withdraw an asset's values, as for an area. Withdrawing `available` ends an outage."""
    return _withdraw(desk, "asset", asset, name, query, response)


def _withdraw(
    desk: Desk, kind: OwnerKind, owner: str, name: str, query: WithdrawalQuery, response: Response
) -> Withdrawn:
    done = desk.data.withdraw(kind, owner, name, **dict(query))
    if done.job is not None:
        accept(response, done.job)
    return Withdrawn.model_validate(done)


def _series(
    desk: Desk, kind: OwnerKind, owner: str, name: str, query: SeriesQuery, request: Request
) -> Response:
    values, following = desk.series.page(kind, owner, name, **dict(query))
    rows = zip(
        stamps(values.start), stamps(values.end), values.value.tolist(), stamps(values.known_at), strict=True
    )
    body = {
        "values": [dict(zip(Value.model_fields, row, strict=True)) for row in rows],
        "next": following and link(request, **{"from": stamp(instant(following))}),
    }
    return Response(orjson.dumps(body), media_type="application/json")
