"""Model states as they stood after a step."""

import zlib
from collections.abc import Collection, Mapping
from datetime import date

import sqlalchemy as sa

from services.store.database import Connection, driver_connection
from services.store.tables import checkpoints

ModelKey = tuple[str, int]
"""A model's name and the version of its state."""


def save_checkpoint(
    connection: Connection, owner_id: int, step: date, states: Mapping[ModelKey, bytes]
) -> None:
    rows = [
        {"model": model, "version": version, "checksum": zlib.crc32(state), "state": state}
        for (model, version), state in states.items()
    ]
    connection.execute(checkpoints.insert().values(owner_id=owner_id, step=step), rows)


def load_checkpoint(connection: Connection, owner_id: int, step: date) -> dict[ModelKey, bytes]:
    """A damaged state is left out."""
    query = "SELECT model, version, checksum, state FROM checkpoints WHERE owner_id = %s AND step = %s"
    rows = driver_connection(connection).execute(query, (owner_id, step), binary=True)
    return {
        (model, version): state for model, version, checksum, state in rows if zlib.crc32(state) == checksum
    }


def checkpoint_steps(connection: Connection, owner_id: int) -> list[date]:
    query = sa.select(checkpoints.c.step).where(checkpoints.c.owner_id == owner_id)
    return list(connection.scalars(query.distinct().order_by(checkpoints.c.step)))


def drop_checkpoints(connection: Connection, owner_id: int, steps: Collection[date]) -> None:
    if steps:
        connection.execute(
            checkpoints.delete().where(checkpoints.c.owner_id == owner_id, checkpoints.c.step.in_(steps))
        )


def checkpoint_versions(connection: Connection) -> dict[int, set[ModelKey]]:
    """The models and versions found in each owner's checkpoints."""
    found: dict[int, set[ModelKey]] = {}
    query = sa.select(checkpoints.c.owner_id, checkpoints.c.model, checkpoints.c.version).distinct()
    for owner_id, model, version in connection.execute(query):
        found.setdefault(owner_id, set()).add((model, version))
    return found
