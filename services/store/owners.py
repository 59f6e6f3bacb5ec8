"""Areas and assets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from services.market import Area, AreaSettings, AssetSettings, OwnerKind
from services.store.database import Connection, driver_connection
from services.store.keys import Key
from services.store.tables import owners, rewinds, series, series_values


@dataclass(frozen=True)
class Owner:
    """An area, or an asset with its area."""

    id: int
    kind: OwnerKind
    name: str
    area_id: int
    area: Area
    asset: AssetSettings | None
    up_to_date: bool
    """Whether its models, and its area's, have taken in all data."""
    revision: tuple[int, int]
    """Its own and its area's: equal revisions mean equal settings and records."""


_areas = owners.alias("areas")
_OWNERS = sa.select(
    owners.c.id,
    owners.c.kind,
    owners.c.name,
    _areas.c.id,
    sa.cast(_areas.c.settings, sa.Text),
    sa.cast(owners.c.settings, sa.Text),
    ~sa.exists().where(rewinds.c.owner_id.in_([owners.c.id, _areas.c.id])),
    owners.c.revision,
    _areas.c.revision,
).join_from(owners, _areas, _areas.c.id == sa.func.coalesce(owners.c.area_id, owners.c.id))
# Every request runs it, so it goes straight to the driver.
_BY_NAME = str(
    _OWNERS.where(owners.c.kind == sa.bindparam("kind"), owners.c.name == sa.bindparam("name")).compile(
        dialect=sa.make_url("postgresql+psycopg://").get_dialect()()
    )
)


@lru_cache(maxsize=256)
def _area(settings: str) -> Area:
    return Area(AreaSettings.model_validate_json(settings))


@lru_cache(maxsize=4096)
def _asset(settings: str) -> AssetSettings:
    return AssetSettings.model_validate_json(settings)


def _owner(row: Sequence[Any]) -> Owner:
    owner_id, kind, name, area_id, area_settings, settings, up_to_date, *revision = row
    asset = _asset(settings) if kind == "asset" else None
    return Owner(owner_id, kind, name, area_id, _area(area_settings), asset, up_to_date, tuple(revision))


def find_owner(connection: Connection, kind: OwnerKind, name: str) -> Owner | None:
    row = driver_connection(connection).execute(_BY_NAME, {"kind": kind, "name": name}).fetchone()
    return None if row is None else _behind_with_members(connection, _owner(row))


def _behind_with_members(connection: Connection, owner: Owner) -> Owner:
    members = find_owners(connection, "asset", owner.asset.members if owner.asset else ())
    return owner if all(member.up_to_date for member in members) else replace(owner, up_to_date=False)


def owner_by_id(connection: Connection, owner_id: int) -> Owner | None:
    row = connection.execute(_OWNERS.where(owners.c.id == owner_id)).first()
    return None if row is None else _owner(row)


def lock_owner(connection: Connection, owner_id: int) -> Owner | None:
    """Wait for the owner's lock, held until the transaction ends, and read the owner as it is then."""
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(owner_id)))
    return owner_by_id(connection, owner_id)


def lock_owners(connection: Connection, owner_ids: Sequence[int]) -> list[Owner]:
    """`lock_owner` for many, whose locks are taken in the order given. Those that are gone are left out."""
    ids = sa.literal(list(owner_ids), sa.ARRAY(sa.BigInteger))
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.unnest(ids))))
    return owners_where(connection, owners.c.id == sa.any_(ids))


def list_owners(
    connection: Connection,
    kind: OwnerKind,
    *,
    after: str = "",
    limit: int | None = None,
    key: Key | None = None,
) -> list[Owner]:
    """The areas or the assets in the order of their names. With a key, only those that it can read."""
    query = _OWNERS.where(owners.c.kind == kind, owners.c.name > after).order_by(owners.c.name).limit(limit)
    if key and (reached := key.names_reached(kind)) is not None:
        query = query.where(owners.c.name.in_(reached))
    return [_behind_with_members(connection, _owner(row)) for row in connection.execute(query).all()]


def find_owners(connection: Connection, kind: OwnerKind, names: Sequence[str]) -> list[Owner]:
    """Those that exist, in the order given."""
    found = owners_where(connection, owners.c.kind == kind, owners.c.name.in_(names)) if names else []
    by_name = {owner.name: owner for owner in found}
    return [by_name[name] for name in dict.fromkeys(names) if name in by_name]


def owners_where(connection: Connection, *conditions: sa.ColumnElement[bool]) -> list[Owner]:
    return [_owner(row) for row in connection.execute(_OWNERS.where(*conditions).order_by(owners.c.name))]


def create_owner(
    connection: Connection, kind: OwnerKind, name: str, settings: Mapping[str, Any], area_id: int | None
) -> bool:
    """False if it exists already."""
    statement = insert(owners).values(kind=kind, name=name, settings=settings, area_id=area_id)
    return connection.execute(statement.on_conflict_do_nothing().returning(owners.c.id)).first() is not None


def update_owner(
    connection: Connection, owner_id: int, settings: Mapping[str, Any], area_id: int | None
) -> None:
    changes = {"settings": settings, "area_id": area_id, "revision": owners.c.revision + 1}
    connection.execute(owners.update().where(owners.c.id == owner_id).values(changes))
    # A portfolio's order follows its members' settings, so the answers kept for it are outdated too.
    name = sa.select(owners.c.name).where(owners.c.id == owner_id, owners.c.kind == "asset")
    if (member := connection.scalar(name)) is not None:
        portfolios = owners.update().where(owners.c.settings["members"].has_key(member))
        connection.execute(portfolios.values(revision=owners.c.revision + 1))


def raise_revision(connection: Connection, owner_id: int) -> None:
    """Outdate every answer that was worked out from the area or asset as it was."""
    connection.execute(owners.update().where(owners.c.id == owner_id).values(revision=owners.c.revision + 1))


def delete_owner(connection: Connection, owner_id: int) -> None:
    owned = sa.select(series.c.id).where(series.c.owner_id == owner_id)
    connection.execute(series_values.delete().where(series_values.c.series_id.in_(owned)))
    connection.execute(owners.delete().where(owners.c.id == owner_id))
