"""A job worker: a child of `gatebid serve`, or `gatebid worker`, which may start before the server."""

import logging
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import closing
from datetime import UTC, datetime
from typing import Any

from services import store
from services.errors import InvalidInput
from services.store import QUEUES, Database, is_migrated

_RETRY_SECONDS = 1
_SCHEDULE_SECONDS = 10
_REPAIR_SECONDS = 300

log = logging.getLogger(__name__)


def work(database_url: str, services: Sequence[str]) -> None:
    """Run the jobs of `services`, or of all, until SIGTERM or SIGINT."""
    for service in services:
        if service not in QUEUES:
            raise InvalidInput(f"No service {service!r} has jobs.", mend=f"Use one of: {', '.join(QUEUES)}.")
    for number in (signal.SIGTERM, signal.SIGINT):
        # Until the worker takes over the signals there is no work to finish.
        signal.signal(number, lambda *_: sys.exit(0))
    with closing(Database(database_url)) as database:
        if not is_migrated(database):
            log.info("Waiting for `gatebid serve` to migrate the database.")
        while not is_migrated(database):
            time.sleep(_RETRY_SECONDS)
    queues = list(services or QUEUES)
    log.info("Running the jobs of: %s.", ", ".join(queues))
    run_worker(database_url, queues)


def run_worker(database_url: str, services: Sequence[str]) -> None:
    """The models and solvers are imported when first needed: an idle worker starts fast and stays small."""

    def handle(job: store.Job, report: store.Report) -> dict[str, Any]:
        from services.jobs import handlers

        return handlers(database)[job.kind](job, report)

    with closing(Database(database_url)) as database:
        store.work(database, handle, services, _chores(database) if "pipeline" in services else [])


def _chores(database: Database) -> list[store.PeriodicTask]:
    from services.engine import rebuild_damaged
    from services.jobs import enqueue_due

    return [
        store.PeriodicTask(lambda: enqueue_due(database), _SCHEDULE_SECONDS),
        store.PeriodicTask(lambda: rebuild_damaged(database, datetime.now(UTC)), _REPAIR_SECONDS),
    ]
