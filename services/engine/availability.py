"""What the desk has said that an asset can deliver."""

import numpy as np

from services import store
from services.engine.models.history import History
from services.market import LONGEST_VALUE, Array, DeliveryDay


def available_mw(
    connection: store.Connection, asset: store.Owner, grid: DeliveryDay, as_of: np.datetime64
) -> Array:
    """The series `available` in each period, as known at `as_of`. Where it is absent, the capacity."""
    assert asset.asset is not None
    capacity = asset.asset.capacity_on(grid.date)
    span = grid.edges[0] - np.timedelta64(LONGEST_VALUE), grid.edges[-1]
    history = History(store.load_values(connection, asset.id, *span, ["available"]))
    return history.values_or("available", grid, as_of, capacity).clip(0, capacity)
