"""Feeds: what an area or asset takes from a publisher's service, how often, and how far it has come."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from services.market import OwnerKind
from services.store.database import Connection
from services.store.tables import feeds, jobs, owners


@dataclass(frozen=True)
class Feed:
    """One source of an area or asset."""

    owner_id: int
    source: str
    first_day: date
    end_day: date | None
    every_minutes: int | None
    due_at: datetime | None
    job_id: UUID | None
    cursors: dict[str, list[str]]
    """By dataset, the first day and the end of the days that need not be read again."""
    progress: dict[str, Any] = field(default_factory=dict)
    """Its gaps and the ends of its series, in the form that its runs keep."""


def _key(owner_id: int, source: str) -> sa.ColumnElement[bool]:
    return sa.and_(feeds.c.owner_id == owner_id, feeds.c.source == source)


def create_feed(connection: Connection, owner_id: int, source: str, first_day: date) -> None:
    """One that exists stays as it is."""
    statement = insert(feeds).values(owner_id=owner_id, source=source, first_day=first_day)
    connection.execute(statement.on_conflict_do_nothing())


def find_feed(connection: Connection, owner_id: int, source: str, *, lock: bool = False) -> Feed | None:
    query = sa.select(feeds).where(_key(owner_id, source))
    row = connection.execute(query.with_for_update() if lock else query).first()
    return None if row is None else Feed(**row._asdict())


def update_feed(connection: Connection, feed: Feed, **changes: Any) -> Feed:
    statement = feeds.update().where(_key(feed.owner_id, feed.source)).values(changes).returning(feeds)
    return Feed(**connection.execute(statement).mappings().one())


def move_cursor(connection: Connection, feed: Feed, dataset: str, first: date, end: date) -> None:
    """Does nothing if another run has taken the feed over."""
    moved = feeds.c.cursors.concat({dataset: [first.isoformat(), end.isoformat()]})
    _update_in_run(connection, feed, cursors=moved)


def save_progress(connection: Connection, feed: Feed, progress: dict[str, Any]) -> None:
    """Does nothing if another run has taken the feed over."""
    _update_in_run(connection, feed, progress=progress)


def _update_in_run(connection: Connection, feed: Feed, **changes: Any) -> None:
    same_run = _key(feed.owner_id, feed.source), feeds.c.job_id == feed.job_id
    connection.execute(feeds.update().where(*same_run).values(changes))


def repeating_feeds(connection: Connection) -> list[tuple[OwnerKind, str, Feed]]:
    """Every feed that has a schedule, after the kind and name of its area or asset."""
    query = sa.select(owners.c.kind, owners.c.name, feeds).join_from(feeds, owners)
    rows = connection.execute(query.where(feeds.c.every_minutes.is_not(None)).order_by(owners.c.name))
    return [(kind, name, Feed(*columns)) for kind, name, *columns in rows]


def delete_feed(connection: Connection, feed: Feed) -> None:
    connection.execute(feeds.delete().where(_key(feed.owner_id, feed.source)))


def lock_due_feeds(connection: Connection, now: datetime) -> list[Feed]:
    """Those whose time has come and whose last run has ended, but for any that another worker holds."""
    running = sa.exists().where(jobs.c.id == feeds.c.job_id, jobs.c.status.in_(["queued", "running"]))
    query = (
        sa.select(feeds).where(feeds.c.due_at <= now, ~running).with_for_update(skip_locked=True, of=feeds)
    )
    return [Feed(**row) for row in connection.execute(query).mappings()]
