"""Jobs: their status as users see it, and their place in a queue. What each kind does is not known here."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal
from uuid import NAMESPACE_OID, UUID, uuid5

import procrastinate
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from services.store.database import Connection, driver_connection
from services.store.tables import job_replies, jobs

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]

TASK_NAME = "run_job"
_UNFINISHED = jobs.c.status.in_(["queued", "running"])

# Never opened: jobs are deferred on the caller's connection.
_producer = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())


@dataclass(frozen=True)
class Job:
    """One piece of work that is too long for a request."""

    id: UUID
    owner_id: int | None
    kind: str
    parameters: dict[str, Any]
    status: JobStatus
    progress: float
    result: dict[str, Any] | None
    problem: dict[str, Any] | None
    created_at: datetime
    queue: str = ""
    priority: int = 0
    """Within its queue, a higher one is taken first."""
    losses: int = 0
    """How many workers have died while running it."""


@dataclass(frozen=True, kw_only=True)
class NewJob:
    """A job that is being asked for."""

    kind: str
    queue: str
    owner_id: int | None
    parameters: Mapping[str, Any]
    priority: int = 0


def add_job(connection: Connection, new: NewJob) -> Job:
    """A worker sees the job if, and when, the transaction commits."""
    job = Job(**connection.execute(jobs.insert().values(vars(new)).returning(jobs)).mappings().one())
    defer(connection, job)
    return job


def add_job_once(connection: Connection, new: NewJob) -> None:
    """Add it unless this very job has been added before, by any process."""
    key = uuid5(NAMESPACE_OID, repr((new.kind, new.owner_id, sorted(new.parameters.items()))))
    statement = insert(jobs).values(id=key, **vars(new)).on_conflict_do_nothing()
    if row := connection.execute(statement.returning(jobs)).mappings().first():
        defer(connection, Job(**row))


def waiting_twin(connection: Connection, new: NewJob) -> Job | None:
    """A job that would do just the same and has not started. It cannot start until this transaction ends.

    Only the latest job of its kind, and of its area or asset, counts: a later one could undo what it does.
    """
    alike = jobs.c.kind == new.kind, jobs.c.owner_id.is_not_distinct_from(new.owner_id)
    if new.owner_id is not None:
        alike = alike[0], jobs.c.owner_id == new.owner_id  # Only this form uses the index.
    latest = sa.select(jobs.c.id).where(*alike).order_by(jobs.c.created_at.desc()).limit(1).scalar_subquery()
    same = jobs.c.status == "queued", jobs.c.queue == new.queue, jobs.c.parameters == dict(new.parameters)
    # A shared lock that never waits, so posts that meet here cannot deadlock. At worst there are two jobs.
    query = sa.select(jobs).where(jobs.c.id == latest, *same).with_for_update(read=True, skip_locked=True)
    row = connection.execute(query).mappings().first()
    return None if row is None else Job(**row)


def find_jobs(connection: Connection, kind: str, owner_id: int, containing: Mapping[str, Any]) -> list[Job]:
    """An area's or asset's jobs of one kind whose parameters contain these, the latest first."""
    query = sa.select(jobs).where(
        jobs.c.owner_id == owner_id, jobs.c.kind == kind, jobs.c.parameters.contains(dict(containing))
    )
    return [Job(**row) for row in connection.execute(query.order_by(jobs.c.created_at.desc())).mappings()]


def unfinished_jobs(connection: Connection, *, owner_id: int) -> int:
    """How many of an area's or asset's jobs are queued or running."""
    query = sa.select(sa.func.count()).where(jobs.c.owner_id == owner_id, _UNFINISHED)
    return connection.execute(query).scalar_one()


def defer(connection: Connection, job: Job) -> None:
    """Put a job into its queue."""
    task = _producer.configure_task(
        TASK_NAME, queue=job.queue, priority=job.priority, connection=driver_connection(connection)
    )
    task.defer(job_id=str(job.id))


def find_job(connection: Connection, job_id: UUID) -> Job | None:
    """None if there is no such job, or no longer."""
    row = connection.execute(sa.select(jobs).where(jobs.c.id == job_id)).first()
    return None if row is None else Job(**row._asdict())


def update_job(connection: Connection, job_id: UUID, **changes: Any) -> Job | None:
    """Change a job that has not ended. None if it has, or if it went with its area or asset."""
    unfinished = (jobs.c.id == job_id, _UNFINISHED)
    row = connection.execute(jobs.update().where(*unfinished).values(changes).returning(jobs)).first()
    return None if row is None else Job(**row._asdict())


def save_job_reply(connection: Connection, job_id: UUID, content: bytes) -> None:
    """Leave a reply for the gateway that waits for this job. Nothing is kept if it has given up."""
    row = sa.select(jobs.c.id, sa.literal(content, sa.LargeBinary)).where(jobs.c.id == job_id)
    statement = insert(job_replies).from_select(["job_id", "content"], row.with_for_update(read=True))
    connection.execute(statement.on_conflict_do_nothing())


def load_job_reply(connection: Connection, job_id: UUID) -> bytes | None:
    """What `save_job_reply` left."""
    query = "SELECT content FROM job_replies WHERE job_id = %s"
    row = driver_connection(connection).execute(query, [job_id], binary=True).fetchone()
    return None if row is None else row[0]


def delete_job(connection: Connection, job_id: UUID) -> None:
    """Forget a job with its reply. If it is running, it stops when it next reports its progress."""
    connection.execute(jobs.delete().where(jobs.c.id == job_id))


def delete_jobs(
    connection: Connection, *, created_before: datetime, kinds: Collection[str] | None = None
) -> None:
    """Forget old jobs that have ended: those of some kinds, or all."""
    chosen = sa.true() if kinds is None else jobs.c.kind.in_(kinds)
    connection.execute(jobs.delete().where(~_UNFINISHED, jobs.c.created_at < created_before, chosen))
