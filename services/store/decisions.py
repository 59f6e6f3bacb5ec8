"""The desk's overrides and approvals. Rows are only added, so the table is also their history."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import distinct_on

from services.store.database import Connection, driver_connection
from services.store.tables import decisions

Subject = Literal["override", "approval"]


@dataclass(frozen=True)
class Decision:
    """One override or approval of an asset's order, or its withdrawal."""

    owner_id: int
    day: date
    market: str
    subject: Subject
    author: str
    decided_at: datetime
    content: bytes | None
    """JSON. None withdraws the one before."""


_COLUMNS = [decisions.c[name] for name in Decision.__dataclass_fields__]
# Every order that is served runs it, so it goes straight to the driver.
_OF_ONE_ORDER = f"""
    SELECT DISTINCT ON (subject) {", ".join(Decision.__dataclass_fields__)} FROM decisions
    WHERE owner_id = %s AND day = %s AND market = %s ORDER BY subject, id DESC
"""


def add_decision(connection: Connection, decision: Decision) -> None:
    """Store it in place of the last on the same subject, which stays in the history."""
    connection.execute(decisions.insert().values(vars(decision)))


def decisions_in_force(connection: Connection, owner_id: int, day: date, market: str) -> list[Decision]:
    """The override and the approval of one order, where it has them."""
    rows = driver_connection(connection).execute(_OF_ONE_ORDER, (owner_id, day, market), binary=True)
    return [decision for row in rows if (decision := Decision(*row)).content is not None]


def decisions_between(
    connection: Connection, owner_ids: Sequence[int], first: date, last: date, market: str
) -> list[Decision]:
    """Those in force for these assets from `first` to `last`, both included."""
    order = (decisions.c.owner_id, decisions.c.day, decisions.c.subject)
    query = (
        sa.select(*_COLUMNS)
        .where(decisions.c.owner_id == sa.any_(sa.literal(list(owner_ids), sa.ARRAY(sa.BigInteger))))
        .where(decisions.c.day.between(first, last), decisions.c.market == market)
        .ext(distinct_on(*order))
        .order_by(*order, decisions.c.id.desc())
    )
    return [Decision(*row) for row in connection.execute(query) if row.content is not None]


def decision_history(connection: Connection, owner_id: int, day: date, market: str) -> list[Decision]:
    """All that was decided about one order, the oldest first."""
    query = sa.select(*_COLUMNS).where(
        decisions.c.owner_id == owner_id, decisions.c.day == day, decisions.c.market == market
    )
    return [Decision(*row) for row in connection.execute(query.order_by(decisions.c.id))]
