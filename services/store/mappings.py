"""Saved options for reading files."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from services.store.database import Connection
from services.store.tables import mappings


def put_mapping(connection: Connection, name: str, options: dict[str, Any]) -> bool:
    """Save the options under this name, and say whether it is new."""
    statement = insert(mappings).values(name=name, options=options).on_conflict_do_nothing()
    if connection.execute(statement.returning(mappings.c.name)).first():
        return True
    connection.execute(mappings.update().where(mappings.c.name == name).values(options=options))
    return False


def find_mapping(connection: Connection, name: str) -> dict[str, Any] | None:
    """The options that are saved under this name."""
    return connection.scalar(sa.select(mappings.c.options).where(mappings.c.name == name))


def list_mappings(connection: Connection, *, after: str = "", limit: int) -> dict[str, dict[str, Any]]:
    """The mappings whose names follow `after`, in order."""
    query = sa.select(mappings).where(mappings.c.name > after).order_by(mappings.c.name).limit(limit)
    return {row.name: row.options for row in connection.execute(query)}


def delete_mapping(connection: Connection, name: str) -> None:
    """Forget a mapping."""
    connection.execute(mappings.delete().where(mappings.c.name == name))
