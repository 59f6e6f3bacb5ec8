"""Each request's id, its time, and its line in the log."""

import logging
import os
import re
from collections.abc import Callable
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.server.logs import request_id

SLOW_SECONDS = 1.0
_HEADER = b"x-request-id"
_SANE_ID = re.compile(rb"[A-Za-z0-9._:=-]{1,128}")
_READS = ("GET", "HEAD", "OPTIONS")

log = logging.getLogger(__name__)


class RequestLog:
    """Logs writes, errors and slow requests. `observe` takes every request's route, status and seconds."""

    def __init__(self, app: ASGIApp, observe: Callable[[str, int, float], None]) -> None:
        self._app, self._observe = app, observe

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began, status, own_id = perf_counter(), 500, _id_of(scope)

        async def with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (_HEADER, own_id)]
            await send(message)

        token = request_id.set(own_id.decode())
        try:
            await self._app(scope, receive, with_id)
        finally:
            self._note(scope, status, perf_counter() - began)
        # Not after an exception: the server logs its traceback next, and that line needs the id most.
        request_id.reset(token)

    def _note(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's name, not the path: a label for every asset and day would have no bound.
        route = getattr(scope.get("route"), "name", "other")
        self._observe(route, status, seconds)
        slow = seconds >= SLOW_SECONDS
        if status < 400 and scope["method"] in _READS and not slow:
            return
        # No query, header or body: they hold keys, and the desk's view of the market.
        fields = {
            "method": scope["method"],
            "path": scope["path"][:200],
            "route": route,
            "status": status,
            "duration_ms": round(1000 * seconds, 1),
        }
        # A 503 is a passing state that the caller is told to wait out.
        failed = status >= 500 and status != 503
        level = logging.ERROR if failed else logging.WARNING if slow else logging.INFO
        log.log(level, "Slow request" if slow else "Request", extra=fields)


def _id_of(scope: Scope) -> bytes:
    for name, value in scope["headers"]:
        if name == _HEADER and _SANE_ID.fullmatch(value):
            return value
    return os.urandom(8).hex().encode()
