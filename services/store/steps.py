"""Which steps an owner has, and from which of them it must replay."""

from collections.abc import Collection
from datetime import date

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, insert

from services.store.database import Connection
from services.store.tables import arrivals, rewinds


def add_arrivals(
    connection: Connection, owner_id: int, write_id: int, pairs: Collection[tuple[date, date]]
) -> None:
    """Note pairs of a step and a delivery day."""
    rows = sa.select(sa.literal(owner_id), sa.literal(write_id), *_unnested(pairs))
    connection.execute(
        insert(arrivals).from_select(["owner_id", "write_id", "step", "day"], rows).on_conflict_do_nothing()
    )


def clear_arrivals(connection: Connection, owner_id: int) -> None:
    connection.execute(arrivals.delete().where(arrivals.c.owner_id == owner_id))


def arrivals_of_days(connection: Connection, owner_id: int, days: Collection[date]) -> set[tuple[date, date]]:
    """The pairs that are noted for these delivery days."""
    of_days = arrivals.c.day == sa.any_(sa.literal(list(days), ARRAY(sa.Date)))
    query = sa.select(arrivals.c.step, arrivals.c.day).where(arrivals.c.owner_id == owner_id, of_days)
    return {(step, day) for step, day in connection.execute(query)}


def drop_arrivals(connection: Connection, owner_id: int, pairs: Collection[tuple[date, date]]) -> None:
    """Forget these pairs, whichever writes made them."""
    chosen = sa.tuple_(arrivals.c.step, arrivals.c.day).in_(sa.select(*_unnested(pairs)))
    connection.execute(arrivals.delete().where(arrivals.c.owner_id == owner_id, chosen))


def _unnested(pairs: Collection[tuple[date, date]]) -> list[sa.ColumnElement[date]]:
    return [sa.func.unnest(sa.literal([pair[side] for pair in pairs], ARRAY(sa.Date))) for side in (0, 1)]


def load_arrivals(
    connection: Connection, owner_ids: Collection[int], *, after: date, steps: int
) -> list[tuple[date, date]]:
    """The arrivals of the first `steps` steps that follow `after`."""
    own = arrivals.c.owner_id.in_(owner_ids)
    first = (
        sa.select(arrivals.c.step).where(own, arrivals.c.step > after).distinct().order_by(arrivals.c.step)
    )
    query = sa.select(arrivals.c.step, arrivals.c.day).where(own, arrivals.c.step.in_(first.limit(steps)))
    return [(step, day) for step, day in connection.execute(query.where(arrivals.c.step > after).distinct())]


def count_steps(connection: Connection, owner_ids: Collection[int], *, after: date) -> int:
    query = sa.select(sa.func.count(arrivals.c.step.distinct()))
    return connection.execute(
        query.where(arrivals.c.owner_id.in_(owner_ids), arrivals.c.step > after)
    ).scalar_one()


def last_step(connection: Connection, owner_ids: Collection[int], *, until: date = date.max) -> date | None:
    query = sa.select(sa.func.max(arrivals.c.step))
    return connection.scalar(query.where(arrivals.c.owner_id.in_(owner_ids), arrivals.c.step <= until))


def rewind(connection: Connection, owner_id: int, step: date) -> None:
    connection.execute(rewinds.insert().values(owner_id=owner_id, step=step))


def take_rewind(connection: Connection, owner_id: int) -> date | None:
    """Remove the owner's rewinds and give the earliest.

    Call it before reading any input: a write that commits later then leaves its rewind behind.
    """
    taken = connection.scalars(
        rewinds.delete().where(rewinds.c.owner_id == owner_id).returning(rewinds.c.step)
    )
    return min(taken, default=None)


def earliest_rewind(connection: Connection, owner_id: int) -> date | None:
    """The step from which an area or asset must replay, or None if it is up to date."""
    return connection.scalar(sa.select(sa.func.min(rewinds.c.step)).where(rewinds.c.owner_id == owner_id))
