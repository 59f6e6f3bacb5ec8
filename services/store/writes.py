"""Writes: each post that stored something, so that it can be undone as a whole."""

from dataclasses import dataclass
from datetime import date, datetime

import sqlalchemy as sa

from services.store.database import Connection
from services.store.tables import arrivals, series, series_values, writes


@dataclass(frozen=True)
class Write:
    id: int
    written_at: datetime
    filename: str | None
    values: int


def add_write(connection: Connection, owner_id: int, now: datetime, filename: str | None, values: int) -> int:
    statement = writes.insert().values(
        {"owner_id": owner_id, "written_at": now, "filename": filename, "values": values}
    )
    return connection.execute(statement.returning(writes.c.id)).scalar_one()


def list_writes(connection: Connection, owner_id: int, *, before: int | None, limit: int) -> list[Write]:
    """Newest first."""
    query = sa.select(*(writes.c[name] for name in Write.__dataclass_fields__)).where(
        writes.c.owner_id == owner_id
    )
    if before is not None:
        query = query.where(writes.c.id < before)
    return [
        Write(**row) for row in connection.execute(query.order_by(writes.c.id.desc()).limit(limit)).mappings()
    ]


def _owned(owner_id: int) -> sa.ColumnElement[bool]:
    return series_values.c.series_id.in_(sa.select(series.c.id).where(series.c.owner_id == owner_id))


def revising_write(connection: Connection, owner_id: int, write_id: int) -> int | None:
    """The latest write that holds a newer version of one of this write's values."""
    later = series_values.alias("later")
    same_period = [
        later.c[name] == series_values.c[name] for name in ("series_id", "period_start", "period_end")
    ]
    query = sa.select(sa.func.max(later.c.write_id)).join_from(series_values, later, sa.and_(*same_period))
    return connection.scalar(
        query.where(_owned(owner_id), series_values.c.write_id == write_id, later.c.write_id > write_id)
    )


def delete_write(connection: Connection, owner_id: int, write_id: int) -> date | None:
    """Delete it with its values and arrivals. Gives the first step that it had a part in."""
    connection.execute(series_values.delete().where(_owned(owner_id), series_values.c.write_id == write_id))
    emptied = ~sa.exists().where(series_values.c.series_id == series.c.id)
    connection.execute(series.delete().where(series.c.owner_id == owner_id, emptied))
    connection.execute(writes.delete().where(writes.c.id == write_id))
    own = arrivals.delete().where(arrivals.c.owner_id == owner_id, arrivals.c.write_id == write_id)
    return min(connection.scalars(own.returning(arrivals.c.step)), default=None)


def last_written(connection: Connection, owner_id: int) -> dict[str, datetime]:
    """When each series last got a value."""
    latest = sa.select(sa.func.max(series_values.c.write_id)).where(series_values.c.series_id == series.c.id)
    query = sa.select(series.c.name, writes.c.written_at).join_from(
        series, writes, writes.c.id == latest.correlate(series).scalar_subquery()
    )
    return {
        row.name: row.written_at for row in connection.execute(query.where(series.c.owner_id == owner_id))
    }
