"""Series values, moved in PostgreSQL's binary format so that no value becomes a Python object."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from services.market import Array, Values, instant, is_money, moment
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
        FROM series_values v WHERE series_id = series.id AND ({versions}))
    FROM series
    WHERE owner_id = %(owner)s AND (%(names)s::text[] IS NULL OR name = ANY(%(names)s::text[]))
"""
_IN_RANGE = "period_start >= %(first)s AND period_start < %(last)s AND struck_by IS NULL"
_UPDATE = """
    UPDATE series_values SET {change} FROM series, unnest(
        %(start)b::timestamp[], %(end)b::timestamp[], %(known_at)b::timestamp[], %(new)b::timestamp[]
    ) AS chosen (start, until, known, new)
    WHERE owner_id = %(owner)s AND name = %(name)s AND series_id = series.id AND struck_by IS NULL
        AND period_start = start AT TIME ZONE 'UTC' AND period_end = until AT TIME ZONE 'UTC'
        AND known_at = known AT TIME ZONE 'UTC'
"""
_NEAREST = """
    SELECT max((SELECT max(period_start) FROM series_values WHERE series_id = series.id
                AND period_start BETWEEN %(since)s AND %(last)s AND struck_by IS NULL)),
           min((SELECT min(period_start) FROM series_values WHERE series_id = series.id
                AND period_start BETWEEN %(first)s AND %(until)s AND struck_by IS NULL))
    FROM series WHERE owner_id = %(owner)s
"""
_NEARBY = np.timedelta64(2, "D")
_CURRENCY_CHANGE = """
    SELECT (change->>'from')::timestamp AT TIME ZONE (settings->>'timezone'), (change->>'rate')::float8
    FROM owners, LATERAL (SELECT settings->'currency_change' AS change) given
    WHERE id = %s AND jsonb_typeof(change) = 'object'
"""
_STANDS = series_values.c.struck_by.is_(None)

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
    *,
    as_posted: bool = False,
) -> dict[str, Values]:
    """Every version of the values that start from `first` and before `last`, by period and then by age.

    Prices from before an area changed its currency come in the present one, unless `as_posted`.
    """
    span = {"first": moment(first), "last": moment(last)}
    loaded = select_values(connection, owner_id, _IN_RANGE, span | {"names": names and list(names)})
    prices = [] if as_posted else list(filter(is_money, loaded))
    if prices and (change := driver_connection(connection).execute(_CURRENCY_CHANGE, [owner_id]).fetchone()):
        changed_at, rate = instant(change[0]), change[1]
        for name in prices:
            each = loaded[name]
            loaded[name] = replace(
                each, value=np.where(each.start < changed_at, each.value / rate, each.value)
            )
    return loaded


def select_values(
    connection: Connection, owner_id: int, versions: str, parameters: Mapping[str, Any]
) -> dict[str, Values]:
    """The versions that meet an SQL condition on `series_values v`, by series."""
    query, parameters = _SELECT.format(versions=versions), {"owner": owner_id, "names": None, **parameters}
    loaded = {}
    # A plan made for any range would scan whole series.
    for name, packed in driver_connection(connection).execute(query, parameters, binary=True, prepare=False):
        if packed is not None:
            rows = np.frombuffer(packed, _FETCHED)
            start, end, known_at = (_POSTGRES_EPOCH + rows[column].astype(np.int64) for column in _INSTANTS)
            loaded[name] = Values(start, end, rows["value"].astype(float), known_at)
    return loaded


def add_values(connection: Connection, owner_id: int, write_id: int, added: Mapping[str, Values]) -> None:
    ids = series_ids(connection, owner_id)
    if unseen := [{"owner_id": owner_id, "name": name} for name in added if name not in ids]:
        connection.execute(insert(series).values(unseen))
        ids = series_ids(connection, owner_id)
    with driver_connection(connection).cursor() as cursor, cursor.copy(_COPY) as copy:
        copy.write(_COPY_HEADER)
        for name, values in added.items():
            for first in range(0, len(values), _COPY_ROWS):
                copy.write(_copy_rows(ids[name], write_id, values[first : first + _COPY_ROWS]))
        copy.write(_COPY_TRAILER)


def strike_values(connection: Connection, owner_id: int, write_id: int, struck: Mapping[str, Values]) -> None:
    """Hide these versions from every reader, until the write is undone."""
    for name, values in struck.items():
        parameters = _chosen(owner_id, name, values, values.known_at[:0]) | {"write": write_id}
        statement = _UPDATE.format(change="struck_by = %(write)s")
        driver_connection(connection).execute(statement, parameters, prepare=False)


def restamp_values(connection: Connection, owner_id: int, name: str, values: Values, known_at: Array) -> None:
    """Give these versions another `known_at`."""
    statement = _UPDATE.format(change="known_at = new AT TIME ZONE 'UTC'")
    driver_connection(connection).execute(statement, _chosen(owner_id, name, values, known_at), prepare=False)


def _chosen(owner_id: int, name: str, values: Values, new: Array) -> dict[str, Any]:
    instants = {column: getattr(values, column).tolist() for column in _INSTANTS}
    return {"owner": owner_id, "name": name, "new": new.tolist(), **instants}


def _copy_rows(series_id: int, write_id: int, values: Values) -> bytes:
    rows = np.empty(len(values), _COPIED)
    rows["count"] = len(_COPY_COLUMNS)
    for column in _COPY_COLUMNS:
        rows[f"{column[0]}_size"] = 8
    rows["series_id"], rows["write_id"], rows["value"] = series_id, write_id, values.value
    for name in _INSTANTS:
        rows[name] = (getattr(values, name) - _POSTGRES_EPOCH).astype(np.int64)
    return rows.tobytes()


def series_ids(connection: Connection, owner_id: int) -> dict[str, int]:
    """By name, every series that was ever posted. It may have no value left."""
    query = sa.select(series.c.name, series.c.id).where(series.c.owner_id == owner_id)
    return {row.name: row.id for row in connection.execute(query)}


def series_names(connection: Connection, owner_id: int) -> list[str]:
    """The series that have a version which some gate can see."""
    # Written as EXISTS, this is planned as a scan of all the values.
    start = series_values.c.period_start
    first = sa.select(start).where(series_values.c.series_id == series.c.id, _STANDS).order_by(start).limit(1)
    has_values = first.scalar_subquery().is_not(None)
    return sorted(
        connection.scalars(sa.select(series.c.name).where(series.c.owner_id == owner_id, has_values))
    )


def distance_to_values(
    connection: Connection, owner_id: int, first: np.datetime64, last: np.datetime64
) -> np.timedelta64 | None:
    """How far the nearest stored value starts from this range: not above zero within it, None without any."""
    parameters = {"owner": owner_id, "first": moment(first), "last": moment(last)}
    # The days around come first: until a table is analysed, the planner reads all rows in the range.
    for since, until in ((moment(first - _NEARBY), moment(last + _NEARBY)), ("-infinity", "infinity")):
        span = {"since": since, "until": until}
        before, after = driver_connection(connection).execute(_NEAREST, parameters | span).fetchall()[0]
        if before or after:
            break
    gaps = [first - instant(before)] if before else []
    return min([*gaps, instant(after) - last] if after else gaps, default=None)


def nth_start(
    connection: Connection, owner_id: int, name: str, first: np.datetime64, count: int
) -> datetime | None:
    """The start that follows `count` others from `first` on: where the next page of a series begins."""
    start = series_values.c.period_start
    series_id = sa.select(series.c.id).where(series.c.owner_id == owner_id, series.c.name == name)
    query = sa.select(start).where(
        series_values.c.series_id == series_id.scalar_subquery(), start >= moment(first), _STANDS
    )
    return connection.scalar(query.distinct().order_by(start).offset(count).limit(1))


def last_start(
    connection: Connection, owner_ids: Sequence[int], names: Sequence[str], *, as_of: np.datetime64
) -> np.datetime64 | None:
    """The latest period of these series that had a value by then."""
    known = (series_values.c.series_id == series.c.id, series_values.c.known_at <= moment(as_of), _STANDS)
    latest = sa.select(sa.func.max(series_values.c.period_start)).where(*known).scalar_subquery()
    query = sa.select(sa.func.max(latest)).where(series.c.owner_id.in_(owner_ids), series.c.name.in_(names))
    found = connection.scalar(query)
    return None if found is None else instant(found)
