"""Finding damaged records before the gate needs them."""

import logging
from datetime import datetime
from typing import get_args

from services import store
from services.engine import records, replay
from services.engine.catalogue import models_for
from services.market import OwnerKind

logger = logging.getLogger(__name__)


def rebuild_damaged(database: store.Database, now: datetime) -> None:
    """Replay each owner that has an unreadable record of the day whose gate closes next."""
    with database.connection() as connection:
        owners = [owner for kind in get_args(OwnerKind) for owner in store.list_owners(connection, kind)]
    for owner in owners:
        if not owner.up_to_date:
            continue
        day, models = owner.area.next_day(now), [model.name for model in models_for(owner.asset)]
        with database.transaction() as connection:
            stored = store.load_records(connection, [owner.id], models, day, day)
            if len(records.load(connection, owner, models, day, day)) >= len(stored):
                continue
            if step := store.last_step(connection, store.value_sources(connection, owner), until=day):
                logger.warning("The %s %s has a damaged record of %s", owner.kind, owner.name, day)
                replay.in_background(connection, owner, step)
