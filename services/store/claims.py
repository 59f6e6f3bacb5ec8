"""Which jobs have a living worker, and what becomes of those that have lost theirs.

A worker holds a session lock for each job that it runs. PostgreSQL frees the lock when the worker dies, so
no heartbeat is waited for, and a busy worker is never taken for a dead one.
"""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple
from uuid import UUID

import sqlalchemy as sa

from services.errors import GatebidError
from services.store.database import Connection, Database
from services.store.jobs import update_job

_LOSSES_TO_FAIL = 3
# Locks with two keys never meet the owners' locks, which have one.
_JOB_LOCKS = 74_798_966

# A machine that vanishes closes no socket, so the server probes it: its claims end within 25 seconds.
_CLAIM = sa.text(f"""
    SELECT set_config('tcp_keepalives_idle', '10', false), set_config('tcp_keepalives_interval', '5', false),
        set_config('tcp_keepalives_count', '3', false), set_config('tcp_user_timeout', '25000', false),
        set_config('idle_session_timeout', '0', false), pg_advisory_lock({_JOB_LOCKS}, hashtext(:job))
""")
# An entry has 'failed' only if its worker could not note how the job ended.
_UNCLAIMED = sa.text(f"""
    WITH taken AS MATERIALIZED (
        SELECT id, attempts, args FROM procrastinate_jobs WHERE status IN ('doing', 'failed')
    )
    SELECT id, attempts, CAST(args->>'job_id' AS uuid), coalesce(CAST(args->>'losses' AS int), 0)
    FROM taken WHERE pg_try_advisory_xact_lock_shared({_JOB_LOCKS}, hashtext(args->>'job_id'))
""")
# Jobs that died together take their last run one at a time, so that only the guilty one fails.
_REQUEUE = sa.text("""
    UPDATE procrastinate_jobs
    SET status = 'todo', attempts = attempts + 1, args = args || jsonb_build_object('losses', :losses),
        lock = CASE WHEN :last_run THEN
            CASE WHEN queue_name LIKE 'pipeline%' THEN queue_name ELSE 'heavy' END
        END
    WHERE id = :entry AND attempts = :attempts AND status IN ('doing', 'failed')
    RETURNING pg_notify(
        'procrastinate_queue_v1#' || queue_name,
        CAST(json_build_object('type', 'job_inserted', 'job_id', id) AS text)
    )
""")

logger = logging.getLogger(__name__)


class Run(NamedTuple):
    """One taking of a job from its queue."""

    entry: int
    attempts: int
    job_id: UUID
    losses: int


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
        unclaimed = {Run(*row) for row in connection.execute(_UNCLAIMED)}
    for run in unclaimed.intersection(unclaimed_before):
        with database.transaction() as connection:
            _resume(connection, run)
    return unclaimed


def _resume(connection: Connection, run: Run) -> None:
    losses = run.losses + 1
    changes = {**run._asdict(), "losses": losses, "last_run": losses == _LOSSES_TO_FAIL - 1}
    if connection.execute(_REQUEUE, changes).first() is None:
        return
    if losses < _LOSSES_TO_FAIL:
        job, outcome = update_job(connection, run.job_id, status="queued"), "is queued again"
    else:
        failure = GatebidError(
            f"The job's worker died {losses} times while running it.",
            mend="It may have run out of memory: see the worker's log, and ask for less or give it more.",
        )
        job, outcome = update_job(connection, run.job_id, status="failed", problem=failure.problem()), "fails"
    if job:
        logger.warning(
            "The job lost its worker and %s.", outcome, extra={"job": str(job.id), "kind": job.kind}
        )
