"""API keys, and the audit of their writes."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.jobs import UtcInstant
from app.api.pages import Page, page
from app.api.parameters import PageSize, StrictQuery, TheDesk
from app.api.problems import documented
from services.access import KEY_ID_PATTERN, Audit, KeyRequest, Keys
from services.errors import Forbidden, NotFound

router = APIRouter(prefix="/v1", tags=["access"])

KeyId = Annotated[str, Path(alias="id", pattern=KEY_ID_PATTERN, examples=["3f9c2a71b0de"])]


class Key(KeyRequest):
    model_config = ConfigDict(from_attributes=True)

    id: str = Field(examples=["3f9c2a71b0de"])
    created_at: UtcInstant
    revoked_at: UtcInstant | None = Field(examples=[None])


class NewKey(Key):
    secret: str = Field(
        description="The bearer token. It is not shown again.", examples=["gatebid_3f9c2a71b0de_…"]
    )


class AuditEntry(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: int = Field(examples=[7])
    at: UtcInstant
    key_id: str = Field(examples=["3f9c2a71b0de"])
    key_name: str = Field(examples=["night-desk"])
    method: str = Field(examples=["POST"])
    path: str = Field(description="With its query.", examples=["/v1/assets/farm/data?correct=true"])
    address: str | None = Field(description="The caller's.", examples=["192.0.2.7"])
    status: int | None = Field(description="Null while it runs, or if its end is unknown.", examples=[200])
    job_id: UUID | None = Field(description="The job in a 202 reply.", examples=[None])


class KeysQuery(StrictQuery):
    after: str | None = Field(None, pattern=KEY_ID_PATTERN, description="Start after this id.")
    limit: PageSize = 200


class AuditQuery(StrictQuery):
    key: str | None = Field(
        None, pattern=KEY_ID_PATTERN, description="Only the writes of the key with this id."
    )
    after: int | None = Field(None, ge=1, le=2**62, description="Go on with those older than this id.")
    limit: PageSize = 200


@router.post("/keys", status_code=201, responses=documented())
def create_key(desk: TheDesk, request: Request, response: Response, wanted: KeyRequest) -> NewKey:
    """Create a key. Only the first one cannot be created here, or any caller could lock the others out."""
    if request.state.key is None:
        mend = "Run `gatebid keys create NAME --scope admin` with the server's --data-dir or --database-url."
        raise Forbidden("The first key is not created over HTTP.", mend=mend)
    key, secret = Keys(desk.database).create(wanted)
    request.app.state.keyring.outdate()
    response.headers["Cache-Control"] = "no-store"
    return NewKey(secret=secret, **dict(Key.model_validate(key)))


@router.get("/keys", responses=documented())
def list_keys(desk: TheDesk, request: Request, query: Annotated[KeysQuery, Query()]) -> Page[Key]:
    """All keys by id, revoked ones too, without their secrets."""
    found = Keys(desk.database).page(after=query.after or "", limit=query.limit + 1)
    return page(request, [Key.model_validate(key) for key in found], query.limit)


@router.post("/keys/{id}/revoke", responses=documented(NotFound))
def revoke_key(desk: TheDesk, request: Request, key_id: KeyId) -> Key:
    """Revoke a key for good. Every gateway refuses it within a second. Its jobs and feeds go on."""
    key = Keys(desk.database).revoke(key_id)
    request.app.state.keyring.outdate()
    return Key.model_validate(key)


@router.get("/audit", responses=documented())
def list_audit(desk: TheDesk, request: Request, query: Annotated[AuditQuery, Query()]) -> Page[AuditEntry]:
    """The writes that keys asked for, refused ones too, newest first."""
    found = Audit(desk.database).page(key_id=query.key, after=query.after, limit=query.limit + 1)
    return page(request, [AuditEntry.model_validate(entry) for entry in found], query.limit)
