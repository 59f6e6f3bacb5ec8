"""Keeping other sites' pages away from a server that their visitor's browser can reach."""

import re
from fnmatch import fnmatchcase
from functools import lru_cache
from ipaddress import ip_address

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.access_settings import AccessSettings
from app.api.problems import respond
from services.errors import ForeignRequest

SAFE_METHODS = frozenset({"GET", "HEAD", "OPTIONS"})
_HOST_AND_PORT = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::[0-9]+)?")
_LONGEST_HOST = 260


class OwnSitesOnly:
    def __init__(self, app: ASGIApp, settings: AccessSettings) -> None:
        self.app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (respond(refusal) if refusal else self.app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> ForeignRequest | None:
        headers = Headers(scope=scope)
        host, reached_at = headers.get("host", "").lower(), (scope.get("server") or [""])[0]
        if len(host) > _LONGEST_HOST or not _is_own(host, reached_at, self._settings.allowed_hosts):
            mend = "If the name is this server's, start it with --allowed-host and that name."
            return ForeignRequest(f"The host {host!a:.80} is not allowed.", field="Host", mend=mend)
        if (
            scope["method"] in SAFE_METHODS
            or (origin := headers.get("origin")) in self._settings.cors_origins
        ):
            return None
        # The browser's own verdict comes first: it holds behind a proxy that rewrites the Host.
        if site := headers.get("sec-fetch-site"):
            is_own = site in ("same-origin", "none")
        else:
            is_own = origin is None or origin.lower() in (f"http://{host}", f"https://{host}")
        if is_own:
            return None
        mend = "If the page is yours, start the server with --cors-origin and the page's origin."
        return ForeignRequest("A page of another site cannot write here.", field="Origin", mend=mend)


@lru_cache(maxsize=256)
def _is_own(host: str, reached_at: str, allowed: tuple[str, ...]) -> bool:
    """Anyone can point a name of theirs at this machine, so names must be listed, unlike addresses."""
    if not (found := _HOST_AND_PORT.fullmatch(host)):
        return False
    name = found[1] or found[2]
    if name == "localhost" or any(fnmatchcase(name, pattern) for pattern in allowed):
        return True
    try:
        return ip_address(name).is_loopback or ip_address(name) == ip_address(reached_at)
    except ValueError:
        return False
