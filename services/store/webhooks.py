"""What the desk has been told, and the webhooks that have not reached their addresses yet."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from services.store.database import Connection
from services.store.jobs import Job
from services.store.tables import decisions, jobs, owners, webhook_messages, webhook_told

_MOST_FAILURES = 500


@dataclass(frozen=True)
class Message:
    """One event on its way to one address."""

    id: str
    endpoint: str
    body: bytes
    attempts: int
    due_at: datetime
    expires_at: datetime


def note_told(connection: Connection, keys: Sequence[str], now: datetime) -> set[str]:
    """Note these facts, and give those that no process had noted before."""
    # In order, or two workers could each hold a row that the other waits for.
    rows = sa.select(sa.func.unnest(sa.literal(sorted(keys), sa.ARRAY(sa.Text))), sa.literal(now))
    statement = insert(webhook_told).from_select(["key", "told_at"], rows).on_conflict_do_nothing()
    return set(connection.scalars(statement.returning(webhook_told.c.key)))


def forget_told(connection: Connection, *, before: datetime) -> None:
    """Forget old facts, and the messages that expired unsent."""
    connection.execute(webhook_told.delete().where(webhook_told.c.told_at < before))
    connection.execute(webhook_messages.delete().where(webhook_messages.c.expires_at < before))


def add_message(
    connection: Connection,
    message_id: str,
    body: bytes,
    endpoints: Sequence[str],
    *,
    now: datetime,
    until: datetime,
) -> None:
    """Queue a message for each address, to be tried from `now` and `until` it is of no more use."""
    rows = [vars(Message(message_id, endpoint, body, 0, now, until)) for endpoint in endpoints]
    connection.execute(webhook_messages.insert(), rows)


def lease_message(connection: Connection, endpoint: str, *, now: datetime, until: datetime) -> Message | None:
    """Count an attempt at the address's message that has been due longest, and put it off `until` then."""
    columns = webhook_messages.c
    due = sa.select(columns.id).where(
        columns.endpoint == endpoint, columns.due_at <= now, columns.expires_at >= now
    )
    first = due.order_by(columns.due_at).limit(1).with_for_update(skip_locked=True).scalar_subquery()
    statement = webhook_messages.update().where(columns.endpoint == endpoint, columns.id == first)
    leased = statement.values(due_at=until, attempts=columns.attempts + 1).returning(webhook_messages)
    row = connection.execute(leased).first()
    return None if row is None else Message(**row._asdict())


def reschedule_message(connection: Connection, message: Message, due_at: datetime | None) -> None:
    """Set the next attempt. Without one, the message is dropped."""
    change = webhook_messages.update().values(due_at=due_at) if due_at else webhook_messages.delete()
    chosen = webhook_messages.c.id == message.id, webhook_messages.c.endpoint == message.endpoint
    connection.execute(change.where(*chosen))


def failed_jobs(connection: Connection, *, created_after: datetime) -> list[tuple[Job, str | None]]:
    """The latest that have failed, the oldest first, each with the name of its area or asset."""
    query = sa.select(jobs, owners.c.name).outerjoin_from(jobs, owners)
    query = query.where(jobs.c.status == "failed", jobs.c.created_at > created_after)
    rows = [
        dict(row)
        for row in connection.execute(
            query.order_by(jobs.c.created_at.desc()).limit(_MOST_FAILURES)
        ).mappings()
    ]
    return [(Job(**row), name) for row in reversed(rows) for name in [row.pop("name")]]


def any_approval(connection: Connection, area_id: int, day: date, market: str) -> bool:
    """Whether an order of one of the area's assets has ever been approved for this day and auction."""
    of_order = decisions.c.day == day, decisions.c.market == market, decisions.c.subject == "approval"
    in_area = decisions.c.owner_id == owners.c.id, owners.c.area_id == area_id
    return bool(connection.scalar(sa.select(sa.exists().where(*of_order, *in_area))))
