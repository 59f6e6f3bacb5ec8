"""Prometheus metrics."""

from time import perf_counter

from fastapi import FastAPI, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, generate_latest
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class _Timed:
    def __init__(self, app: ASGIApp, seconds: Histogram) -> None:
        self.app, self.seconds = app, seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        began, status = perf_counter(), 500

        async def noting_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self.app(scope, receive, noting_status)
        finally:
            # The route's name, not the path: a label for every asset and day would have no bound.
            route = getattr(scope.get("route"), "name", "other")
            self.seconds.labels(route, status).observe(perf_counter() - began)


def install(app: FastAPI) -> None:
    registry = CollectorRegistry()
    seconds = Histogram("gatebid_request_seconds", "Time to answer.", ["route", "status"], registry=registry)
    app.add_middleware(_Timed, seconds=seconds)

    @app.get("/metrics", tags=["operations"], response_class=PlainTextResponse)
    def get_metrics() -> Response:
        """This process's metrics, in Prometheus's text format."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)
