"""Requests to one server: its key, retries, errors, pages and jobs."""

import json
import os
import re
import time
import uuid
from collections.abc import Callable
from typing import Any, NamedTuple, Self, cast

import httpx

from gatebid.errors import GatebidError, InvalidInput
from gatebid.paths import path_of
from gatebid.replies import Document, Job, Result

DEFAULT_URL = "http://127.0.0.1:8000"

_IDEMPOTENCY_KEY = "Idempotency-Key"
_POLL_SECONDS = 0.2
_LONGEST_RETRY_SECONDS = 30
_TIMEOUT = httpx.Timeout(300, connect=5)
_CHECK_URL = "Check that `gatebid serve` is running, and that --url or GATEBID_URL names it."


class NoAnswer(GatebidError):
    """Nothing that speaks this API answered."""


class Refused(GatebidError):
    """A problem document from the server, for a request or for a job."""

    def __init__(self, document: Document) -> None:
        mend = document.get("mend", "")
        cause = str(document["detail"]).removesuffix(mend).rstrip()
        super().__init__(cause, mend=mend, field=document.get("field"))
        self.document, self.row = document, document.get("row")

    def problem(self) -> dict[str, Any]:
        return dict(self.document)


class Download(NamedTuple):
    """A file, with the notices that its headers carried."""

    content: bytes
    warnings: list[str]
    is_blocked: bool


class Connection:
    def __init__(self, url: str | None = None, key: str | None = None, *, retries: int = 3) -> None:
        """By default `url` is GATEBID_URL or a server on this machine, and `key` is GATEBID_API_KEY."""
        self.url = os.environ.get("GATEBID_URL", DEFAULT_URL) if url is None else url
        base = _checked_url(self.url)
        self._retries = retries
        # A proxy from the environment cannot reach this machine's loopback.
        is_local = base.host in ("localhost", "::1") or base.host.startswith("127.")
        self._http = httpx.Client(
            base_url=base, headers=_authorization(key), timeout=_TIMEOUT, trust_env=not is_local
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def is_ready(self) -> bool:
        try:
            return self._http.get("/readyz", timeout=1).is_success
        except httpx.TransportError:
            return False

    def call(self, method: str, path: str, query: Document | None = None, **body: Any) -> Any:
        """Any route's JSON reply. `body` is httpx's `json`, `content` or `files`."""
        if "json" in body:
            # Through `str`, dates and instants take the form that the server reads.
            body["json"] = json.loads(json.dumps(body["json"], default=str))
        return self._document(self._send(method, path, params=given(query or {}) or None, **body))

    def download(self, path: str, query: Document) -> Download:
        """A route's reply as it is, such as CSV."""
        reply = self._send("GET", path, params=given(query))
        if not reply.is_success:
            self._document(reply)
        is_blocked = "severity=blocking" in reply.headers.get("Gatebid-Notices", "")
        return Download(reply.content, json.loads(reply.headers.get("Gatebid-Warnings", "[]")), is_blocked)

    def _document(self, reply: httpx.Response) -> Any:
        if reply.status_code == httpx.codes.NO_CONTENT:
            return None
        try:
            document = reply.json()
        except ValueError:
            document = None
        if isinstance(document, dict) and reply.is_success:
            return document
        if isinstance(document, dict) and "detail" in document:
            raise Refused(document)
        raise NoAnswer(f"{self.url} answered {reply.status_code}, but not as Gatebid does.", mend=_CHECK_URL)

    def post_once(self, path: str, query: Document, key: str | None, **body: Any) -> Any:
        """Post data under an idempotency key, by default a new one, which makes a retry safe."""
        return self.call("POST", path, query, headers={_IDEMPOTENCY_KEY: key or str(uuid.uuid4())}, **body)

    def items(self, path: str, query: Document | None = None, *, part: str = "items") -> list[Any]:
        """A listing's items, from all of its pages."""
        page = self.call("GET", path, query)
        items = page[part]
        while page["next"]:
            page = self.call("GET", page["next"])
            items += page[part]
        return items

    def start(self, path: str, settings: Document) -> Job[Any]:
        """Ask for long work, and give its job. Settings that are None keep their defaults."""
        return self.call("POST", path, json=given(settings))["job"]

    def job(self, job_id: str) -> Job[Any]:
        return self.call("GET", path_of("job", job_id))

    def cancel(self, job: Job[Result]) -> Job[Result]:
        return self.call("POST", path_of("job", job["id"], "cancel"))

    def finish(self, job: Job[Result], on_progress: Callable[[float], None] = lambda _: None) -> Job[Result]:
        """Wait for a job to end, and raise its problem if it failed."""
        while job["status"] in ("queued", "running"):
            on_progress(job["progress"])
            time.sleep(_POLL_SECONDS)
            job = self.job(job["id"])
        if job["status"] != "succeeded":
            raise Refused(job["problem"] or {"detail": f"Job {job['id']} ended as {job['status']}."})
        on_progress(1)
        return job

    def result(self, job: Job[Result]) -> Result:
        """Wait for a job's result."""
        return cast(Result, self.finish(job)["result"])

    def _send(self, method: str, path: str, **request: Any) -> httpx.Response:
        """A request that got no answer may have been carried out, so it is sent again only under a key."""
        tries, has_key = 0, _IDEMPOTENCY_KEY in request.get("headers", {})
        while True:
            try:
                reply = self._http.request(method, path, **request)
            except httpx.TransportError as error:
                never_reached = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout) and not tries
                if not has_key or never_reached or tries >= self._retries:
                    raise NoAnswer(f"No answer from {self.url}: {error}.", mend=_CHECK_URL) from error
                time.sleep(2**tries)
                tries += 1
                continue
            if reply.status_code not in (429, 503) or tries >= self._retries:
                return reply
            asked = reply.headers.get("Retry-After", "")
            seconds = float(asked) if asked.isdecimal() else 2**tries
            if seconds > _LONGEST_RETRY_SECONDS:
                return reply
            time.sleep(seconds)
            tries += 1


def given(settings: Document) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _checked_url(url: str) -> httpx.URL:
    try:
        base = httpx.URL(url)
    except httpx.InvalidURL:
        base = httpx.URL()
    if base.scheme not in ("http", "https") or not base.host:
        raise InvalidInput(f"{url!r} is no server's URL.", mend=f"Give one like {DEFAULT_URL}.")
    return base


def _authorization(key: str | None) -> dict[str, str]:
    key = (os.environ.get("GATEBID_API_KEY", "") if key is None else key).strip()
    # Checked here, because httpx would quote a key that it cannot send.
    if not re.fullmatch("[!-~]*", key):
        raise InvalidInput("The API key has a space or a character beyond ASCII.", mend="Copy it again.")
    return {"Authorization": f"Bearer {key}"} if key else {}
