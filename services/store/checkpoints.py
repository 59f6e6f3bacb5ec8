"""Model states as they stood after a step."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from datetime import date

import sqlalchemy as sa

from services.store.database import Connection, driver_connection
from services.store.tables import checkpoints, state_parts

ModelKey = tuple[str, int]
"""A model's name and the version of its state."""


_LOAD_PARTS = """
    SELECT digest, content FROM state_parts
    WHERE owner_id = %(owner)s
        AND digest IN (SELECT unnest(parts) FROM checkpoints WHERE owner_id = %(owner)s AND step = %(step)s)
"""


def _digest(part: bytes | memoryview) -> bytes:
    return hashlib.sha256(part).digest()[:16]


def save_checkpoint(
    connection: Connection, owner_id: int, step: date, states: Mapping[ModelKey, Sequence[memoryview]]
) -> None:
    """Each state comes in parts, of which only the new ones are written."""
    rows, contents = [], dict[bytes, memoryview]()
    for (model, version), parts in states.items():
        digests = [_digest(part) for part in parts]
        rows.append(
            {"owner_id": owner_id, "step": step, "model": model, "version": version, "parts": digests}
        )
        contents |= dict(zip(digests, parts, strict=True))
    connection.execute(checkpoints.insert(), rows)
    driver = driver_connection(connection)
    query = "SELECT digest FROM state_parts WHERE owner_id = %s AND digest = ANY(%b)"
    for (digest,) in driver.execute(query, (owner_id, list(contents)), binary=True):
        del contents[digest]
    with driver.cursor() as cursor, cursor.copy("COPY state_parts FROM STDIN BINARY") as copy:
        copy.set_types(["int8", "bytea", "bytea"])
        for digest, content in contents.items():
            copy.write_row((owner_id, digest, content))


def load_checkpoint(connection: Connection, owner_id: int, step: date) -> dict[ModelKey, bytes]:
    """A state with a damaged part is left out, and the part deleted so that it is written anew."""
    query = sa.select(checkpoints.c.model, checkpoints.c.version, checkpoints.c.parts)
    states = connection.execute(
        query.where(checkpoints.c.owner_id == owner_id, checkpoints.c.step == step)
    ).all()
    parts = dict(
        driver_connection(connection).execute(_LOAD_PARTS, {"owner": owner_id, "step": step}, binary=True)
    )
    if damaged := {digest for digest, content in parts.items() if _digest(content) != digest}:
        connection.execute(
            state_parts.delete().where(state_parts.c.owner_id == owner_id, state_parts.c.digest.in_(damaged))
        )
    sound = parts.keys() - damaged
    return {
        (model, version): b"".join(parts[digest] for digest in digests)
        for model, version, digests in states
        if sound.issuperset(digests)
    }


def drop_unused_parts(connection: Connection, owner_id: int) -> None:
    used = sa.select(sa.func.unnest(checkpoints.c.parts)).where(checkpoints.c.owner_id == owner_id)
    connection.execute(
        state_parts.delete().where(state_parts.c.owner_id == owner_id, state_parts.c.digest.not_in(used))
    )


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
