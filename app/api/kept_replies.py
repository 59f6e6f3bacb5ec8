"""Bids that are asked for again and again, served from their bytes after one look at the database."""

import asyncio
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from cachetools import LRUCache
from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute

from app.api.access import authorise
from app.api.answers import is_fresh
from services import store

_KEPT_BYTES = 64 * 2**20

_AssetDay = tuple[int, date]


@dataclass(frozen=True)
class Keepable:
    """A route sets this as `request.state.keepable` if its reply follows from an asset's revision alone."""

    asset_day: _AssetDay
    until: datetime
    """The next gate, after which the same request means something else."""


@dataclass(frozen=True)
class _Kept:
    keepable: Keepable
    version: str | None
    """Read before the reply was made, so a change in between is never missed."""
    body: bytes
    headers: dict[str, str]


class KeptReplies:
    """The replies that one gateway keeps. Requests that arrive together share one query of their versions."""

    def __init__(self, database: store.Database) -> None:
        self._database = database
        self.replies: LRUCache[object, _Kept] = LRUCache(
            _KEPT_BYTES, getsizeof=lambda kept: len(kept.body) + 1000
        )
        self._waiting: list[tuple[_AssetDay, asyncio.Future[str | None]]] = []
        self._reader: asyncio.Task[None] | None = None

    async def version(self, asset_day: _AssetDay) -> str | None:
        """From a query that starts after this call, so it sees every write that was acknowledged before."""
        found: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()
        self._waiting.append((asset_day, found))
        if self._reader is None or self._reader.done():
            self._reader = asyncio.create_task(self._read_all())
        return await found

    async def _read_all(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting, []
            try:
                versions = await run_in_threadpool(self._read, {asset_day for asset_day, _ in batch})
            except Exception:
                versions = {}  # Each request then takes the usual way, which reports the error.
            for asset_day, found in batch:
                if not found.done():
                    found.set_result(versions.get(asset_day))

    def _read(self, asset_days: set[_AssetDay]) -> dict[_AssetDay, str]:
        with self._database.connection() as connection:
            return store.answer_versions(connection, asset_days)


class KeepingRoute(APIRoute):
    """A route that skips the parsing of its parameters, and its handler, while its last reply still holds."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        usual = super().get_route_handler()

        async def handle(request: Request) -> Response:
            memory: KeptReplies = request.app.state.kept_replies
            key = request.scope["path"], request.scope["query_string"], request.headers.get("accept")
            kept, version = memory.replies.get(key), None
            if kept is not None:
                await authorise(request)
                version = await memory.version(kept.keepable.asset_day)
                if (
                    version
                    and version == kept.version
                    and request.app.state.desk.clock() <= kept.keepable.until
                ):
                    if is_fresh(request, kept.headers["etag"]):
                        return Response(status_code=304, headers=_without_body(kept.headers))
                    return Response(kept.body, headers=kept.headers)
            reply = await usual(request)
            keepable: Keepable | None = getattr(request.state, "keepable", None)
            if keepable is not None and reply.status_code == 200:
                version = version if kept is not None and kept.keepable == keepable else None
                memory.replies[key] = _Kept(keepable, version, bytes(reply.body), dict(reply.headers))
            return reply

        return handle


def _without_body(headers: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in headers.items() if not name.startswith("content-")}
