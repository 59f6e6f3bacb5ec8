"""Posting values."""

from typing import Annotated

from fastapi import APIRouter, Header, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.access.guard import caller
from app.api.concurrency import WRITING, limited_by
from app.api.jobs import CatchUp, JobFor, accept
from app.api.notices import WithNotices
from app.api.parameters import AreaId, AssetId, Instant, StrictQuery, TheDesk
from app.api.problems import documented
from app.api.series import Coverage
from app.api.uploads import PostedFile, TheFile, request_body
from services.desk import Desk
from services.errors import Conflict, NotFound, TooLarge, UnsupportedFormat
from services.ingest import ReadOptions
from services.market import ID_PATTERN, OwnerKind

router = APIRouter(prefix="/v1", tags=["data"])


class PostQuery(StrictQuery, ReadOptions):
    dry_run: bool = Field(False, description="Store nothing, and reply with how the file was understood.")
    known_at: Instant | None = Field(
        None,
        description="When the values became known, unless the body or a row says. By default the usual "
        "publication time, or now if that is earlier or the value is a revision.",
    )
    mapping: str | None = Field(
        None, pattern=ID_PATTERN, description="A saved mapping, whose options hold where the post gives none."
    )
    filename: str | None = Field(None, max_length=255, description="The name of a file sent as the body.")
    correct: bool = Field(
        False,
        description="Fix mistakes: the value replaces the version that the models read and every later one, "
        "and the models replay.",
    )


class Preview(BaseModel):
    """How a file was understood."""

    model_config = ConfigDict(from_attributes=True)

    format: str = Field(examples=["CSV"])
    timezone: str | None = Field(description="Of stamps without an offset.", examples=["Europe/Oslo"])
    columns: dict[str, str | None] = Field(
        description="What each column became; null if it was left out.", examples=[{"Price": "spot_price"}]
    )
    zone: str | None = Field(description="The publisher's area that was taken.", examples=["NO1"])
    other_zones: list[str] = Field(examples=[["NO2"]])
    series: list[Coverage]


class Receipt(WithNotices):
    """What a post did."""

    model_config = ConfigDict(from_attributes=True)

    stored: int = Field(description="First values of their periods.", examples=[96])
    unchanged: int = Field(description="Values that were stored already.", examples=[0])
    revised: int = Field(description="Revisions and corrections.", examples=[0])
    job: JobFor[CatchUp] | None = Field(description="The catch-up, with a 202.", examples=[None])
    import_id: int | None = Field(description="To undo it with. Null if nothing was stored.", examples=[7])
    preview: Preview | None = Field(
        description="With `dry_run`, whose counts are those that a real post would have.", examples=[None]
    )


IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern="^[ -~]{1,255}$",
        description="Any text that names this post, such as a UUID. For 7 days, a retry with the same key "
        "stores nothing and gets the first reply. The same key with another body is refused.",
        examples=["0b9f6c1e-52f1-4a0e-9d43-6f1c2a7be310"],
    ),
]

_POSTED = {
    202: {"model": Receipt, "description": "Stored; a job is updating the models"},
    **documented(NotFound, Conflict, TooLarge, UnsupportedFormat),
}


@router.post("/areas/{area}/data", responses=_POSTED, openapi_extra=request_body("spot_price", 41.2))
@limited_by(WRITING)
def post_area_data(
    desk: TheDesk,
    area: AreaId,
    query: Annotated[PostQuery, Query()],
    file: TheFile,
    response: Response,
    key: IdempotencyKey = None,
) -> Receipt:
    """Store prices, volumes and forecasts, and update the area's models.

    Up to seven days are learnt before the reply; more go to a job. A refused post stores nothing, and
    posting the same again changes nothing.
    """
    return _post(desk, "area", area, query, file, response, key)


@router.post(
    "/assets/{asset}/data", responses=_POSTED, openapi_extra=request_body("production_forecast", 62.5)
)
@limited_by(WRITING)
def post_asset_data(
    desk: TheDesk,
    asset: AssetId,
    query: Annotated[PostQuery, Query()],
    file: TheFile,
    response: Response,
    key: IdempotencyKey = None,
) -> Receipt:
    """Store production and its forecasts, and update the asset's models, as for an area."""
    return _post(desk, "asset", asset, query, file, response, key)


def _post(
    desk: Desk,
    kind: OwnerKind,
    owner: str,
    query: PostQuery,
    file: PostedFile,
    response: Response,
    key: str | None,
) -> Receipt:
    api_key = caller.get()
    receipt = desk.data.post(
        kind,
        owner,
        file.content,
        filename=file.name or query.filename,
        known_at=query.known_at,
        correct=query.correct,
        dry_run=query.dry_run,
        options=desk.mappings.completed(query, query.mapping),
        idempotency_key=key,
        sender=api_key.id if api_key else "",
    )
    if receipt.job is not None:
        accept(response, receipt.job)
    return Receipt.model_validate(receipt)
