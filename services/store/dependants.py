"""Who reads whom: assets their area, portfolios their members, and areas their neighbours' prices."""

from collections.abc import Collection
from datetime import date

import sqlalchemy as sa

from services.store.database import Connection
from services.store.owners import Owner, find_owners, owners_where
from services.store.tables import HAS_MEMBERS, arrivals, owners, rewinds

_HAS_MEMBERS = sa.literal_column(f"({HAS_MEMBERS})", sa.Boolean)


def members_of(connection: Connection, owner: Owner) -> list[Owner]:
    """A portfolio's plants, in its order: its members but a battery. Nothing else has any."""
    names = (
        [name for name in owner.asset.members if name != owner.asset.storage_member] if owner.asset else []
    )
    return find_owners(connection, "asset", names)


def value_sources(connection: Connection, owner: Owner) -> list[int]:
    """The owners whose posts make this one's steps."""
    return [member.id for member in members_of(connection, owner)] or [owner.id]


def neighbours_reading(connection: Connection, area_name: str) -> list[Owner]:
    """The areas that have this one as a neighbour."""
    return owners_where(
        connection, owners.c.kind == "area", owners.c.settings["neighbours"].has_key(area_name)
    )


def _depends_on(owner: Owner) -> sa.ColumnElement[bool]:
    in_area = owners.c.area_id == owner.area_id
    if owner.kind == "area":
        return in_area
    # Without the portfolios' index, a post to all of an area's assets would read all of them for each.
    return in_area & _HAS_MEMBERS & owners.c.settings["members"].has_key(owner.name)


def dependants(connection: Connection, owner: Owner) -> list[Owner]:
    """An area's assets, or the portfolios that an asset is a member of."""
    return owners_where(connection, _depends_on(owner))


def rewind_dependants(connection: Connection, owner: Owner, step: date) -> None:
    """Have an area's assets, or an asset's portfolios, replay from `step` if they have run it."""
    _rewind(connection, step, _depends_on(owner), _has_arrival(arrivals.c.step >= step) | _HAS_MEMBERS)


def rewind_undercut(
    connection: Connection, area: Owner, step: date, *, days: Collection[date], price: float
) -> None:
    """Likewise for the assets that can have readings of `days`, and a marginal cost of `price` or more."""
    # A reading cannot be known at its own day's gate.
    is_read = _has_arrival(arrivals.c.day.in_(days), arrivals.c.step > arrivals.c.day)
    is_undercut = owners.c.settings["marginal_cost"].as_float() >= price
    _rewind(connection, step, _depends_on(area), is_undercut, is_read, _has_arrival(arrivals.c.step >= step))


def _has_arrival(*conditions: sa.ColumnElement[bool]) -> sa.ColumnElement[bool]:
    return sa.exists().where(arrivals.c.owner_id == owners.c.id, *conditions)


def _rewind(connection: Connection, step: date, *conditions: sa.ColumnElement[bool]) -> None:
    rows = sa.select(owners.c.id, sa.literal(step)).where(*conditions)
    # The row lock skips an asset that is being deleted, where the foreign key would fail.
    rows = rows.with_for_update(read=True, key_share=True)
    connection.execute(rewinds.insert().from_select(["owner_id", "step"], rows))


def dependants_behind(connection: Connection, owner: Owner) -> list[int]:
    """Portfolios come last, after their members."""
    behind = sa.exists().where(rewinds.c.owner_id == owners.c.id)
    query = sa.select(owners.c.id).where(_depends_on(owner), behind)
    return list(connection.scalars(query.order_by(_HAS_MEMBERS, owners.c.id)))
