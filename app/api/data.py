"""Posting values and reading them back."""

from datetime import datetime
from typing import Annotated

import orjson
from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.jobs import Job, accept
from app.api.pages import link
from app.api.parameters import AreaId, AssetId, Bound, Instant, StrictQuery, TheDesk
from app.api.problems import documented
from app.api.uploads import PostedFile, TheFile, request_body
from services.errors import Conflict, NotFound, TooLarge, UnsupportedFormat
from services.market import OwnerKind, instant, stamp, stamps
from services.pipeline import Desk

router = APIRouter(prefix="/v1", tags=["data"])


class PostQuery(StrictQuery):
    known_at: Instant | None = Field(
        None,
        description="When the values became known, unless the body or a row says. By default the usual "
        "publication time, or now if that is earlier or the value is a revision.",
    )
    correct: bool = Field(
        False,
        description="Mend mistakes: a changed value takes the old one's `known_at`, and the models replay.",
    )


class Receipt(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    stored: int = Field(description="First values of their periods.", examples=[96])
    unchanged: int = Field(description="Values that were stored already.", examples=[0])
    revised: int = Field(description="Revisions and corrections.", examples=[0])
    warnings: list[str] = Field(examples=[[]])
    job: Job | None = Field(description="The catch-up, with a 202.", examples=[None])


class SeriesQuery(StrictQuery):
    since: Bound = Field(None, alias="from", description="The first start: an instant, or a delivery day.")
    until: Bound = Field(None, alias="to", description="The start at which to stop, itself left out.")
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


SeriesName = Annotated[str, Path(description="The series.", examples=["spot_price", "production"])]
_POSTED = {
    202: {"model": Receipt, "description": "Stored; a job is updating the models"},
    **documented(NotFound, Conflict, TooLarge, UnsupportedFormat),
}


@router.post("/areas/{area}/data", responses=_POSTED, openapi_extra=request_body("spot_price", 41.2))
def post_area_data(
    desk: TheDesk, area: AreaId, query: Annotated[PostQuery, Query()], file: TheFile, response: Response
) -> Receipt:
    """Store prices, volumes and forecasts, and update the area's models.

    Up to seven days are learnt before the reply; more go to a job. A refused post stores nothing, and
    posting the same again changes nothing.
    """
    return _post(desk, "area", area, query, file, response)


@router.post(
    "/assets/{asset}/data", responses=_POSTED, openapi_extra=request_body("production_forecast", 62.5)
)
def post_asset_data(
    desk: TheDesk, asset: AssetId, query: Annotated[PostQuery, Query()], file: TheFile, response: Response
) -> Receipt:
    """Store production and its forecasts, and update the asset's models, as for an area."""
    return _post(desk, "asset", asset, query, file, response)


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


def _post(
    desk: Desk, kind: OwnerKind, owner: str, query: PostQuery, file: PostedFile, response: Response
) -> Receipt:
    receipt = desk.data.post(kind, owner, file.content, filename=file.name, **dict(query))
    if receipt.job is not None:
        accept(response, receipt.job)
    return Receipt.model_validate(receipt)


def _series(
    desk: Desk, kind: OwnerKind, owner: str, name: str, query: SeriesQuery, request: Request
) -> Response:
    values, following = desk.data.series(kind, owner, name, **dict(query))
    rows = zip(
        stamps(values.start), stamps(values.end), values.value.tolist(), stamps(values.known_at), strict=True
    )
    body = {
        "values": [dict(zip(Value.model_fields, row, strict=True)) for row in rows],
        "next": following and link(request, **{"from": stamp(instant(following))}),
    }
    return Response(orjson.dumps(body), media_type="application/json")
