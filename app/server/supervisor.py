"""`gatebid serve`: one parent that owns the socket and the database, and keeps its children running."""

import logging
import os
import signal
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

from app.server.children import WORKERS, Child, stop
from app.server.listener import local_url
from gatebid import Client
from services.errors import GatebidError
from services.store import Database, Retention, embedded_database

_TICK_SECONDS = 0.1

log = logging.getLogger(__name__)


class _StopAsked(Exception):
    pass


def supervise(
    listener: socket.socket,
    database: Path | str,
    *,
    gateways: int,
    worker: bool,
    demo: bool,
    on_ready: Callable[[Client], None],
) -> None:
    """Serve until SIGTERM or SIGINT. `database` is a URL, or the folder of the embedded database."""
    # A worker that refused it would only be started again and again.
    Retention.from_environment()
    if os.environ.get("GATEBID_WEBHOOK_URLS"):
        from services.bidding import WebhookSettings  # Only then, since it loads the models.

        WebhookSettings.from_environment()
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        # Only noted here: an exception at any line could leave Postgres half started.
        signal.signal(number, lambda received, _: signals.append(received))
    children: list[Child] = []

    def wait_until(condition: Callable[[], bool], *, starting: bool) -> None:
        while not condition():
            if signals:
                raise _StopAsked
            for child in children:
                if starting and child.process.poll():
                    raise GatebidError(f"The {child.role} could not start.", mend="Its error is above.")
                child.keep_running()
            time.sleep(_TICK_SECONDS)

    with ExitStack() as stack:
        if isinstance(database, Path):
            url = stack.enter_context(embedded_database(database, keep_running=True))
        else:
            url = database
        _migrate(url)
        if gateways > 1:
            # Any one of them answers a scrape, so they count their requests together.
            os.environ.setdefault("PROMETHEUS_MULTIPROC_DIR", stack.enter_context(TemporaryDirectory()))
        stack.callback(stop, children)
        stack.callback(listener.close)
        client = stack.enter_context(Client(local_url(listener)))
        loading, loaded = os.pipe()
        stack.callback(os.close, loading)
        try:
            with open(loaded, "wb") as pipe:  # noqa: PTH123 - its closing makes the gateways ready
                if not demo:
                    pipe.close()
                for _ in range(gateways):
                    children.append(Child("gateway", url, descriptors=(listener.fileno(), loading)))
                if worker:
                    children += [Child(role, url) for role in WORKERS]
                if demo:
                    log.info("Loading the simulated demo.")
                    children.append(loader := Child("demo", url))
                    wait_until(lambda: loader.process.poll() == 0, starting=True)
                    children.pop().reap()
            wait_until(client.is_ready, starting=True)
            on_ready(client)
            wait_until(lambda: False, starting=False)
        except _StopAsked:
            log.info("Stopping.")


def _migrate(database_url: str) -> None:
    with closing(Database(database_url)) as database:
        database.migrate()
