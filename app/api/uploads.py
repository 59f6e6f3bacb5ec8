"""A posted table: the request's body, or the one file of a multipart form."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from starlette.datastructures import UploadFile
from starlette.types import Message

from services.errors import InvalidInput, TooLarge
from services.ingest import MAX_BODY_BYTES


@dataclass(frozen=True)
class PostedFile:
    content: bytes
    name: str | None


async def _read(request: Request) -> PostedFile:
    received = 0

    def check(size: int) -> None:
        if size > MAX_BODY_BYTES:
            raise TooLarge(
                f"The body is over {MAX_BODY_BYTES >> 20} MiB.", mend="Gzip it, or post it in parts."
            )

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        check(received)
        return message

    check(int(request.headers.get("content-length", 0)))
    bounded = Request(request.scope, receive)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return PostedFile(await bounded.body(), None)
    async with bounded.form() as form:
        parts = [part for _, part in form.multi_items()]
        if len(parts) != 1 or not isinstance(parts[0], UploadFile):
            mend = "Send one file in the field `file`, and any options in the query string."
            raise InvalidInput("The form is not exactly one file.", field="file", mend=mend)
        return PostedFile(await parts[0].read(), parts[0].filename)


TheFile = Annotated[PostedFile, Depends(_read)]


def request_body(series: str, value: float) -> dict[str, object]:
    """The OpenAPI description of such a body, with one series as its example."""
    start = "2026-01-15T23:00:00Z"
    instant = {"type": "string", "format": "date-time"}
    row = {
        "type": "object",
        "required": ["start"],
        "properties": {"start": {"type": "string"}, "end": {"type": "string"}, "known_at": instant},
        "additionalProperties": {"type": ["number", "null"]},
    }
    rows = {
        "rows": {"type": "array", "items": row, "minItems": 1},
        "known_at": {"anyOf": [instant, {"type": "null"}]},
    }
    file = {"file": {"type": "string", "format": "binary"}}
    content = {
        "application/json": {
            "schema": {"type": "object", "required": ["rows"], "properties": rows},
            "example": {"rows": [{"start": start, series: value}], "known_at": None},
        },
        "text/csv": {"schema": {"type": "string"}, "example": f"start,{series}\n{start},{value}\n"},
        "multipart/form-data": {"schema": {"type": "object", "required": ["file"], "properties": file}},
    }
    return {"requestBody": {"required": True, "content": content}}
