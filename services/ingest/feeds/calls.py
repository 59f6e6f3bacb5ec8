"""Calls to another party's service: paced, retried, bounded in size and time, and silent about the token."""

import re
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx

from services.errors import FeedFailed
from services.ingest.feeds.tokens import hidden, keep_token

MAX_REPLY_BYTES = 64 * 2**20
_ATTEMPTS = 6
_LONGEST_WAIT_SECONDS = 900
_LONGEST_REPLY_SECONDS = 600
# ENTSO-E gives itself five minutes for a query.
_TIMEOUT = httpx.Timeout(310, connect=10)
_PASSING = {408, 429, 500, 502, 503, 504, 599}
_LATER = "Run it again later: it resumes where it stopped."

_free_at: dict[str, float] = {}
"""When each rate limit next allows a call. The jobs of one process share it."""
_turns = threading.Lock()


@dataclass(frozen=True)
class Reply:
    """What a service answered, without the token."""

    status: int
    content: bytes
    retry_after: float = 0.0

    def excerpt(self) -> str:
        """The status and the start of what the service said, which in XML is its `text`."""
        text = self.content[:10_000].decode(errors="replace")
        reason = re.search(r"<text>([^<]*)", text)
        words = "".join(filter(str.isprintable, " ".join((reason[1] if reason else text).split())))
        return f"{self.status} ({words[:200]})" if words else str(self.status)


class Caller:
    """`check` is called about once a second while it waits, and raises if the work must stop."""

    def __init__(
        self,
        service: str,
        url: str,
        check: Callable[[], None],
        token: str = "",
        *,
        token_parameter: str = "securityToken",
    ) -> None:
        keep_token(token)
        self._token_parameter = token_parameter
        self._service, self._url, self._check, self._token = service, url.rstrip("/"), check, token
        # A proxy from the environment cannot reach this machine's loopback.
        is_local = re.match(r"https?://(localhost|127\.[0-9.]+|\[::1\])([:/]|$)", url)
        self._http = httpx.Client(timeout=_TIMEOUT, follow_redirects=False, trust_env=not is_local)

    def close(self) -> None:
        """Close its connections."""
        self._http.close()

    def get(self, path: str, query: Mapping[str, str], spacing: Mapping[str, float]) -> Reply:
        """The first reply that a retry would not change. `spacing` has each rate limit's seconds a call."""
        limits = {f"{self._url} {name}": seconds for name, seconds in spacing.items()}
        for attempt in range(1, _ATTEMPTS + 1):
            self._take_turn(limits)
            try:
                reply = self._send(path, query)
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                # Only its kind is kept: its text and its request may hold the URL.
                trouble, wait = f"gave no answer ({type(error).__name__})", 0.0
            else:
                if reply.status not in _PASSING:
                    return self._accepted(reply)
                trouble, wait = f"answered {reply.excerpt()}", reply.retry_after
            if wait > _LONGEST_WAIT_SECONDS:
                raise FeedFailed(f"{self._service} asks for a pause of {wait:.0f} seconds.", mend=_LATER)
            if attempt < _ATTEMPTS:
                self._pause(max(wait, 2.0**attempt))
            # A call that failed has not used up a slow limit; the service said how long to wait.
            limits = {name: seconds for name, seconds in limits.items() if seconds == min(limits.values())}
        raise FeedFailed(f"{self._service} {trouble}, after {_ATTEMPTS} tries.", mend=_LATER)

    def _accepted(self, reply: Reply) -> Reply:
        if httpx.codes.is_redirect(reply.status):
            mend = "Set the service's present URL in the worker's environment."
            raise FeedFailed(f"{self._service} answered with a redirect, which is never followed.", mend=mend)
        if reply.status in (401, 403):
            mend = "Check the token and the URL in the worker's environment."
            raise FeedFailed(f"{self._service} denied access with {reply.status}.", mend=mend)
        return reply

    def _send(self, path: str, query: Mapping[str, str]) -> Reply:
        params = {**query, self._token_parameter: self._token} if self._token else query
        began = checked = time.monotonic()
        content = bytearray()
        with self._http.stream("GET", self._url + path, params=params) as response:
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > MAX_REPLY_BYTES:
                    cause = f"A reply of {self._service} is larger than {MAX_REPLY_BYTES:,} bytes."
                    raise FeedFailed(cause, mend="Check the URL in the worker's environment.")
                if time.monotonic() > began + _LONGEST_REPLY_SECONDS:
                    raise httpx.ReadTimeout("The reply does not end.")
                if time.monotonic() > checked + 1:
                    self._check()
                    checked = time.monotonic()
        # An error page may quote the request, and a reader's error may quote the page.
        body = bytes(content)
        if self._token and not body.startswith(b"PK"):
            body = hidden(body.decode(errors="surrogateescape")).encode(errors="surrogateescape")
        return Reply(response.status_code, body, _seconds(response.headers.get("Retry-After", "")))

    def _take_turn(self, limits: Mapping[str, float]) -> None:
        while True:
            with _turns:
                now = time.monotonic()
                wait = max(_free_at.get(name, now) for name in limits) - now
                if wait <= 0:
                    _free_at.update({name: now + seconds for name, seconds in limits.items()})
                    return
            self._pause(wait)

    def _pause(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while (left := until - time.monotonic()) > 0:
            self._check()
            time.sleep(min(left, 1))


def _seconds(retry_after: str) -> float:
    """The header holds seconds or a date. One that is neither asks for nothing."""
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", retry_after):
        return float(retry_after)
    try:
        when = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0.0
    return (when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
