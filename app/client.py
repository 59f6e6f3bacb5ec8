"""A small client for the HTTP API. It imports no model code, so the commands that use it start fast."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Self
from urllib.parse import quote

import httpx

from services.errors import GatebidError, InvalidInput

Document = dict[str, Any]
"""A JSON object, as the OpenAPI description gives it."""

Kind = Literal["area", "asset"]

_POLL_SECONDS = 0.2
_TIMEOUT = httpx.Timeout(300, connect=5)
_CHECK_URL = "Check that `gatebid serve` is running, and that --url or GATEBID_URL names it."


class NoAnswer(GatebidError):
    """Nothing that speaks this API answered."""


class Refused(GatebidError):
    """A problem document from the server, for a request or for a job."""

    def __init__(self, document: Document) -> None:
        mend = document.get("mend", "")
        super().__init__(str(document["detail"]).removesuffix(mend).rstrip(), mend=mend)
        self.document = document

    def problem(self) -> Document:
        return self.document


@dataclass(frozen=True)
class Owner:
    """An area or an asset."""

    kind: Kind
    id: str

    @property
    def path(self) -> str:
        return f"/v1/{self.kind}s/{quote(self.id, safe='')}"


def network_path(name: str) -> str:
    return f"/v1/networks/{quote(name, safe='')}"


class Client:
    def __init__(self, url: str, key: str | None = None) -> None:
        try:
            base = httpx.URL(url)
        except httpx.InvalidURL:
            base = httpx.URL()
        if base.scheme not in ("http", "https") or not base.host:
            raise InvalidInput(f"{url!r} is no server's URL.", mend="Give one like http://127.0.0.1:8000.")
        self.url = url
        # A proxy from the environment cannot reach this machine's loopback.
        is_local = base.host in ("localhost", "::1") or base.host.startswith("127.")
        key = (os.environ.get("GATEBID_API_KEY", "") if key is None else key).strip()
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self._http = httpx.Client(base_url=base, headers=headers, timeout=_TIMEOUT, trust_env=not is_local)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def is_ready(self) -> bool:
        try:
            return self._http.get("/readyz", timeout=1).is_success
        except httpx.TransportError:
            return False

    def get(self, owner: Owner) -> Document:
        return self._call("GET", owner.path)

    def put(self, owner: Owner, settings: Document) -> Document:
        return self._call("PUT", owner.path, json=settings)

    def owners(self, kind: Kind | Literal["network"]) -> list[Document]:
        page = self._call("GET", f"/v1/{kind}s")
        items = page["items"]
        while page["next"]:
            page = self._call("GET", page["next"])
            items += page["items"]
        return items

    def timezone(self, owner: Owner) -> str:
        """The clock of the auction that an area holds, or that an asset is bid into."""
        area = owner if owner.kind == "area" else Owner("area", self.get(owner)["area"])
        return self.get(area)["timezone"]

    def upload(self, owner: Owner, name: str, content: bytes, **options: Any) -> Document:
        return self._call("POST", f"{owner.path}/data", options, files={"file": (name, content)})

    def undo(self, owner: Owner, import_id: int) -> Document:
        return self._call("DELETE", f"{owner.path}/imports/{import_id}")

    def coverage(self, owner: Owner) -> list[Document]:
        return self._call("GET", f"{owner.path}/series")["items"]

    def feed(self, area: Owner, source: str) -> Document:
        return self._call("GET", f"{area.path}/feeds/{source}")

    def put_feed(self, area: Owner, source: str, settings: Document) -> Document:
        return self._call("PUT", f"{area.path}/feeds/{source}", json=settings)

    def stop_feed(self, area: Owner, source: str) -> Document:
        return self._call("POST", f"{area.path}/feeds/{source}/stop")

    def start(self, path: str, settings: Document) -> Document:
        """Ask for long work, and give its job. Settings that are None keep their defaults."""
        given = {name: value for name, value in settings.items() if value is not None}
        return self._call("POST", path, json=given)["job"]

    def job(self, job_id: str) -> Document:
        return self._call("GET", f"/v1/jobs/{job_id}")

    def finish(self, job: Document, on_progress: Callable[[float], None] = lambda _: None) -> Document:
        """Wait for a job to end, and raise its problem if it failed."""
        while job["status"] in ("queued", "running"):
            on_progress(job["progress"] or 0)
            time.sleep(_POLL_SECONDS)
            job = self.job(job["id"])
        if job["status"] != "succeeded":
            raise Refused(job["problem"] or {"detail": f"Job {job['id']} ended as {job['status']}."})
        on_progress(1)
        return job

    def forecast(self, owner: Owner, day: str, *, of: str | None = None, **query: Any) -> Document:
        """An area's forecast `of` spot or imbalance, or an asset's of its production."""
        forecasts = f"{owner.path}/forecasts/{of}" if of else f"{owner.path}/forecasts"
        return self._call("GET", f"{forecasts}/{quote(day, safe='')}", query)

    def scenarios(self, area: Owner, day: str, **query: Any) -> Document:
        return self._call("GET", f"{area.path}/scenarios/{quote(day, safe='')}", query)

    def bid(self, asset: Owner, day: str, **query: Any) -> Document:
        return self._call("GET", f"{asset.path}/bids/{quote(day, safe='')}", query)

    def order(self, asset: Owner, day: str, **query: Any) -> Document:
        return self._call("GET", f"{asset.path}/orders/{quote(day, safe='')}", query)

    def put_river(self, asset: Owner, area: str, table: bytes) -> Document:
        return self._call("PUT", f"{asset.path}/river", {"area": area}, content=table)

    def start_river_bid(self, asset: Owner, day: str, **settings: Any) -> Document:
        return self.start(f"{asset.path}/bids/{quote(day, safe='')}", settings)

    def plan(self, asset: Owner, day: str, **query: Any) -> Document:
        return self._call("GET", f"{asset.path}/plans/{quote(day, safe='')}", query)

    def wind_effect(self, area: Owner) -> Document:
        return self._call("GET", f"{area.path}/wind-effect")

    def put_network(self, name: str, settings: Document) -> Document:
        return self._call("PUT", network_path(name), json=settings)

    def _call(self, method: str, path: str, query: Document | None = None, **body: Any) -> Document:
        given = {name: value for name, value in (query or {}).items() if value is not None}
        try:
            reply = self._http.request(method, path, params=given or None, **body)
        except httpx.TransportError as error:
            raise NoAnswer(f"No answer from {self.url}: {error}.", mend=_CHECK_URL) from error
        try:
            document = reply.json()
        except ValueError:
            document = None
        if isinstance(document, dict) and reply.is_success:
            return document
        if isinstance(document, dict) and "detail" in document:
            raise Refused(document)
        raise NoAnswer(f"{self.url} answered {reply.status_code}, but not as Gatebid does.", mend=_CHECK_URL)
