"""What the board needs to know of many assets at once."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from services.store.database import Connection, driver_connection

_CHANGE_MARKS = """
    SELECT id,
        greatest(
            (SELECT max(id) FROM writes WHERE owner_id = asset.id),
            (SELECT (SELECT max(id) FROM writes WHERE owner_id = storage.id) FROM owners AS site
             JOIN owners AS storage
                ON storage.kind = 'asset' AND storage.name = site.settings->>'storage_member'
             WHERE site.id = asset.id)
        ),
        (SELECT string_agg(asked_at::text, ' ' ORDER BY product) FROM solved
         WHERE owner_id = asset.id AND day = %(day)s),
        EXISTS (SELECT FROM decisions WHERE owner_id = asset.id AND day = %(day)s)
    FROM unnest(%(ids)s::bigint[]) AS asset (id)
"""


class ChangeMark(NamedTuple):
    """What can change an asset's order of a day without raising its revision, and whether it was decided."""

    last_write: int | None
    solves: str | None
    is_decided: bool


def change_marks(connection: Connection, owner_ids: Sequence[int], day: date) -> dict[int, ChangeMark]:
    """By the assets' ids."""
    rows = driver_connection(connection).execute(_CHANGE_MARKS, {"ids": list(owner_ids), "day": day})
    return {owner_id: ChangeMark(*mark) for owner_id, *mark in rows}
