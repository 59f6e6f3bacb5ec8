"""A job worker: a child of `gatebid serve`, or `gatebid worker`, which may start before the server."""

import logging
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import closing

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
    """Run the jobs of these queues, and the periodic tasks that go with them."""
    from services.engine import handlers
    from services.operations import periodic_tasks

    with closing(Database(database_url)) as database:
        by_kind = handlers(database)
        tasks = periodic_tasks(database, queues)
        store.work(database, lambda job, report: by_kind[job.kind](job, report), (), tasks, queues=queues)
