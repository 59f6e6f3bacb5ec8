"""What `services.pipeline` offered for limited keys in release 0.1. Nothing inside uses it."""

from collections.abc import Callable
from copy import copy
from typing import Any

from services import store
from services.access.authorisation import job_as_seen_by, problem_as_seen_by
from services.desk import Desk
from services.errors import GatebidError


def without_other_names(error: GatebidError, key: store.Key) -> GatebidError:
    """The error, naming no area or asset that the key does not reach."""
    return GatebidError.from_problem(problem_as_seen_by(error.problem(), key)) if error.hints else error


def as_seen_by(desk: Desk, caller: Callable[[], store.Key | None]) -> Desk:
    """The same desk, whose lists and jobs name only what the caller reaches."""
    seen: Any = copy(desk)
    seen.owners, seen.networks = copy(desk.owners), copy(desk.networks)
    seen.owners.page = lambda kind, **place: desk.owners.page(kind, **place, key=caller())
    seen.networks.page = lambda **place: desk.networks.page(**place, key=caller())
    seen.job = lambda job_id: job_as_seen_by(desk.job(job_id), caller())
    return seen
