"""`JobKind`: the declaration of one kind of work that is too long for a request."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any, TypeVar

from pydantic import BaseModel

from services import store
from services.engine.registry import Registry
from services.market import OwnerKind

Clock = Callable[[], datetime]
JobHandler = Callable[[store.Database, Clock, store.Job, store.Report], dict[str, Any]]
"""Does a job's work and gives its result as JSON. It calls the report between commits, which may stop it."""

H = TypeVar("H", bound=JobHandler)


@dataclass(frozen=True)
class Concern:
    """An area or asset, beside the job's own, that a key must reach to see the job."""

    kind: OwnerKind
    name: str
    needs_write: bool = False
    """Whether a key must also be allowed to change it in order to cancel the job."""


@dataclass(frozen=True, kw_only=True)
class JobKind:
    """What the queue, the workers and the gateway need to know of a kind of job."""

    name: str
    handler: JobHandler
    queue: str
    gate_queue: str | None = None
    """The queue of those jobs of this kind that an open auction is waiting for."""
    priority: int = 0
    """Within its queue, a higher one is taken first."""
    parameters: type[BaseModel] | None = None
    """The type of its parameters. They are checked before a job is queued, and not only when it runs."""
    is_unique: bool = True
    """Whether a request joins a waiting job with the same key: the kind, area or asset, and parameters."""
    is_internal: bool = False
    """Whether no caller is given its id, so that it need not be kept for long once it has ended."""
    concerns: Callable[[store.Job], Iterable[Concern]] = lambda job: ()
    result_for: Callable[[dict[str, Any], store.Key], dict[str, Any]] = lambda result, key: result
    """The part of a result that a limited key may see."""
    cannot_cancel: tuple[str, str] | None = None
    """The cause and the remedy with which a request to cancel it is refused."""

    def __post_init__(self) -> None:
        if unknown := {self.queue, self.gate_queue or self.queue} - store.QUEUE_BY_NAME.keys():
            raise ValueError(f"No worker would take {self.name!r} from {unknown}.")


JOB_KINDS: Registry[JobKind] = Registry()


def job_kind(name: str, **declaration: Any) -> Callable[[H], H]:
    """Declare the decorated function as the handler of a `JobKind` with this name and these fields."""

    def declare(handler: H) -> H:
        JOB_KINDS.declare(name, JobKind(name=name, handler=handler, **declaration))
        return handler

    return declare


def enqueue(
    connection: store.Connection,
    kind: str,
    owner_id: int | None,
    parameters: Mapping[str, Any] | None = None,
    *,
    for_gate: bool = False,
) -> store.Job:
    """Ask for a job. A worker sees it if, and when, the transaction commits.

    `for_gate` says that an auction which is still open waits for its result.
    """
    new = _new_job(kind, owner_id, parameters or {}, for_gate)
    twin = store.waiting_twin(connection, new) if JOB_KINDS[kind].is_unique else None
    return twin or store.add_job(connection, new)


def enqueue_once(
    connection: store.Connection, kind: str, owner_id: int, parameters: Mapping[str, Any]
) -> None:
    """Ask for a job unless this very one has been asked for before, by any process."""
    store.add_job_once(connection, _new_job(kind, owner_id, parameters, for_gate=False))


def handlers(database: store.Database, clock: Clock = lambda: datetime.now(UTC)) -> dict[str, store.Handler]:
    """Every kind's handler by name, ready for `store.run_job`."""
    return {name: partial(kind.handler, database, clock) for name, kind in JOB_KINDS.items()}


def _new_job(name: str, owner_id: int | None, parameters: Mapping[str, Any], for_gate: bool) -> store.NewJob:
    kind = JOB_KINDS[name]
    if kind.parameters is not None:
        kind.parameters.model_validate(parameters)
    queue = kind.gate_queue if for_gate and kind.gate_queue else kind.queue
    return store.NewJob(
        kind=name, queue=queue, priority=kind.priority, owner_id=owner_id, parameters=parameters
    )
