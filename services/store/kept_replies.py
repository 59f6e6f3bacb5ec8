"""The replies to posts that had an idempotency key, kept so that a retry gets the same one."""

from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from services.store.database import Connection
from services.store.tables import kept_replies


class KeptReply(NamedTuple):
    """A reply, and the digest of the request that it answered."""

    digest: bytes
    reply: dict[str, Any]


def find_reply(
    connection: Connection, owner_id: int, sender: str, key: str, now: datetime
) -> KeptReply | None:
    """The reply under this sender's key, unless it has expired."""
    columns = kept_replies.c
    query = sa.select(columns.digest, columns.reply).where(
        columns.owner_id == owner_id, columns.sender == sender, columns.key == key, columns.expires_at > now
    )
    row = connection.execute(query).first()
    return None if row is None else KeptReply(*row)


def keep_reply(
    connection: Connection,
    owner_id: int,
    sender: str,
    key: str,
    kept: KeptReply,
    *,
    now: datetime,
    expires_at: datetime,
) -> None:
    """Keep a reply, and forget the expired ones of this area or asset. The caller holds its lock."""
    expired = kept_replies.c.owner_id == owner_id, kept_replies.c.expires_at <= now
    connection.execute(kept_replies.delete().where(*expired))
    place = {"owner_id": owner_id, "sender": sender, "key": key}
    connection.execute(kept_replies.insert().values(**place, **kept._asdict(), expires_at=expires_at))
