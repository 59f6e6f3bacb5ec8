"""Past posts, and undoing one."""

from dataclasses import dataclass, replace

import numpy as np

from services import store
from services.engine import replay, steps
from services.engine.owners import require
from services.errors import Conflict, NotFound
from services.market import OwnerKind, Values, usual_publication
from services.notices import Notice


@dataclass(frozen=True)
class Undone:
    """The job that replays, if that takes long, and what could not be taken back."""

    job: store.Job | None
    warnings: list[str]


class Imports:
    """The posts and withdrawals that changed the values of an area or asset."""

    def __init__(self, database: store.Database) -> None:
        self._database = database

    def page(self, kind: OwnerKind, name: str, *, after: int | None, limit: int) -> list[store.Write]:
        """The newest first, from the one before `after`."""
        with self._database.connection() as connection:
            return store.list_writes(
                connection, require(connection, kind, name).id, before=after, limit=limit
            )

    def undo(self, kind: OwnerKind, name: str, import_id: int) -> store.Job | None:
        """`take_back`, for a caller that needs only the job."""
        return self.take_back(kind, name, import_id).job

    def take_back(self, kind: OwnerKind, name: str, import_id: int) -> Undone:
        """Replay as if the import had never come. Later posts stand, and what was served stays on record."""
        with self._database.transaction() as connection:
            owner = require(connection, kind, name, lock=True)
            found = store.list_writes(connection, owner.id, before=import_id + 1, limit=1)
            if [write.id for write in found] != [import_id]:
                mend = f"GET /v1/{kind}s/{name}/imports lists them."
                raise NotFound(f"The {kind} has no import {import_id}.", field="id", mend=mend)
            # The versions that it struck out would come back, over those that were posted since.
            if later := store.write_after_striking(connection, owner.id, import_id):
                cause = (
                    f"The import {later} changes values that the import {import_id} corrected or withdrew."
                )
                raise Conflict(cause, field="id", mend=f"Undo {later} first.")
            heirs = store.hand_over_confirmed(connection, owner.id, import_id)
            changed = store.values_changed_by(connection, owner.id, import_id)
            for series, revisions in store.revisions_resting_on(connection, owner.id, import_id).items():
                first_values = _as_first_values(owner, series, revisions)
                store.restamp_values(connection, owner.id, series, revisions, first_values.known_at)
                changed[series] = Values.joined([changed[series], revisions, first_values])
            store.delete_write(connection, owner.id, import_id)
            steps.rewrite_past(connection, owner, changed)
            return Undone(replay.update(connection, owner), _kept(heirs))


def _as_first_values(owner: store.Owner, name: str, revisions: Values) -> Values:
    """Without the value that it revised, a revision would have been known at the usual time."""
    usual = usual_publication(owner.area, name, revisions.start, revisions.end)
    return replace(revisions, known_at=np.minimum(revisions.known_at, usual))


def _kept(heirs: dict[int, int]) -> list[str]:
    if not heirs:
        return []
    message = (
        f"Later posts repeated {sum(heirs.values())} of its values, which stay and belong to the import "
        f"{', '.join(map(str, sorted(heirs)))}. If they are wrong too, undo that, or withdraw them."
    )
    return [Notice.warning("confirmed_values_kept", message)]
