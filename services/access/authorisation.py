"""What a key that is limited to some areas and assets can see of jobs, networks and errors."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from services import store
from services.engine import JOB_KINDS, Concern
from services.errors import Hint
from services.market import Network
from services.studies.networks import network_concerns


def reaches_network(key: store.Key, network: Network, *, to_write: bool = False) -> bool:
    """Whether the key reaches every area of the network."""
    return _reaches_all(key, network_concerns(network), to_write)


def reaches_job(database: store.Database, key: store.Key, job: store.Job, *, to_write: bool) -> bool:
    """Whether the key reaches the job's area or asset, and all others that it concerns."""
    concerns = list(JOB_KINDS[job.kind].concerns(job)) if job.kind in JOB_KINDS else []
    with database.connection() as connection:
        if owner := store.owner_by_id(connection, job.owner_id or 0):
            concerns.append(Concern(owner.kind, owner.name, needs_write=True))
    return bool(concerns) and _reaches_all(key, concerns, to_write)


def _reaches_all(key: store.Key, concerns: Iterable[Concern], to_write: bool) -> bool:
    return all(key.reaches(each.kind, each.name, to_write=to_write and each.needs_write) for each in concerns)


def problem_as_seen_by(problem: dict[str, Any], key: store.Key | None) -> dict[str, Any]:
    """A problem document without its hints. The first that the key reaches is put before the remedy."""
    seen = dict(problem)
    for hint in (Hint(**each) for each in seen.pop("hints", ())):
        if (
            key is None
            or not key.is_limited
            or (hint.kind != "network" and key.reaches(hint.kind, hint.name))
        ):
            mend = f"{hint.sentence} {seen['mend']}"
            return seen | {"mend": mend, "detail": seen["detail"].removesuffix(seen["mend"]) + mend}
    return seen


def job_as_seen_by(job: store.Job, key: store.Key | None) -> store.Job:
    """The job, whose result and problem name only what the key reaches."""
    if job.result and key and key.is_limited and job.kind in JOB_KINDS:
        job = replace(job, result=JOB_KINDS[job.kind].result_for(job.result, key))
    return replace(job, problem=problem_as_seen_by(job.problem, key)) if job.problem else job
