"""The writes that each key asked for."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

import sqlalchemy as sa

from services.store.database import Connection
from services.store.tables import audit, jobs, keys

_LONGEST_REQUEST = timedelta(minutes=1)
"""A request for a job that is unanswered for longer went with its gateway."""


@dataclass(frozen=True)
class AuditEntry:
    id: int
    at: datetime
    key_id: str
    key_name: str
    method: str
    path: str
    address: str | None
    status: int | None
    job_id: UUID | None


def open_audit_entry(
    connection: Connection, key_id: str, *, method: str, path: str, address: str | None, asks_for_job: bool
) -> int:
    statement = audit.insert().values(
        key_id=key_id, method=method, path=path, address=address, asks_for_job=asks_for_job
    )
    return connection.execute(statement.returning(audit.c.id)).scalar_one()


def close_audit_entry(connection: Connection, entry_id: int, status: int, job_id: UUID | None) -> None:
    connection.execute(audit.update().where(audit.c.id == entry_id).values(status=status, job_id=job_id))


def list_audit(
    connection: Connection, *, key_id: str | None, before: int | None, limit: int
) -> list[AuditEntry]:
    """Newest first."""
    shown = [column for column in audit.c if column is not audit.c.asks_for_job]
    query = sa.select(*shown, keys.c.name.label("key_name")).join_from(audit, keys)
    if key_id is not None:
        query = query.where(audit.c.key_id == key_id)
    if before is not None:
        query = query.where(audit.c.id < before)
    rows = connection.execute(query.order_by(audit.c.id.desc()).limit(limit))
    return [AuditEntry(**row) for row in rows.mappings()]


def jobs_asked_by(connection: Connection, key_id: str) -> int:
    """Its jobs that have not ended, and its requests for one that are not answered yet."""
    asked = sa.select(sa.func.count()).where(audit.c.key_id == key_id, audit.c.asks_for_job)
    unfinished = asked.where(audit.c.job_id == jobs.c.id, jobs.c.status.in_(["queued", "running"]))
    unanswered = asked.where(audit.c.status.is_(None), audit.c.at > sa.func.now() - _LONGEST_REQUEST)
    return connection.execute(
        sa.select(unfinished.scalar_subquery() + unanswered.scalar_subquery())
    ).scalar_one()
