"""Every error as an RFC 9457 problem document."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from services.access import problem_as_seen_by
from services.errors import DatabaseUnavailable, GatebidError, InvalidInput, OverLimit
from services.store import Key

MEDIA_TYPE = "application/problem+json"
_RETRY_SECONDS = "2"
_ON_ANY_ROUTE: tuple[type[GatebidError], ...] = (InvalidInput, DatabaseUnavailable)


class Problem(BaseModel):
    """What went wrong, where, and how to mend it."""

    type: str = Field(examples=["urn:gatebid:problem:invalid-input"])
    title: str = Field(examples=["Invalid input"])
    status: int = Field(examples=[422])
    detail: str = Field(examples=["Row 2: An area has no series 'spot'. Did you mean 'spot_price'?"])
    field: str | None = Field(None, description="The field, parameter or series at fault.", examples=["spot"])
    row: int | None = Field(None, description="The data row at fault, counted from 1.", examples=[2])
    mend: str = Field(examples=["Did you mean 'spot_price'?"])
    columns: list[dict[str, Any]] | None = Field(
        None,
        description="If a table's columns are unclear: each `header`, its likely `name` and some `examples`.",
        examples=[[{"header": "spot", "name": "spot_price", "examples": ["41.2"]}]],
    )
    options: dict[str, str] | None = Field(
        None,
        description="With `columns`: the options that name them so.",
        examples=[{"columns": "spot:spot_price"}],
    )


def documented(*errors: type[GatebidError]) -> dict[int | str, dict[str, Any]]:
    """A route's OpenAPI responses for these errors, and for those that any route can have."""
    return responses_for(*errors, *_ON_ANY_ROUTE)


def responses_for(*errors: type[GatebidError]) -> dict[int | str, dict[str, Any]]:
    titles: dict[int, list[str]] = {}
    for error in errors:
        titles.setdefault(error.status, []).append(error.title)
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status: {"description": "; ".join(titles[status]), "content": content} for status in sorted(titles)
    }


def install(app: FastAPI) -> None:
    @app.exception_handler(GatebidError)
    async def refused(request: Request, error: GatebidError) -> JSONResponse:
        return respond(error, getattr(request.state, "key", None))

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        return respond(_invalid_input(error.errors()[0]))

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> JSONResponse:
        if error.status_code == HTTPStatus.BAD_REQUEST:
            # FastAPI's own answer to a body that is not UTF-8, or is nested too deeply.
            return respond(InvalidInput("The body cannot be read.", field="body", mend="Send JSON in UTF-8."))
        mend = "The routes and their bodies are listed at /docs."
        problem = {
            "type": "about:blank",
            "title": HTTPStatus(error.status_code).phrase,
            "status": error.status_code,
            "detail": f"{request.method} {request.url.path[:200]}: {error.detail}. {mend}",
            "mend": mend,
        }
        return JSONResponse(problem, error.status_code, error.headers, MEDIA_TYPE)

    @app.exception_handler(Exception)
    async def failed(_: Request, __: Exception) -> JSONResponse:
        return respond(
            GatebidError("The request failed inside Gatebid.", mend="The server's log has the cause.")
        )


def respond(error: GatebidError, key: Key | None = None) -> JSONResponse:
    """The reply to an error. It names no area or asset that the key does not reach."""
    headers = {}
    if isinstance(error, OverLimit):
        headers["Retry-After"] = str(error.retry_seconds)
    elif error.status == HTTPStatus.SERVICE_UNAVAILABLE:
        headers["Retry-After"] = _RETRY_SECONDS
    elif error.status == HTTPStatus.UNAUTHORIZED:
        headers["WWW-Authenticate"] = "Bearer"
    return JSONResponse(problem_as_seen_by(error.problem(), key), error.status, headers, MEDIA_TYPE)


def _invalid_input(error: dict[str, Any]) -> InvalidInput:
    place, *path = error["loc"]
    if error["type"] == "json_invalid":
        return InvalidInput(
            "The body is not valid JSON.", field="body", mend=f"Check it near character {path[0]}."
        )
    if isinstance(error["input"], bytes):
        return InvalidInput(
            "The body is not marked as JSON.", field="body", mend="Send Content-Type: application/json."
        )
    field = ".".join(map(str, path)).encode(errors="replace").decode()[:80] or place
    if error["type"] == "missing":
        return InvalidInput(f"`{field}` is missing.", field=field, mend="Give it; /docs has an example.")
    if error["type"] == "extra_forbidden":
        return InvalidInput(
            f"`{field}` is unknown here.", field=field, mend="Check its spelling against /docs."
        )
    mend = error["msg"].removeprefix("Value error, ").rstrip(".") + "."
    return InvalidInput(f"`{field}` cannot be {error['input']!a:.80}.", field=field, mend=mend)
