"""Posting one table to many areas and assets."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from app.api.access.guard import caller
from app.api.concurrency import WRITING, limited_by
from app.api.data import IdempotencyKey, PostQuery, Preview
from app.api.jobs import JobFor, accept
from app.api.notices import WithNotices
from app.api.parameters import TheDesk
from app.api.problems import documented
from app.api.uploads import TheFile, request_body
from services.errors import Conflict, NotFound, TooLarge, UnsupportedFormat
from services.market import OwnerKind

router = APIRouter(prefix="/v1", tags=["data"])

_COUNTS = ("stored", "unchanged", "revised")


class ReceiptItem(BaseModel):
    """What the post did to one area or asset."""

    kind: OwnerKind
    id: str = Field(examples=["farm"])
    stored: int = Field(examples=[96])
    unchanged: int = Field(examples=[0])
    revised: int = Field(examples=[0])
    import_id: int | None = Field(description="To undo its part with.", examples=[7])
    preview: Preview | None = Field(description="With `dry_run`.", examples=[None])


class BulkUpdate(BaseModel):
    """The result of updating many areas and assets."""

    catch_ups: list[str] = Field(description="The jobs of those with much to learn.", examples=[[]])


class BulkReceipt(WithNotices):
    """What a post to many did. The counts are the sums of its items'."""

    stored: int = Field(examples=[96])
    unchanged: int = Field(examples=[0])
    revised: int = Field(examples=[0])
    job: JobFor[BulkUpdate] | None = Field(
        description="The update, with a 202. Its result lists the `catch_ups` of those with much to learn.",
        examples=[None],
    )
    items: list[ReceiptItem]


def _body() -> dict[str, Any]:
    body: dict[str, Any] = request_body("production_forecast", 62.5)
    content = body["requestBody"]["content"]
    row = content["application/json"]["schema"]["properties"]["rows"]["items"]
    row["properties"] |= {"asset": {"type": "string"}, "area": {"type": "string"}}
    content["application/json"]["example"]["rows"][0]["asset"] = "farm"
    header, values = content["text/csv"]["example"].splitlines()
    content["text/csv"]["example"] = f"asset,{header}\nfarm,{values}\n"
    return body


@router.post(
    "/data",
    responses={
        202: {"model": BulkReceipt, "description": "Stored; a job is updating the models"},
        **documented(NotFound, Conflict, TooLarge, UnsupportedFormat),
    },
    openapi_extra=_body(),
)
@limited_by(WRITING)
def post_data(
    desk: TheDesk,
    query: Annotated[PostQuery, Query()],
    file: TheFile,
    response: Response,
    key: IdempotencyKey = None,
) -> BulkReceipt:
    """Store a table for many areas and assets, all or nothing, and update their models.

    Each row names its `asset` or `area`, and has a column for each series, or the columns `series` and
    `value`. Or each asset has columns of its own, headed like `farm:production_forecast`, or by its id alone
    with `columns=*:production_forecast`. A job updates any beyond the first 250.
    """
    receipt = desk.bulk_data.post(
        file.content,
        filename=file.name or query.filename,
        known_at=query.known_at,
        correct=query.correct,
        dry_run=query.dry_run,
        options=desk.mappings.completed(query, query.mapping),
        idempotency_key=key,
        key=caller.get(),
    )
    items = [{"kind": owner.kind, "id": owner.name, **vars(own)} for owner, own in receipt.items]
    return BulkReceipt.model_validate(
        {
            **{name: sum(item[name] for item in items) for name in _COUNTS},
            "warnings": receipt.warnings,
            "job": receipt.job and accept(response, receipt.job).job,
            "items": items,
        }
    )
