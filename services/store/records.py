"""Each day's record: what the models said of it at their last step before its gate."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import sqlalchemy as sa

from services.store.database import Connection, driver_connection
from services.store.tables import owners, records


class Record(NamedTuple):
    """It has either a forecast or a refusal (`cause` and `mend`)."""

    day: date
    model: str
    version: int
    forecast: bytes | None
    refusal: dict[str, str] | None


_COPY = "COPY records (owner_id, day, model, version, forecast, refusal) FROM STDIN BINARY"
_SELECT = """
    SELECT day, model, version, forecast, refusal FROM records
    WHERE owner_id = ANY(%s) AND day BETWEEN %s AND %s AND model = ANY(%s)
"""


def replace_records(
    connection: Connection, owner_id: int, first: date, until: date, new: Sequence[Record]
) -> None:
    """Replace the records from `first` to the day before `until`. Later ones stay, to be served meanwhile."""
    span = (records.c.owner_id == owner_id, records.c.day >= first, records.c.day < until)
    connection.execute(records.delete().where(*span))
    if new:
        with driver_connection(connection).cursor() as cursor, cursor.copy(_COPY) as copy:
            copy.set_types(["int8", "date", "text", "int4", "bytea", "jsonb"])
            for record in new:
                copy.write_row((owner_id, *record))
    connection.execute(
        sa.update(owners).where(owners.c.id == owner_id).values(revision=owners.c.revision + 1)
    )


def load_records(
    connection: Connection, owner_ids: Sequence[int], models: Sequence[str], first: date, last: date
) -> list[Record]:
    """Models' names are unique across areas and assets, so one call can read an asset's and its area's."""
    parameters = (list(owner_ids), first, last, list(models))
    return [Record(*row) for row in driver_connection(connection).execute(_SELECT, parameters, binary=True)]
