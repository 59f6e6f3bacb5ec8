"""The Procrastinate worker that takes jobs from the queues and keeps their status."""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

import procrastinate

from services.errors import DatabaseUnavailable, GatebidError
from services.store.database import Database
from services.store.jobs import TASK_NAME, Job, defer, delete_jobs, update_job

Report = Callable[[float], None]
"""Takes a job's progress, from 0 to 1. It raises when the job must stop, so call it between commits."""
Handler = Callable[[Job, Report], dict[str, Any]]

_REPORT_SECONDS = 0.5
_HEARTBEAT_SECONDS = 3
_STALLED_SECONDS = 20
_JOBS_AT_ONCE = 4
"""Threads share one core; they keep a short job from waiting behind a long one."""
_JOBS_KEPT = timedelta(days=30)

logger = logging.getLogger(__name__)


class _Interrupted(Exception):
    pass


def run_job(
    database: Database, handlers: Mapping[str, Handler], job_id: UUID, stopping: Callable[[], bool]
) -> None:
    """Run one job to its end, or put it back in its queue if the worker is stopping."""

    def update(**changes: Any) -> Job | None:
        with database.connection() as connection:
            return update_job(connection, job_id, **changes)

    reported, reported_at = 0.0, 0.0

    def report(progress: float) -> None:
        nonlocal reported, reported_at
        if stopping():
            raise _Interrupted
        # A solver reports at every iteration.
        if progress >= min(reported + 0.01, 1) or time.monotonic() >= reported_at + _REPORT_SECONDS:
            reported, reported_at = progress, time.monotonic()
            if update(progress=progress) is None:
                raise _Interrupted

    job = update(status="running")
    if job is None:
        return
    try:
        update(status="succeeded", progress=1.0, result=handlers[job.kind](job, report))
    except _Interrupted:
        with database.transaction() as connection:
            if update_job(connection, job_id, status="queued"):
                defer(connection, job)
    except DatabaseUnavailable:
        raise
    except GatebidError as error:
        update(status="failed", problem=error.problem())
    except Exception as error:
        logger.exception("Job %s (%s) failed", job.id, job.kind)
        failure = GatebidError(
            f"The job ended with {type(error).__name__}.", mend="The worker's log has the cause."
        )
        update(status="failed", problem=failure.problem())


def work(
    database: Database, handlers: Mapping[str, Handler], queues: Sequence[str], on_tick: Callable[[], None]
) -> None:
    """Take jobs until SIGTERM or SIGINT. `on_tick` is called every few seconds, to enqueue what is due."""
    app = procrastinate.App(connector=procrastinate.PsycopgConnector(conninfo=database.url, min_size=1))
    after_outage = procrastinate.RetryStrategy(wait=5, retry_exceptions=[DatabaseUnavailable])

    @app.task(name=TASK_NAME, pass_context=True, retry=after_outage)
    def _(context: procrastinate.JobContext, job_id: str) -> None:
        run_job(database, handlers, UUID(job_id), context.should_abort)

    async def main() -> None:
        async with app.open_async():
            upkeep = asyncio.create_task(_keep_up(app, database, on_tick))
            await app.run_worker_async(
                queues=list(queues),
                concurrency=_JOBS_AT_ONCE,
                delete_jobs="successful",
                fetch_job_polling_interval=2,
                shutdown_graceful_timeout=0.1,
                update_heartbeat_interval=_HEARTBEAT_SECONDS,
                stalled_worker_timeout=_STALLED_SECONDS,
            )
            upkeep.cancel()

    asyncio.run(main())


async def _keep_up(app: procrastinate.App, database: Database, on_tick: Callable[[], None]) -> None:
    """Give the jobs of dead workers to living ones, enqueue what is due, and forget old jobs."""

    def forget() -> None:
        with database.connection() as connection:
            delete_jobs(connection, created_before=datetime.now(UTC) - _JOBS_KEPT)

    while True:
        try:
            for job in await app.job_manager.get_stalled_jobs(seconds_since_heartbeat=_STALLED_SECONDS):
                await app.job_manager.retry_job(job)
            await asyncio.to_thread(on_tick)
            await asyncio.to_thread(forget)
        except (procrastinate.exceptions.ConnectorException, DatabaseUnavailable) as error:
            logger.warning("Upkeep of the queues failed and will be tried again: %s", error)
        except Exception:
            logger.exception("Upkeep of the queues failed and will be tried again")
        await asyncio.sleep(_STALLED_SECONDS / 2)
