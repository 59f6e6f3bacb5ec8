"""Past posts, and undoing one."""

from datetime import date

from services import store
from services.errors import Conflict, NotFound
from services.market import ONE_DAY, OwnerKind
from services.pipeline import replay
from services.pipeline.owners import require


class Imports:
    def __init__(self, database: store.Database) -> None:
        self._database = database

    def page(self, kind: OwnerKind, name: str, *, after: int | None, limit: int) -> list[store.Write]:
        with self._database.connection() as connection:
            return store.list_writes(
                connection, require(connection, kind, name).id, before=after, limit=limit
            )

    def undo(self, kind: OwnerKind, name: str, import_id: int) -> store.Job | None:
        """Delete all that it stored, and replay as if it had never come. What was served stays on record."""
        with self._database.transaction() as connection:
            owner = require(connection, kind, name, lock=True)
            found = store.list_writes(connection, owner.id, before=import_id + 1, limit=1)
            if [write.id for write in found] != [import_id]:
                mend = f"GET /v1/{kind}s/{name}/imports lists them."
                raise NotFound(f"The {kind} has no import {import_id}.", field="id", mend=mend)
            # Left alone, a revision would become its period's first value, known far too late.
            if later := store.revising_write(connection, owner.id, import_id):
                cause = f"The import {later} revises values of the import {import_id}."
                raise Conflict(cause, field="id", mend=f"Undo {later} first.")
            if first_step := store.delete_write(connection, owner.id, import_id):
                # A step may be gone, and then the one before it has more days to cover.
                step = store.last_step(connection, [owner.id], until=first_step - ONE_DAY) or date.min
                store.rewind(connection, owner.id, step)
                store.rewind_dependants(connection, owner, step)
                for reader in store.neighbours_reading(connection, name) if kind == "area" else []:
                    replay.in_background(connection, reader, step)
            return replay.update(connection, owner)
