"""Series values, moved in PostgreSQL's binary format so that no value becomes a Python object."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from services.market import Values, instant, moment
from services.store.database import Connection, driver_connection
from services.store.tables import series, series_values

_POSTGRES_EPOCH = np.datetime64("2000-01-01", "us")
_INSTANTS = ("start", "end", "known_at")
_FETCHED = np.dtype([*((name, ">i8") for name in _INSTANTS), ("value", ">f8")])
_SELECT = """
    SELECT name, (
        SELECT string_agg(
            timestamptz_send(period_start) || timestamptz_send(period_end) || timestamptz_send(known_at)
                || float8send(value),
            '' ORDER BY period_start, period_end, known_at, write_id)
        FROM series_values
        WHERE series_id = series.id AND period_start >= %(first)s AND period_start < %(last)s)
    FROM series
    WHERE owner_id = %(owner)s AND (%(names)s::text[] IS NULL OR name = ANY(%(names)s::text[]))
"""

_COPY = (
    "COPY series_values (series_id, write_id, period_start, period_end, known_at, value) FROM STDIN BINARY"
)
_COPY_HEADER, _COPY_TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_COPY_COLUMNS = [("series_id", ">i8"), ("write_id", ">i8"), *_FETCHED.descr]
_COPIED = np.dtype([("count", ">i2"), *(f for c in _COPY_COLUMNS for f in ((f"{c[0]}_size", ">i4"), c))])
_COPY_ROWS = 100_000


def load_values(
    connection: Connection,
    owner_id: int,
    first: np.datetime64,
    last: np.datetime64,
    names: Sequence[str] | None = None,
) -> dict[str, Values]:
    """Every version of the values that start from `first` and before `last`, by period and then by age."""
    parameters = {
        "owner": owner_id,
        "first": moment(first),
        "last": moment(last),
        "names": names and list(names),
    }
    loaded = {}
    # A plan made for any range would scan whole series.
    for name, packed in driver_connection(connection).execute(
        _SELECT, parameters, binary=True, prepare=False
    ):
        if packed is not None:
            rows = np.frombuffer(packed, _FETCHED)
            start, end, known_at = (_POSTGRES_EPOCH + rows[column].astype(np.int64) for column in _INSTANTS)
            loaded[name] = Values(start, end, rows["value"].astype(float), known_at)
    return loaded


def add_values(connection: Connection, owner_id: int, write_id: int, added: Mapping[str, Values]) -> None:
    ids = _series_ids(connection, owner_id)
    if unseen := [{"owner_id": owner_id, "name": name} for name in added if name not in ids]:
        connection.execute(insert(series).values(unseen))
        ids = _series_ids(connection, owner_id)
    with driver_connection(connection).cursor() as cursor, cursor.copy(_COPY) as copy:
        copy.write(_COPY_HEADER)
        for name, values in added.items():
            for first in range(0, len(values), _COPY_ROWS):
                copy.write(_copy_rows(ids[name], write_id, values[first : first + _COPY_ROWS]))
        copy.write(_COPY_TRAILER)


def _copy_rows(series_id: int, write_id: int, values: Values) -> bytes:
    rows = np.empty(len(values), _COPIED)
    rows["count"] = len(_COPY_COLUMNS)
    for column in _COPY_COLUMNS:
        rows[f"{column[0]}_size"] = 8
    rows["series_id"], rows["write_id"], rows["value"] = series_id, write_id, values.value
    for name in _INSTANTS:
        rows[name] = (getattr(values, name) - _POSTGRES_EPOCH).astype(np.int64)
    return rows.tobytes()


def _series_ids(connection: Connection, owner_id: int) -> dict[str, int]:
    query = sa.select(series.c.name, series.c.id).where(series.c.owner_id == owner_id)
    return {row.name: row.id for row in connection.execute(query)}


def series_names(connection: Connection, owner_id: int) -> list[str]:
    return sorted(_series_ids(connection, owner_id))


def nth_start(
    connection: Connection, owner_id: int, name: str, first: np.datetime64, count: int
) -> datetime | None:
    """The start that follows `count` others from `first` on: where the next page of a series begins."""
    start = series_values.c.period_start
    series_id = sa.select(series.c.id).where(series.c.owner_id == owner_id, series.c.name == name)
    query = sa.select(start).where(
        series_values.c.series_id == series_id.scalar_subquery(), start >= moment(first)
    )
    return connection.scalar(query.distinct().order_by(start).offset(count).limit(1))


def last_start(
    connection: Connection, owner_ids: Sequence[int], names: Sequence[str], *, as_of: np.datetime64
) -> np.datetime64 | None:
    """The latest period of these series that had a value by then."""
    known = (series_values.c.series_id == series.c.id, series_values.c.known_at <= moment(as_of))
    latest = sa.select(sa.func.max(series_values.c.period_start)).where(*known).scalar_subquery()
    query = sa.select(sa.func.max(latest)).where(series.c.owner_id.in_(owner_ids), series.c.name.in_(names))
    found = connection.scalar(query)
    return None if found is None else instant(found)
