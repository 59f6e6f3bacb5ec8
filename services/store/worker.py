"""The Procrastinate worker that takes jobs from the queues and keeps their status."""

import asyncio
import logging
import signal
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple
from uuid import UUID

import procrastinate
from procrastinate.connector import Notify
from procrastinate.exceptions import ConnectorException

from services.errors import DatabaseUnavailable, GatebidError
from services.store.claims import Run, claim, resume_lost
from services.store.database import Database, outages
from services.store.jobs import TASK_NAME, Job, defer, delete_jobs, update_job
from services.store.queues import QUEUE_BY_NAME, Presence, Queue, queues_of

Report = Callable[[float], None]
"""Takes a job's progress, from 0 to 1. It raises when the job must stop, so call it between commits."""
Handler = Callable[[Job, Report], dict[str, Any]]

_REPORT_SECONDS = 0.5
_RETRY_SECONDS = 1
_JOBS_KEPT = timedelta(days=30)
_HOUR_SECONDS = 3600

logger = logging.getLogger(__name__)


class PeriodicTask(NamedTuple):
    """What a worker does at its start and then again and again, beside its jobs."""

    do: Callable[[], None]
    every_seconds: float


class Interrupted(Exception):
    """What a report raises when its job must stop."""


class _Connector(procrastinate.PsycopgConnector):
    async def listen_notify(self, on_notification: Notify, channels: Iterable[str]) -> None:
        """Procrastinate's worker outlives a short outage, but its listener does not: jobs would wait."""
        while True:
            with suppress(ConnectorException):
                await super().listen_notify(on_notification, channels)
            await asyncio.sleep(_RETRY_SECONDS)


def run_job(
    database: Database, handlers: Mapping[str, Handler], job_id: UUID, stopping: Callable[[], bool]
) -> None:
    """Run one job to its end, or put it back in its queue if the worker is stopping."""
    reported, reported_at, one_thread = 0.0, 0.0, threading.Lock()

    def update(**changes: Any) -> Job | None:
        # On the claim's connection, so that a run that has lost its claim stops here.
        with one_thread, outages():
            return update_job(claimed, job_id, **changes)

    def report(progress: float) -> None:
        nonlocal reported, reported_at
        if stopping():
            raise Interrupted
        # A solver reports at every iteration.
        if progress >= min(reported + 0.01, 1) or time.monotonic() >= reported_at + _REPORT_SECONDS:
            reported, reported_at = progress, time.monotonic()
            if update(progress=progress) is None:
                raise Interrupted

    with claim(database, job_id) as claimed:
        job = update(status="running")
        if job is None:
            return
        about = {"job": str(job.id), "kind": job.kind}
        logger.info("The job started.", extra=about)
        try:
            ended = update(status="succeeded", progress=1.0, result=handlers[job.kind](job, report))
        except Interrupted:
            with database.transaction() as connection:
                if ended := update_job(connection, job_id, status="queued"):
                    defer(connection, job)
        except DatabaseUnavailable as error:
            logger.warning("The job will be run again. %s", error.cause, extra=about)
            raise
        except GatebidError as error:
            ended = update(status="failed", problem=error.problem())
        except Exception as error:
            logger.exception("The job raised an error.", extra=about)
            failure = GatebidError(
                f"The job ended with {type(error).__name__}.", mend="The worker's log has the cause."
            )
            ended = update(status="failed", problem=failure.problem())
        logger.info("The job ended: %s.", ended.status if ended else "cancelled", extra=about)


def work(
    database: Database,
    handle: Handler,
    services: Sequence[str],
    chores: Sequence[PeriodicTask],
    *,
    queues: Sequence[str] = (),
) -> None:
    """Take the jobs of these services and queues until SIGTERM or SIGINT, through any outage."""
    taken = [QUEUE_BY_NAME[name] for name in dict.fromkeys([*queues_of(services), *queues])]
    handlers = defaultdict[str, Handler](lambda: handle)
    unclaimed: set[Run] = set()

    def resume() -> None:
        nonlocal unclaimed
        before, unclaimed = unclaimed, set()
        unclaimed = resume_lost(database, before)

    def forget() -> None:
        with database.connection() as connection:
            delete_jobs(connection, created_before=datetime.now(UTC) - _JOBS_KEPT)

    presence = Presence(database, [queue.name for queue in taken])
    chores = [
        *chores,
        PeriodicTask(presence.keep, _RETRY_SECONDS),
        PeriodicTask(resume, _RETRY_SECONDS),
        PeriodicTask(forget, _HOUR_SECONDS),
    ]

    async def main() -> None:
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        # The default has too few threads on a small machine, and one queue's jobs would hold up another's.
        loop.set_default_executor(
            ThreadPoolExecutor(sum(queue.jobs_at_once + 1 for queue in taken) + len(chores))
        )
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, stop.set)
        tasks = [asyncio.create_task(_serve(database, handlers, queue, stop)) for queue in taken]
        tasks += [asyncio.create_task(_repeat(chore)) for chore in chores]
        await stop.wait()
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)

    asyncio.run(main())


async def _serve(
    database: Database, handlers: Mapping[str, Handler], queue: Queue, stop: asyncio.Event
) -> None:
    """Procrastinate's worker ends when it loses the database, so a new one follows once that is back."""
    while not stop.is_set():
        try:
            await asyncio.to_thread(database.ping)
            async with _app(database, handlers).open_async() as app:
                await app.run_worker_async(
                    queues=[queue.name],
                    concurrency=queue.jobs_at_once,
                    delete_jobs="successful",
                    fetch_job_polling_interval=2,
                    shutdown_graceful_timeout=0.1,
                    install_signal_handlers=False,
                    # Claims tell which workers live. Heartbeats only clear Procrastinate's list of them.
                    stalled_worker_timeout=_HOUR_SECONDS,
                )
        except DatabaseUnavailable:
            pass  # The periodic tasks log the outage.
        except Exception as error:
            logger.warning("The queue %s is opened again after %r.", queue.name, error.__cause__ or error)
        if not stop.is_set():
            await asyncio.sleep(_RETRY_SECONDS)


def _app(database: Database, handlers: Mapping[str, Handler]) -> procrastinate.App:
    connector = _Connector(
        conninfo=database.url, kwargs=database.connect_options, min_size=1, max_size=2, timeout=5
    )
    app = procrastinate.App(connector=connector)
    after_outage = procrastinate.RetryStrategy(wait=_RETRY_SECONDS, retry_exceptions=[DatabaseUnavailable])

    # Entries that the first release queued again carry `losses`.
    @app.task(name=TASK_NAME, pass_context=True, retry=after_outage)
    def _(context: procrastinate.JobContext, job_id: str, losses: int = 0) -> None:
        run_job(database, handlers, UUID(job_id), context.should_abort)

    return app


async def _repeat(chore: PeriodicTask) -> None:
    in_outage = False
    while True:
        try:
            await asyncio.to_thread(chore.do)
            in_outage = False
        except DatabaseUnavailable as error:
            if not in_outage:
                logger.warning("The worker waits for the database. %s", error.cause)
            in_outage = True
        except Exception:
            logger.exception("Upkeep failed and will be tried again.")
        await asyncio.sleep(_RETRY_SECONDS if in_outage else chore.every_seconds)
