"""Stored series laid on the periods of a run of days."""

from collections.abc import Sequence

import numpy as np

from services import store
from services.engine.models.history import History
from services.market import LONGEST_VALUE, Array, DeliveryDay


def load_on_grid(
    connection: store.Connection,
    owner: store.Owner,
    names: Sequence[str],
    days: Sequence[DeliveryDay],
    as_of: np.datetime64,
) -> dict[str, Array]:
    """One value a period, as known at `as_of`, or NaN. A series with nothing near these days is left out."""
    span = days[0].edges[0] - np.timedelta64(LONGEST_VALUE), days[-1].edges[-1]
    history = History(store.load_values(connection, owner.id, *span, names))
    return {
        name: np.concatenate([history.values(name, day, as_of) for day in days]) for name in history.names
    }
