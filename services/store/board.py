"""What the board needs to know of many assets at once."""

from collections.abc import Sequence
from datetime import date

from services.store.database import Connection, driver_connection

_CHANGE_MARKS = """
    SELECT id, concat_ws(' ',
        (SELECT max(id) FROM writes WHERE owner_id = asset.id),
        (SELECT string_agg(asked_at::text, ' ' ORDER BY product) FROM solved
         WHERE owner_id = asset.id AND day = %(day)s))
    FROM unnest(%(ids)s::bigint[]) AS asset (id)
"""


def change_marks(connection: Connection, owner_ids: Sequence[int], day: date) -> dict[int, str]:
    """For each asset, a text that changes with a post or a solve, which need not raise its revision."""
    return dict(driver_connection(connection).execute(_CHANGE_MARKS, {"ids": list(owner_ids), "day": day}))
