"""Bringing the models of an area or asset up to date, however many steps that takes."""

from datetime import date
from typing import Any, get_args

from services import store
from services.engine import replay
from services.engine.catalogue import models_for
from services.engine.job_kind import Clock, enqueue, job_kind
from services.errors import DatabaseUnavailable
from services.market import OwnerKind

QUICK_STEPS = 16
"""With more steps than this to replay, an area or asset is left to a catch-up of its own."""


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
        try:
            run(owner_id, 1 / (len(dependants) - number))
        except (DatabaseUnavailable, store.Interrupted):
            raise
        except Exception:
            _retry_alone(database, owner_id)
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
                enqueue(connection, "catch_up", owner.id)


def update_if_quick(database: store.Database, owner: store.Owner) -> int:
    """Bring an area or asset up to date after what it rests on, unless that takes long. Gives the steps."""
    with database.connection() as connection:
        sources = store.value_sources(connection, owner)
    return sum(
        _advance_if_quick(database, each) for each in dict.fromkeys([owner.area_id, *sources, owner.id])
    )


def _advance_if_quick(database: store.Database, owner_id: int) -> int:
    with database.transaction() as connection:
        # Asked before the lock, which a long catch-up holds for seconds at a time.
        owner, step = store.owner_by_id(connection, owner_id), store.earliest_rewind(connection, owner_id)
        if owner is None or step is None:
            return 0
        left, done = store.count_steps(connection, store.value_sources(connection, owner), after=step), 0
        if left <= QUICK_STEPS and (locked := store.lock_owner(connection, owner_id)):
            done, left = replay.advance(connection, locked)
        if left:
            enqueue(connection, "catch_up", owner_id)
        return done


@job_kind("update", queue="pipeline.updates", is_internal=True)
def _update_job(
    database: store.Database, clock: Clock, job: store.Job, report: store.Report
) -> dict[str, Any]:
    """Carry a post on to those that depend on it. Each one's failure is its own."""
    with database.connection() as connection:
        owner = store.owner_by_id(connection, job.owner_id or 0)
    if owner is None:
        return {"steps": 0}
    return {"steps": update_if_quick(database, owner) + _update_dependants(database, owner, report)}


def _retry_alone(database: store.Database, owner_id: int) -> None:
    """One asset's error must not stop the others. A job of its own meets it again, and fails visibly."""
    with database.transaction() as connection:
        enqueue(connection, "catch_up", owner_id)


def _update_dependants(database: store.Database, owner: store.Owner, report: store.Report) -> int:
    with database.connection() as connection:
        dependants = store.dependants_behind(connection, owner)
    steps = 0
    for number, owner_id in enumerate(dependants):
        try:
            steps += _advance_if_quick(database, owner_id)
        except DatabaseUnavailable:
            raise
        except Exception:
            _retry_alone(database, owner_id)
        report(number / len(dependants))
    return steps


@job_kind(
    "catch_up",
    queue="pipeline",
    cannot_cancel=("A catch-up cannot be cancelled: its data is stored.", "Undo the post instead."),
)
def _catch_up_job(
    database: store.Database, clock: Clock, job: store.Job, report: store.Report
) -> dict[str, Any]:
    assert job.owner_id is not None
    return catch_up(database, job.owner_id, report)
