"""Forgetting old audit entries, writes and issued answers. By default nothing is forgotten."""

import os
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from typing import Self

import sqlalchemy as sa

from services.errors import InvalidInput
from services.store.database import Connection, Database
from services.store.owners import lock_owner
from services.store.tables import audit, issued, jobs, owners, series, series_values, writes

_FEWEST_DAYS = 7
"""For this long, a retried post gets its first reply, with the id of its import."""
_MOST_DAYS = 36_500


@dataclass(frozen=True)
class Retention:
    """For how many days each is kept. None is for ever."""

    audit_days: int | None = None
    writes_days: int | None = None
    issued_days: int | None = None

    @classmethod
    def from_environment(cls) -> Self:
        """From GATEBID_KEEP_AUDIT_DAYS, GATEBID_KEEP_WRITES_DAYS and GATEBID_KEEP_ISSUED_DAYS."""
        return cls(*(_days_in(f"GATEBID_KEEP_{field.name.upper()}") for field in fields(cls)))


def forget_expired(database: Database, retention: Retention, now: datetime) -> None:
    """Forget what is older than the retention allows. Any number of workers can call it at once."""
    if retention == Retention():
        return
    with database.connection() as connection:
        if retention.audit_days:
            _forget_audit(connection, now - timedelta(retention.audit_days))
        owner_ids = connection.scalars(sa.select(owners.c.id)).all()
    # One area or asset at a time, so that no post waits long for its lock.
    for owner_id in owner_ids:
        if retention.issued_days:
            expired = issued.c.day < (now - timedelta(retention.issued_days)).date()
            with database.connection() as connection:
                connection.execute(issued.delete().where(issued.c.owner_id == owner_id, expired))
        if retention.writes_days:
            with database.transaction() as connection:
                _forget_writes(connection, owner_id, now - timedelta(retention.writes_days))


def _days_in(variable: str) -> int | None:
    if not (text := os.environ.get(variable, "").strip()):
        return None
    if not (text.isdecimal() and _FEWEST_DAYS <= int(text) <= _MOST_DAYS):
        mend = f"Give a number of days from {_FEWEST_DAYS} to {_MOST_DAYS}, or unset it to keep everything."
        raise InvalidInput(f"{variable} cannot be {text!r}.", mend=mend)
    return int(text)


def _forget_audit(connection: Connection, before: datetime) -> None:
    # A key's limit on jobs is counted from its entries.
    unfinished = sa.exists().where(jobs.c.id == audit.c.job_id, jobs.c.status.in_(["queued", "running"]))
    connection.execute(audit.delete().where(audit.c.at < before, ~unfinished))


def _forget_writes(connection: Connection, owner_id: int, before: datetime) -> None:
    """Their values, and the steps in which those arrived, stay. So no forecast and no replay changes."""
    own = writes.c.owner_id == owner_id
    # Undoing a write reads all later ones, so none goes while an earlier one stays, whatever its clock said.
    first_kept = connection.scalar(
        sa.select(sa.func.min(writes.c.id)).where(own, writes.c.written_at >= before)
    )
    expired = own if first_kept is None else own & (writes.c.id < first_kept)
    last = connection.scalar(
        sa.select(sa.func.max(writes.c.id)).where(expired, ~writes.c.forgotten, writes.c.written_at < before)
    )
    if last is None or lock_owner(connection, owner_id) is None:
        return
    expired = own & (writes.c.id <= last)
    # The last one is in the fingerprint of kept results, and each series' last says when it got a value.
    # Both must hold again if every later write is undone, so the id and the time of these stay.
    last_of_all = sa.select(sa.func.max(writes.c.id)).where(expired, writes.c["values"] > 0)
    last_of_series = (
        sa.select(sa.func.max(series_values.c.write_id))
        .join_from(series, series_values, series_values.c.series_id == series.c.id)
        .where(series.c.owner_id == owner_id, series_values.c.write_id <= last)
        .group_by(series.c.id)
    )
    needed = {*connection.scalars(last_of_all), *connection.scalars(last_of_series)} - {None}
    connection.execute(writes.delete().where(expired, writes.c.id.not_in(needed)))
    connection.execute(writes.update().where(expired).values(forgotten=True, filename=None, digest=None))
