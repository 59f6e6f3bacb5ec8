"""A job worker: a child of `gatebid serve`, or `gatebid worker`, which may start before the server."""

import logging
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from services import store
from services.store import Database, is_migrated

_RETRY_SECONDS = 1

log = logging.getLogger(__name__)


def work(database_url: str, services: Sequence[str]) -> None:
    """Run the jobs of `services`, or of all, until SIGTERM or SIGINT."""
    services = services or store.SERVICES
    queues = store.queues_of(services)
    for number in (signal.SIGTERM, signal.SIGINT):
        # Until the worker takes over the signals there is no work to finish.
        signal.signal(number, lambda *_: sys.exit(0))
    with closing(Database(database_url)) as database:
        if not is_migrated(database):
            log.info("Waiting for `gatebid serve` to migrate the database.")
        while not is_migrated(database):
            time.sleep(_RETRY_SECONDS)
    log.info("Running the jobs of: %s.", ", ".join(services))
    run_worker(database_url, queues)


def run_worker(database_url: str, queues: Sequence[str]) -> None:
    """Run the jobs of these queues, and the periodic tasks that go with them.

    The models and solvers are imported when first needed, so an idle worker starts fast and stays small.
    """
    importing = threading.Lock()

    def handle(job: store.Job, report: store.Report) -> dict[str, Any]:
        with importing:  # Two threads that import the same packages could each find the other's half done.
            from services.engine import handlers

            handler = handlers(database)[job.kind]
        return handler(job, report)

    with closing(Database(database_url)) as database:
        tasks = []
        if any(store.QUEUE_BY_NAME[queue].has_periodic_tasks for queue in queues):
            from services.operations import periodic_tasks

            tasks = periodic_tasks(database, queues)
        store.work(database, handle, (), tasks, queues=queues)
