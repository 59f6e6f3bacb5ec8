"""The work that is too long for a request."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from functools import partial
from typing import Any, get_args

from services import store
from services.market import OwnerKind
from services.pipeline import replay
from services.pipeline.catalogue import models_for
from services.pipeline.feeds import start_due_feeds
from services.pipeline.networks.jobs import simulate_network
from services.pipeline.outlook.service import run_outlook
from services.pipeline.rivers.jobs import bid_river
from services.pipeline.schedule import issue_day, start_due_runs
from services.pipeline.simulations.added_wind import run_added_wind
from services.pipeline.simulations.balancing import run_balancing
from services.pipeline.sync import sync
from services.pipeline.wind_effect.jobs import study_wind_effect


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


def handlers(
    database: store.Database, clock: Callable[[], datetime] = lambda: datetime.now(UTC)
) -> dict[str, store.Handler]:
    return {
        "catch_up": partial(_catch_up_job, database),
        "sync": partial(sync, database, clock),
        "issue": partial(issue_day, database, clock),
        "outlook": partial(run_outlook, database, clock),
        "river_bid": partial(bid_river, database, clock),
        "wind_effect": partial(study_wind_effect, database, clock),
        "simulate_network": partial(simulate_network, database),
        "simulate_balancing": partial(run_balancing, database),
        "simulate_added_wind": partial(run_added_wind, database, clock),
    }


def _catch_up_job(database: store.Database, job: store.Job, report: store.Report) -> dict[str, Any]:
    assert job.owner_id is not None
    return catch_up(database, job.owner_id, report)


def enqueue_due(database: store.Database) -> None:
    """Enqueue the scheduled work whose time has come. Any number of workers can call it at once."""
    start_due_runs(database, datetime.now(UTC))
    start_due_feeds(database, datetime.now(UTC))
