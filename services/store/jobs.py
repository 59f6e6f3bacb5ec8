"""Jobs: their status as users see it, and their place in a service's queue."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal
from uuid import NAMESPACE_OID, UUID, uuid5

import procrastinate
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from services.store.database import Connection, driver_connection
from services.store.tables import jobs

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]

QUEUE_OF_KIND = {
    "catch_up": "pipeline",
    "issue": "pipeline.gate",  # A queue of its own, so that it never waits behind catch-ups.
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
QUEUES = tuple(sorted({queue.partition(".")[0] for queue in QUEUE_OF_KIND.values()}))
"""The services that have work for a worker."""
TASK_NAME = "run_job"
_UNFINISHED = jobs.c.status.in_(["queued", "running"])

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


def enqueue_once(connection: Connection, kind: str, owner_id: int, parameters: Mapping[str, Any]) -> None:
    """Enqueue it unless this very job has been before, by any process."""
    key = uuid5(NAMESPACE_OID, repr((kind, owner_id, sorted(parameters.items()))))
    statement = insert(jobs).values(id=key, kind=kind, owner_id=owner_id, parameters=parameters)
    if row := connection.execute(statement.on_conflict_do_nothing().returning(jobs)).mappings().first():
        defer(connection, Job(**row))


def unfinished_jobs(connection: Connection, *, owner_id: int) -> int:
    query = sa.select(sa.func.count()).where(jobs.c.owner_id == owner_id, _UNFINISHED)
    return connection.execute(query).scalar_one()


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
    unfinished = (jobs.c.id == job_id, _UNFINISHED)
    row = connection.execute(jobs.update().where(*unfinished).values(changes).returning(jobs)).first()
    return None if row is None else Job(**row._asdict())


def delete_jobs(connection: Connection, *, created_before: datetime) -> None:
    """Forget old jobs that have ended."""
    connection.execute(jobs.delete().where(~_UNFINISHED, jobs.c.created_at < created_before))
