"""Access in the OpenAPI document, from the same rules that enforce it."""

from typing import Any

from fastapi import FastAPI

from app.api.access.guard import is_public
from app.api.access.rules import scope_for
from app.api.problems import responses_for
from services.errors import DatabaseUnavailable, Forbidden, ForeignRequest, KeyNeeded, OverLimit

_SCHEME = {
    "type": "http",
    "scheme": "bearer",
    "description": "From `gatebid keys create`. A server on which no key was ever created needs none. "
    "Each operation names the least scope that it needs: `read`, `write` or `admin`.",
}
_RETRY_AFTER = {"Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}}}


def describe_access(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        document["components"]["securitySchemes"] = {"key": _SCHEME}
        for path, operations in document["paths"].items():
            for method, operation in operations.items():
                _describe(operation, method.upper(), path)
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _describe(operation: dict[str, Any], method: str, path: str) -> None:
    if is_public(path):
        added = responses_for(ForeignRequest)
    else:
        added = responses_for(ForeignRequest, KeyNeeded, Forbidden, OverLimit, DatabaseUnavailable)
        added[OverLimit.status]["headers"] = _RETRY_AFTER
        # The empty alternative is the server without keys.
        operation["security"] = [{"key": [scope_for(method, path)]}, {}]
    responses = {str(status): response for status, response in added.items()} | operation["responses"]
    operation["responses"] = dict(sorted(responses.items()))
