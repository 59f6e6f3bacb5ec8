"""The record of what was served before each gate."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import orjson
import sqlalchemy as sa
from psycopg.types.json import Jsonb
from sqlalchemy.dialects.postgresql import distinct_on, insert

from services.store.database import Connection, driver_connection
from services.store.tables import issued


@dataclass(frozen=True)
class AnswerKey:
    """What was asked: a product (`spot`, `bid`, ...) of one owner and day, with all that shapes it."""

    owner_id: int
    day: date
    product: str
    parameters: Mapping[str, Any]


@dataclass(frozen=True)
class Issued:
    id: int
    day: date
    product: str
    parameters: dict[str, Any]
    model_versions: dict[str, int]
    issued_at: datetime
    answer: dict[str, Any]


_LAST = """
    SELECT answer FROM issued WHERE owner_id = %s AND day = %s AND product = %s AND parameters = %s
    ORDER BY current_since DESC, id DESC LIMIT 1
"""


def last_issued(connection: Connection, question: AnswerKey) -> bytes | None:
    asked = (question.owner_id, question.day, question.product, Jsonb(question.parameters))
    row = driver_connection(connection).execute(_LAST, asked, binary=True).fetchone()
    return None if row is None else row[0]


def issue(
    connection: Connection,
    question: AnswerKey,
    answer: bytes,
    model_versions: Mapping[str, int],
    now: datetime,
) -> None:
    """Append the answer. One that is on record already becomes the last served again."""
    digest = sa.func.encode(
        sa.func.sha256(repr(sorted(question.parameters.items())).encode() + answer), "hex"
    )
    row = {"digest": digest, "answer": answer, "model_versions": model_versions, **vars(question)}
    statement = insert(issued).values(issued_at=now, current_since=now, **row)
    key = ["owner_id", "day", "product", "digest"]
    connection.execute(statement.on_conflict_do_update(index_elements=key, set_={"current_since": now}))


def list_issued(
    connection: Connection, owner_id: int, *, day: date | None, after: int, limit: int
) -> list[Issued]:
    query = sa.select(*(issued.c[name] for name in Issued.__dataclass_fields__))
    query = query.where(issued.c.owner_id == owner_id, issued.c.id > after)
    if day is not None:
        query = query.where(issued.c.day == day)
    rows = connection.execute(query.order_by(issued.c.id).limit(limit)).mappings()
    return [Issued(**{**row, "answer": orjson.loads(row["answer"])}) for row in rows]


def final_answers(
    connection: Connection, owner_id: int, product: str, first: date, last: date
) -> list[tuple[date, dict[str, Any], dict[str, Any]]]:
    """The day, parameters and answer of the last answer to each question, by day and then by time."""
    question = (issued.c.day, issued.c.parameters)
    newest = (
        sa.select(*question, issued.c.answer, issued.c.current_since)
        .where(issued.c.owner_id == owner_id, issued.c.product == product, issued.c.day.between(first, last))
        .ext(distinct_on(*question))
        .order_by(*question, issued.c.current_since.desc(), issued.c.id.desc())
        .subquery()
    )
    rows = connection.execute(sa.select(newest).order_by(newest.c.day, newest.c.current_since))
    return [(row.day, row.parameters, orjson.loads(row.answer)) for row in rows]


def count_parameter_sets(connection: Connection, question: AnswerKey) -> int:
    """With how many different sets of parameters this product is on record for this day."""
    alike = (
        issued.c.owner_id == question.owner_id,
        issued.c.day == question.day,
        issued.c.product == question.product,
    )
    return connection.execute(
        sa.select(sa.func.count(issued.c.parameters.distinct())).where(*alike)
    ).scalar_one()


_VERSIONS = """
    SELECT o.id, asked.day, concat_ws(' ', o.revision, a.id, a.revision, (
        SELECT concat(count(*), ' ', max(current_since)) FROM issued WHERE owner_id = o.id AND day = asked.day
    ))
    FROM unnest(%s::bigint[], %s::date[]) AS asked (id, day) JOIN owners o USING (id)
    JOIN owners a ON a.id = o.area_id
    WHERE NOT EXISTS (SELECT FROM rewinds WHERE owner_id IN (o.id, a.id))
"""


def answer_versions(
    connection: Connection, asset_days: Collection[tuple[int, date]]
) -> dict[tuple[int, date], str]:
    """For each asset's id and day, a text that changes with its settings, its records and what it has served.

    An asset that is gone, or whose models are behind, is left out.
    """
    ids, days = map(list, zip(*asset_days, strict=True))
    rows = driver_connection(connection).execute(_VERSIONS, [ids, days])
    return {(asset_id, day): version for asset_id, day, version in rows}
