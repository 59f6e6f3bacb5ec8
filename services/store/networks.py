"""Networks, and the last simulation of each."""

import json
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from services.market import Network
from services.store.database import Connection
from services.store.keys import Key
from services.store.tables import networks

# A neighbour with a price of its own is no area.
_WITHIN_AREAS = sa.text("""
    NOT EXISTS (
        SELECT FROM jsonb_array_elements((settings -> 'zones') || (settings -> 'neighbours')) AS node
        WHERE node ->> 'price' IS NULL AND node ->> 'id' <> ALL(CAST(:areas AS text[])))
""")


def put_network(connection: Connection, name: str, network: Network) -> bool:
    """Whether it is new."""
    settings = network.model_dump(mode="json")
    statement = insert(networks).values(name=name, settings=settings).on_conflict_do_nothing()
    if connection.execute(statement.returning(networks.c.name)).first():
        return True
    connection.execute(networks.update().where(networks.c.name == name).values(settings=settings))
    return False


def find_network(connection: Connection, name: str) -> Network | None:
    settings = connection.scalar(sa.select(networks.c.settings).where(networks.c.name == name))
    return None if settings is None else Network.model_validate(settings)


def list_networks(
    connection: Connection, *, after: str = "", limit: int, key: Key | None = None
) -> dict[str, Network]:
    """The networks in the order of their names. With a key, only those whose areas it can all read."""
    query = sa.select(networks.c.name, networks.c.settings).where(networks.c.name > after)
    if key and (reached := key.names_reached("area")) is not None:
        query = query.where(_WITHIN_AREAS.bindparams(areas=reached))
    rows = connection.execute(query.order_by(networks.c.name).limit(limit))
    return {row.name: Network.model_validate(row.settings) for row in rows}


def delete_network(connection: Connection, name: str) -> None:
    connection.execute(networks.delete().where(networks.c.name == name))


def save_simulation(
    connection: Connection, name: str, network: Network, result: dict[str, Any], asked_at: datetime
) -> None:
    """Unless the result of a later request is there already: jobs can end in any order."""
    statement = networks.update().where(networks.c.name == name, networks.c.asked_at <= asked_at)
    simulation, settings = json.dumps(result, allow_nan=False).encode(), network.model_dump(mode="json")
    connection.execute(
        statement.values(simulation=simulation, simulated_settings=settings, asked_at=asked_at)
    )


def load_simulation(connection: Connection, name: str) -> tuple[dict[str, Any], bool] | None:
    """The last result, and whether the network has changed since."""
    changed = networks.c.settings != networks.c.simulated_settings
    row = connection.execute(sa.select(networks.c.simulation, changed).where(networks.c.name == name)).first()
    return None if row is None or row[0] is None else (json.loads(row[0]), row[1])
