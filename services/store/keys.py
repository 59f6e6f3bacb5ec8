"""API keys, and how much of its request rate each has spent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from services.market import OwnerKind
from services.store.database import Connection
from services.store.tables import key_usage, keys, owners

KeyScope = Literal["read", "write", "admin"]
"""Each includes those before it."""


@dataclass(frozen=True)
class Key:
    id: str
    name: str
    digest: bytes = field(repr=False)
    scope: KeyScope
    areas: Sequence[str]
    assets: Sequence[str]
    created_at: datetime
    revoked_at: datetime | None = None
    areas_of_assets: Sequence[str] = ()
    """Where its assets are now."""

    @property
    def is_limited(self) -> bool:
        return bool(self.areas or self.assets)

    def names_reached(self, kind: OwnerKind) -> list[str] | None:
        """The areas or assets that it can read, for a query. None is all of them."""
        if not self.is_limited:
            return None
        return [*self.assets] if kind == "asset" else [*self.areas, *self.areas_of_assets]

    def reaches(self, kind: OwnerKind, name: object, *, to_write: bool = False) -> bool:
        """An asset brings its area along for reading, since its bids are made of the area's forecasts."""
        if not self.is_limited:
            return True
        if kind == "asset":
            return name in self.assets
        return name in self.areas or (not to_write and name in self.areas_of_assets)


_areas = owners.alias("areas")
_AREAS_OF_ASSETS = (
    sa.select(_areas.c.name)
    .distinct()
    .join_from(owners, _areas, _areas.c.id == owners.c.area_id)
    .where(owners.c.kind == "asset", owners.c.name == sa.any_(keys.c.assets))
)
_KEYS = sa.select(keys, sa.func.array(_AREAS_OF_ASSETS.scalar_subquery()).label("areas_of_assets"))
_VALID = _KEYS.where(keys.c.revoked_at.is_(None))
_ANY = sa.select(sa.exists().select_from(keys))
_SPENT = sa.select(key_usage.c.key_id, key_usage.c.spent_until - sa.func.now())


def add_key(connection: Connection, **values: Any) -> Key:
    return Key(**connection.execute(keys.insert().values(values).returning(keys)).mappings().one())


def any_key(connection: Connection) -> bool:
    """Whether one was ever created."""
    return bool(connection.scalar(_ANY))


def valid_keys(connection: Connection) -> list[Key]:
    return [Key(**row) for row in connection.execute(_VALID).mappings()]


def list_keys(connection: Connection, *, after: str = "", limit: int | None = None) -> list[Key]:
    query = _KEYS.where(keys.c.id > after).order_by(keys.c.id).limit(limit)
    return [Key(**row) for row in connection.execute(query).mappings()]


def revoke_key(connection: Connection, key_id: str) -> Key | None:
    """One that is revoked already keeps its time."""
    when = sa.func.coalesce(keys.c.revoked_at, sa.func.now())
    statement = keys.update().where(keys.c.id == key_id).values(revoked_at=when).returning(keys)
    row = connection.execute(statement).mappings().first()
    return None if row is None else Key(**row)


def lock_key(connection: Connection, key_id: str) -> None:
    """Until the transaction ends. Rows that refer to the key can still be added."""
    connection.execute(sa.select(keys.c.id).where(keys.c.id == key_id).with_for_update(key_share=True))


def spend(connection: Connection, seconds: Mapping[str, float], *, seconds_ago: float) -> dict[str, float]:
    """Charge keys for requests that began some time ago, and give how far ahead every key has now spent."""
    began = sa.func.now() - timedelta(seconds=seconds_ago)
    if seconds:
        # In order, or two gateways could each hold a row that the other waits for.
        rows = [
            {"key_id": key_id, "spent_until": began + timedelta(seconds=seconds[key_id])}
            for key_id in sorted(seconds)
        ]
        statement = insert(key_usage).values(rows)
        until = sa.func.greatest(key_usage.c.spent_until, began) + (statement.excluded.spent_until - began)
        connection.execute(
            statement.on_conflict_do_update(index_elements=["key_id"], set_={"spent_until": until})
        )
    return {key_id: ahead.total_seconds() for key_id, ahead in connection.execute(_SPENT)}
