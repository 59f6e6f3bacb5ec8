"""Keeping the steps of the fold true to the stored values, and sending back the models that read them."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from services import store
from services.engine import replay
from services.engine.models.fold import arrivals
from services.engine.models.view import LOOKBACK
from services.market import (
    FUEL_PRICES,
    LONGEST_VALUE,
    ONE_DAY,
    SHARED_WITH_NEIGHBOURS,
    Array,
    Values,
    is_learnt,
    moment,
)

Arrivals = set[tuple[date, date]]
"""Pairs of a step and a delivery day."""
_NO_WRITE = 0


def arrivals_of(owner: store.Owner, name: str, values: Values, is_revision: Array) -> Arrivals:
    """The arrivals of these versions. No model reads a revision of a day long past, so it has none."""
    if not is_learnt(name, owner.kind):
        return set()
    revisions = arrivals(owner.area, values[is_revision])
    recent = {(step, day) for step, day in revisions if day >= step - LOOKBACK}
    return arrivals(owner.area, values[~is_revision]) | recent


def rewrite_past(connection: store.Connection, owner: store.Owner, changed: Mapping[str, Values]) -> None:
    """After these versions were taken away or brought back, replay as if it had always been so."""
    store.raise_revision(connection, owner.id)
    rewind_readers(connection, owner, changed)
    learnt = [values for name, values in changed.items() if is_learnt(name, owner.kind) and len(values)]
    if not learnt:
        return
    touched = arrivals(owner.area, Values.joined(learnt))
    _index_days(connection, owner, {day for _, day in touched})
    # A step may be gone, and then the one before it has more days to cover.
    step = store.last_step(connection, [owner.id], until=min(touched)[0] - ONE_DAY) or date.min
    store.rewind(connection, owner.id, step)
    store.rewind_dependants(connection, owner, step)


def rewind_readers(
    connection: store.Connection,
    owner: store.Owner,
    changed: Mapping[str, Values],
    *,
    update_models: bool = True,
) -> None:
    """Send back those who read these versions but get no step from them, to the first gate that knew any.

    They are the area itself for fuel prices, and the areas that have it as a neighbour.
    """
    if len(fuels := Values.joined([changed[name] for name in FUEL_PRICES if name in changed])):
        store.rewind(connection, owner.id, owner.area.next_day(moment(fuels.known_at.min())))
    shared = Values.joined([changed[name] for name in SHARED_WITH_NEIGHBOURS if name in changed])
    for reader in store.neighbours_reading(connection, owner.name) if len(shared) else []:
        step = reader.area.next_day(moment(shared.known_at.min()))
        if update_models:
            replay.in_background(connection, reader, step)
        else:
            store.rewind(connection, reader.id, step)


def _index_days(connection: store.Connection, owner: store.Owner, days: set[date]) -> None:
    """Drop the arrivals of these days that no value stands behind, and add those that are missing."""
    span = owner.area.day(min(days) - LONGEST_VALUE).edges[0], owner.area.day(max(days)).edges[-1]
    possible: Arrivals = set()
    needed: Arrivals = set()
    for name, values in store.load_values(connection, owner.id, *span).items():
        if is_learnt(name, owner.kind):
            possible |= arrivals(owner.area, values)
            needed |= arrivals_of(owner, name, values, np.r_[False, np.diff(values.periods()) == 0])
    noted = store.arrivals_of_days(connection, owner.id, days)
    store.drop_arrivals(connection, owner.id, noted - possible)
    store.add_arrivals(connection, owner.id, _NO_WRITE, {pair for pair in needed - noted if pair[1] in days})
