"""Updating the models of many areas and assets after one post to them all."""

import logging
from collections.abc import Sequence
from typing import Any

from services import store
from services.engine import replay
from services.engine.job_kind import Clock, Concern, enqueue, job_kind
from services.errors import DatabaseUnavailable

_REPORT_EVERY = 20

logger = logging.getLogger(__name__)


def start_updates(connection: store.Connection, changed: Sequence[store.Owner]) -> store.Job:
    """Ask for the job that updates these, in the order given."""
    listed = [[owner.id, owner.kind, owner.name] for owner in changed]
    return enqueue(connection, "update_many", None, {"changed": listed})


def update_all(database: store.Database, owner_ids: Sequence[int]) -> list[store.Job]:
    """Update each in a transaction of its own. Gives the catch-ups of those for which that is not quick."""
    jobs = []
    for owner_id in owner_ids:
        try:
            with database.transaction() as connection:
                owner = store.lock_owner(connection, owner_id)
                job = owner and replay.update(connection, owner)
                for reader in (
                    store.neighbours_reading(connection, owner.name) if owner and not owner.asset else ()
                ):
                    enqueue(connection, "update", reader.id)
        except DatabaseUnavailable:
            raise
        except Exception:
            # A job of its own meets the error again, and fails visibly.
            logger.exception("The update of the area or asset %d failed.", owner_id)
            with database.transaction() as connection:
                job = enqueue(connection, "catch_up", owner_id)
        jobs += [job] if job else []
    return jobs


def _concerns(job: store.Job) -> list[Concern]:
    return [Concern(kind, name, needs_write=True) for _, kind, name in job.parameters["changed"]]


@job_kind(
    "update_many",
    queue="pipeline.updates",
    is_unique=False,
    concerns=_concerns,
    cannot_cancel=("An update cannot be cancelled: its data is stored.", "Undo the imports instead."),
)
def _update_many_job(
    database: store.Database, clock: Clock, job: store.Job, report: store.Report
) -> dict[str, Any]:
    owner_ids, catch_ups = [owner_id for owner_id, _, _ in job.parameters["changed"]], []
    for first in range(0, len(owner_ids), _REPORT_EVERY):
        report(first / len(owner_ids))
        catch_ups += update_all(database, owner_ids[first : first + _REPORT_EVERY])
    return {"catch_ups": [str(each.id) for each in catch_ups]}
