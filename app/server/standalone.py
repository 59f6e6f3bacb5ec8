"""`gatebid worker`: a job worker on its own, which may start before the server has migrated."""

import logging
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import closing

from services.errors import InvalidInput
from services.evaluation import run_worker
from services.store import QUEUES, Database, is_migrated

_RETRY_SECONDS = 1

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
