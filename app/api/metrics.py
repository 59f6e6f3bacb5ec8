"""Prometheus metrics."""

import os
from functools import cache

from fastapi import FastAPI, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, Histogram, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector
from starlette.responses import PlainTextResponse

from app.api.gauges import Gauges
from app.api.request_log import RequestLog

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30)


def install(app: FastAPI) -> None:
    registry = CollectorRegistry()
    registry.register(Gauges(app.state.desk))
    # Processes that share a port answer scrapes in turn. They add up their counts in a folder if they have
    # one. Otherwise each labels its own, so that no counter seems to fall.
    shared = "PROMETHEUS_MULTIPROC_DIR" in os.environ
    if shared:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    seconds = Histogram(
        "gatebid_request_seconds",
        "Time to answer.",
        ["process", "route", "status"],
        registry=None if shared else registry,
        buckets=_BUCKETS,
    )

    @cache
    def seconds_of(route: str, status: int) -> Histogram:
        return seconds.labels("all" if shared else os.getpid(), route, status)

    def observe(route: str, status: int, took: float) -> None:
        seconds_of(route, status).observe(took)

    # Around the whole stack: `add_middleware` would put it inside the layer that answers 500.
    build = app.build_middleware_stack
    app.build_middleware_stack = lambda: RequestLog(build(), observe)  # type: ignore[method-assign]

    @app.get("/metrics", tags=["operations"], response_class=PlainTextResponse)
    def get_metrics() -> Response:
        """Latency, queues, data age, forecast errors and readiness, in Prometheus's text format."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
