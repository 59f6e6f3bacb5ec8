"""Which jobs have a living worker, and what becomes of those that have lost theirs.

A worker holds a session lock for each job that it runs. PostgreSQL frees the lock when the worker dies, so
no heartbeat is waited for, and a busy worker is never taken for a dead one.
"""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, LiteralString, NamedTuple
from uuid import UUID

import sqlalchemy as sa
from procrastinate import SyncPsycopgConnector
from procrastinate.manager import JobManager

from services.errors import GatebidError
from services.store.database import SESSION_KEEPALIVES, Connection, Database, driver_connection
from services.store.jobs import find_job, update_job

_LOSSES_TO_FAIL = 3
# Locks with two keys never meet the locks of areas and assets, which have one.
_JOB_LOCKS = 74_798_966
_CLAIM = sa.text(f"SELECT {SESSION_KEEPALIVES}, pg_advisory_lock({_JOB_LOCKS}, hashtext(:job))")
_FREE = sa.text(f"""
    SELECT job FROM unnest(CAST(:jobs AS text[])) AS job
    WHERE pg_try_advisory_xact_lock_shared({_JOB_LOCKS}, hashtext(job))
""")
_TAKE_OVER = sa.text(f"SELECT pg_try_advisory_xact_lock({_JOB_LOCKS}, hashtext(:job))")
_LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)

logger = logging.getLogger(__name__)


class Run(NamedTuple):
    """One taking of a job from its queue."""

    entry: int
    attempts: int
    job_id: UUID


class _OnConnection(SyncPsycopgConnector):
    """Lets Procrastinate's job manager work inside our transaction."""

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._driver = driver_connection(connection)

    def execute_query(self, query: LiteralString, **arguments: Any) -> None:
        self.execute_query_all(query, **arguments)

    def execute_query_all(self, query: LiteralString, **arguments: Any) -> list[dict[str, Any]]:
        return self.execute_query_all_with_connection(self._driver, query, **arguments)


@contextmanager
def claim(database: Database, job_id: UUID) -> Iterator[Connection]:
    """Waits until no one else runs the job. The claim lasts as long as the connection that it gives."""
    with database.session() as connection:
        connection.execute(_CLAIM, {"job": str(job_id)})
        yield connection


def resume_lost(database: Database, unclaimed_before: Collection[Run]) -> set[Run]:
    """Requeue the runs that had no claim at the last call and have none now. Gives those without one.

    A sound run is also unclaimed for an instant, as it starts and as it ends.
    """
    with database.connection() as connection:
        taken = _taken(connection)
        free = set(connection.scalars(_FREE, {"jobs": [str(run.job_id) for run in taken]}) if taken else ())
    unclaimed = {run for run in taken if str(run.job_id) in free}
    for run in unclaimed.intersection(unclaimed_before):
        with database.transaction() as connection:
            # Every worker looks for lost runs, and only one may resume each.
            if connection.scalar(_TAKE_OVER, {"job": str(run.job_id)}) and run in _taken(
                connection, run.entry
            ):
                _resume(connection, run)
    return unclaimed


def _taken(connection: Connection, entry: int | None = None) -> list[Run]:
    # An entry has failed only if its worker could not note how the job ended.
    manager = JobManager(_OnConnection(connection))
    return [
        Run(found.id or 0, found.attempts, UUID(str(found.task_kwargs["job_id"])))
        for status in ("doing", "failed")
        for found in manager.list_jobs(id=entry, status=status)
    ]


def _resume(connection: Connection, run: Run) -> None:
    job, lock = find_job(connection, run.job_id), None
    if job is not None:
        losses = job.losses + 1
        changes: dict[str, Any] = {"status": "queued", "losses": losses}
        if losses == _LOSSES_TO_FAIL - 1:
            # Jobs that died together take their last run one at a time, so that only the guilty one fails.
            # Those that a gate waits for do not wait for the others.
            lock = job.queue if job.queue.startswith("pipeline") or job.queue.endswith(".gate") else "heavy"
        elif losses >= _LOSSES_TO_FAIL:
            failure = GatebidError(
                f"The job's worker died {losses} times while running it.",
                mend="It may have run out of memory: see the worker's log, and ask for less or give it more.",
            )
            changes |= {"status": "failed", "problem": failure.problem()}
        if update_job(connection, job.id, **changes):
            outcome = "fails" if losses >= _LOSSES_TO_FAIL else "is queued again"
            about = {"job": str(job.id), "kind": job.kind}
            logger.warning("The job lost its worker and %s.", outcome, extra=about)
    # The entry of a job that has ended is run too: that finds nothing to do, and removes it.
    JobManager(_OnConnection(connection)).retry_job_by_id(run.entry, _LONG_AGO, lock=lock)
