"""Bringing the models of an area or asset up to date, however many steps that takes."""

from datetime import date
from typing import Any, get_args

from services import store
from services.engine import replay
from services.engine.catalogue import models_for
from services.market import OwnerKind


def catch_up(
    database: store.Database, owner_id: int, report: store.Report = lambda _: None
) -> dict[str, Any]:
    """Bring an owner up to date: after its area and its members, and before those that depend on it."""
    with database.connection() as connection:
        owner = store.owner_by_id(connection, owner_id)
    if owner is None:
        return {"steps": 0}
    steps, progress = 0, 0.0

    def run(owner_id: int, share_of_the_rest: float) -> None:
        nonlocal steps, progress
        goal, left = progress + share_of_the_rest * (1 - progress), 1
        while left:
            with database.transaction() as connection:
                locked = store.lock_owner(connection, owner_id)
                done, left = replay.advance(connection, locked) if locked else (0, 0)
            if done:
                steps, progress = steps + done, progress + (goal - progress) * done / (done + left)
                report(progress)

    with database.connection() as connection:
        sources = store.value_sources(connection, owner)
    for owner_id in dict.fromkeys([owner.area_id, *sources, owner.id]):
        run(owner_id, 0.9)
    with database.connection() as connection:
        dependants = store.dependants_behind(connection, owner)
    for number, owner_id in enumerate(dependants):
        run(owner_id, 1 / (len(dependants) - number))
    return {"steps": steps}


def rebuild_outdated(database: store.Database) -> None:
    """Replay every owner whose states were made by other models, or other versions, than this release's."""
    with database.transaction() as connection:
        found = store.checkpoint_versions(connection)
        for kind in get_args(OwnerKind):
            for owner in store.list_owners(connection, kind):
                current = {(model.name, model.version) for model in models_for(owner.asset)}
                if found.get(owner.id, current) != current:
                    store.rewind(connection, owner.id, date.min)
                elif owner.up_to_date:
                    continue
                # One that is merely behind gets a job too, in case its last one failed.
                store.enqueue(connection, "catch_up", owner.id)
