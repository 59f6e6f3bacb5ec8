"""Jobs: their status as users see it, and their place in a service's queue."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal
from uuid import UUID

import procrastinate
import sqlalchemy as sa

from services.store.database import Connection, driver_connection
from services.store.tables import jobs

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]

QUEUE_OF_KIND = {
    "catch_up": "pipeline",
    "sync": "ingest",
    "simulate_balancing": "scenarios",
    "simulate_added_wind": "scenarios",
    "wind_effect": "scenarios",
    "simulate_network": "scenarios",
    "river_bid": "bidding",
    "outlook": "scenarios",
    "asset_backtest": "evaluation",
    "area_backtest": "evaluation",
}
QUEUES = tuple(sorted(set(QUEUE_OF_KIND.values())))
"""The services that have work for a worker."""
TASK_NAME = "run_job"

# Never opened: jobs are deferred on the caller's connection.
_producer = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())


@dataclass(frozen=True)
class Job:
    id: UUID
    owner_id: int | None
    kind: str
    parameters: dict[str, Any]
    status: JobStatus
    progress: float
    result: dict[str, Any] | None
    problem: dict[str, Any] | None
    created_at: datetime


def enqueue(
    connection: Connection, kind: str, owner_id: int | None, parameters: Mapping[str, Any] | None = None
) -> Job:
    """A worker sees the job if, and when, the transaction commits."""
    statement = (
        jobs.insert().values(kind=kind, owner_id=owner_id, parameters=parameters or {}).returning(jobs)
    )
    job = Job(**connection.execute(statement).mappings().one())
    defer(connection, job)
    return job


def defer(connection: Connection, job: Job) -> None:
    task = _producer.configure_task(
        TASK_NAME, queue=QUEUE_OF_KIND[job.kind], connection=driver_connection(connection)
    )
    task.defer(job_id=str(job.id))


def find_job(connection: Connection, job_id: UUID) -> Job | None:
    row = connection.execute(sa.select(jobs).where(jobs.c.id == job_id)).first()
    return None if row is None else Job(**row._asdict())


def update_job(connection: Connection, job_id: UUID, **changes: Any) -> Job | None:
    """Change a job that has not ended. None if it has, or if it went with its owner."""
    unfinished = (jobs.c.id == job_id, jobs.c.status.in_(["queued", "running"]))
    row = connection.execute(jobs.update().where(*unfinished).values(changes).returning(jobs)).first()
    return None if row is None else Job(**row._asdict())


def delete_jobs(connection: Connection, *, created_before: datetime) -> None:
    """Forget old jobs that have ended."""
    ended = jobs.c.status.not_in(["queued", "running"])
    connection.execute(jobs.delete().where(ended, jobs.c.created_at < created_before))
