"""Who is calling. It is settled before a body is read, for every path, routed or not."""

from base64 import b64decode
from contextlib import suppress
from contextvars import ContextVar
from uuid import UUID

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.access.keyring import Keyring
from app.api.access.sites import SAFE_METHODS
from app.api.problems import respond
from services.access import Audit
from services.errors import GatebidError, KeyNeeded
from services.store import Key

caller: ContextVar[Key | None] = ContextVar("caller", default=None)
"""The key of the request in hand. None on a public path, and on a server without keys."""

_JOBS = "/v1/jobs/"


def is_public(path: str) -> bool:
    """The health checks, and the dashboard's files, which hold no data."""
    return path in ("/healthz", "/readyz", "/") or path.startswith("/dashboard/")


def _is_api_docs(path: str) -> bool:
    return path in ("/docs", "/openapi.json") or path.startswith("/static-offline-docs/")


class Guard:
    def __init__(self, app: ASGIApp, keyring: Keyring, audit: Audit) -> None:
        self.app, self._keyring, self._audit = app, keyring, audit

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or is_public(scope["path"]):
            await self.app(scope, receive, send)
            return
        try:
            # The metrics are how an outage is noticed, and hold nothing of the desk's while it lasts.
            key = await self._keyring.admit(_secret(scope), during_outage=scope["path"] == "/metrics")
        except GatebidError as error:
            reply = respond(error)
            if isinstance(error, KeyNeeded) and _is_api_docs(scope["path"]):
                reply.headers["WWW-Authenticate"] = 'Basic realm="Gatebid: any user, and a key as password"'
            await reply(scope, receive, send)
            return
        scope.setdefault("state", {})["key"] = key
        token = caller.set(key)
        try:
            if key is None or scope["method"] in SAFE_METHODS:
                await self.app(scope, receive, send)
            else:
                await self._write(scope, receive, send)
        finally:
            caller.reset(token)

    async def _write(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Complete the entry that `authorise` opens, before the caller has the reply."""

        async def end(status: int, location: str = "") -> None:
            if entry_id := scope["state"].pop("audit_entry", None):
                job_id = UUID(location.removeprefix(_JOBS)) if location.startswith(_JOBS) else None
                await run_in_threadpool(self._audit.end, entry_id, status, job_id)

        async def audited(message: Message) -> None:
            if message["type"] == "http.response.start":
                await end(message["status"], Headers(raw=message["headers"]).get("location", ""))
            await send(message)

        try:
            await self.app(scope, receive, audited)
        except Exception:
            await end(GatebidError.status)
            raise


def _secret(scope: Scope) -> str | None:
    scheme, _, credentials = Headers(scope=scope).get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return credentials.strip()
    # A browser can open the docs in no other way. It then sends the password unasked, so that opens no data.
    if scheme.lower() == "basic" and _is_api_docs(scope["path"]):
        with suppress(ValueError):
            return b64decode(credentials).decode().partition(":")[2]
    return None
