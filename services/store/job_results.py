"""The last result of each kind of long work, by owner and day."""

from dataclasses import dataclass
from datetime import date, datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from services.store.database import Connection
from services.store.tables import solved


@dataclass(frozen=True)
class JobResult:
    owner_id: int
    day: date
    product: str
    basis: str
    answer: bytes
    asked_at: datetime


def save_job_result(connection: Connection, result: JobResult) -> bool:
    """False if the result of a later request is there already: jobs can end in any order."""
    statement = insert(solved).values(vars(result))
    statement = statement.on_conflict_do_update(
        index_elements=["owner_id", "day", "product"],
        set_=vars(result),
        where=solved.c.asked_at <= result.asked_at,
    )
    return connection.execute(statement.returning(solved.c.day)).first() is not None


def load_job_result(
    connection: Connection, owner_id: int, product: str, day: date | None
) -> JobResult | None:
    """With no `day`, the one that was asked for last."""
    query = sa.select(solved).where(solved.c.owner_id == owner_id, solved.c.product == product)
    if day is not None:
        query = query.where(solved.c.day == day)
    row = connection.execute(query.order_by(solved.c.asked_at.desc()).limit(1)).first()
    return None if row is None else JobResult(**row._asdict())


def job_results_between(
    connection: Connection, owner_id: int, product: str, first: date, last: date
) -> list[JobResult]:
    """The latest day first."""
    query = sa.select(solved).where(
        solved.c.owner_id == owner_id, solved.c.product == product, solved.c.day.between(first, last)
    )
    return [JobResult(**row._asdict()) for row in connection.execute(query.order_by(solved.c.day.desc()))]
