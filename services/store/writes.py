"""Writes: each post that stored something, so that it can be undone as a whole."""

from dataclasses import dataclass
from datetime import date, datetime

import sqlalchemy as sa

from services.market import Values
from services.store.database import Connection
from services.store.tables import arrivals, owners, series, series_values, writes
from services.store.values import select_values

_SAME_PERIOD = """
    SELECT FROM series_values other WHERE other.struck_by IS NULL
    AND (other.series_id, other.period_start, other.period_end) = (v.series_id, v.period_start, v.period_end)
"""
# A revision is stamped with the time of its own write.
_RESTS_ON = f"""
    write_id > %(write)s AND struck_by IS NULL AND value <> 'NaN'
    AND known_at = (SELECT written_at FROM writes WHERE id = write_id)
    AND EXISTS ({_SAME_PERIOD} AND other.write_id = %(write)s)
    AND NOT EXISTS (
        {_SAME_PERIOD} AND other.write_id <> %(write)s
        AND (other.known_at, other.write_id) < (v.known_at, v.write_id))
"""


@dataclass(frozen=True)
class Write:
    id: int
    written_at: datetime
    filename: str | None
    values: int


def add_write(
    connection: Connection,
    owner_id: int,
    now: datetime,
    filename: str | None,
    values: int,
    digest: bytes | None = None,
) -> int:
    statement = writes.insert().values(
        {"owner_id": owner_id, "written_at": now, "filename": filename, "values": values, "digest": digest}
    )
    return connection.execute(statement.returning(writes.c.id)).scalar_one()


def has_write(connection: Connection, owner_id: int, digest: bytes) -> bool:
    """Whether the same values were posted before."""
    found = sa.exists().where(writes.c.owner_id == owner_id, writes.c.digest == digest)
    return bool(connection.scalar(sa.select(found)))


def list_writes(connection: Connection, owner_id: int, *, before: int | None, limit: int) -> list[Write]:
    """Newest first."""
    query = sa.select(*(writes.c[name] for name in Write.__dataclass_fields__)).where(
        writes.c.owner_id == owner_id, writes.c["values"] > 0, ~writes.c.forgotten
    )
    if before is not None:
        query = query.where(writes.c.id < before)
    return [
        Write(**row) for row in connection.execute(query.order_by(writes.c.id.desc()).limit(limit)).mappings()
    ]


def last_write_id(connection: Connection, owner_id: int) -> int | None:
    """The id of the last write that changed a value, even if retention has forgotten it."""
    last = sa.select(sa.func.max(writes.c.id)).where(writes.c.owner_id == owner_id, writes.c["values"] > 0)
    return connection.scalar(last)


def _owned(owner_id: int) -> sa.ColumnElement[bool]:
    return series_values.c.series_id.in_(sa.select(series.c.id).where(series.c.owner_id == owner_id))


def revising_write(connection: Connection, owner_id: int, write_id: int) -> int | None:
    """The latest write that holds a newer version of one of this write's values."""
    return _latest_over(connection, owner_id, series_values.c.write_id, write_id)


def write_after_striking(connection: Connection, owner_id: int, write_id: int) -> int | None:
    """The latest write since this one that holds a version of a period in which this one struck any out."""
    return _latest_over(connection, owner_id, series_values.c.struck_by, write_id)


def _latest_over(connection: Connection, owner_id: int, role: sa.Column[int], write_id: int) -> int | None:
    later = series_values.alias("later")
    same_period = [
        later.c[name] == series_values.c[name] for name in ("series_id", "period_start", "period_end")
    ]
    query = sa.select(sa.func.max(later.c.write_id)).join_from(series_values, later, sa.and_(*same_period))
    return connection.scalar(query.where(_owned(owner_id), role == write_id, later.c.write_id > write_id))


def values_changed_by(connection: Connection, owner_id: int, write_id: int) -> dict[str, Values]:
    """The versions that a write added or struck out."""
    return select_values(connection, owner_id, "%(write)s IN (write_id, struck_by)", {"write": write_id})


def revisions_resting_on(connection: Connection, owner_id: int, write_id: int) -> dict[str, Values]:
    """The later revisions that would be their periods' first values, were it not for this write."""
    return select_values(connection, owner_id, _RESTS_ON, {"write": write_id})


def delete_write(connection: Connection, owner_id: int, write_id: int) -> date | None:
    """Delete it with its values and arrivals, and restore what it struck out. Gives its first step."""
    struck = series_values.update().where(_owned(owner_id), series_values.c.struck_by == write_id)
    connection.execute(struck.values(struck_by=None))
    connection.execute(series_values.delete().where(_owned(owner_id), series_values.c.write_id == write_id))
    other = series_values.alias("other")
    same_period = [
        other.c[name] == series_values.c[name] for name in ("series_id", "period_start", "period_end")
    ]
    blank = float("nan")
    has_value = sa.exists().where(*same_period, other.c.value != blank)
    # A withdrawal of nothing would make the period's next value a revision.
    connection.execute(
        series_values.delete().where(_owned(owner_id), series_values.c.value == blank, ~has_value)
    )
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


def was_in_use(connection: Connection, area_id: int, *, before: datetime) -> bool:
    """Whether anything was posted to an area, or to one of its assets, before that instant."""
    family = sa.select(owners.c.id).where((owners.c.id == area_id) | (owners.c.area_id == area_id))
    found = sa.exists().where(writes.c.owner_id.in_(family), writes.c.written_at < before)
    return connection.execute(sa.select(found)).scalar_one()
