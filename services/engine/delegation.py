"""Reads that take a solve or a large draw. A worker computes the reply, and the gateway waits for it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Generic, TypeVar
from uuid import UUID

from pydantic import BaseModel

from services import store
from services.engine.answers import Answers
from services.engine.job_kind import JOB_KINDS, Clock, JobKind, enqueue
from services.errors import GatebidError, NoWorker
from services.optimisation import interruptible

P = TypeVar("P", bound=BaseModel)

_QUICK = timedelta(seconds=1)
"""Only a read that takes longer is checked again for a worker."""


@dataclass(frozen=True)
class HeavyRead(Generic[P]):
    """One kind of such read. It is also a kind of job, whose jobs last only while their caller waits."""

    name: str
    queue: str
    parameters: type[P]
    compute: Callable[[Answers, P], bytes]

    def send(self, database: store.Database, parameters: P) -> UUID:
        """Give it to a worker. It is refused at once if none would take it."""
        with database.transaction() as connection:
            _require_worker(connection, self.queue)
            # As text, since a JSON column cannot hold every character that a caller can send.
            sent = {"json": parameters.model_dump_json(by_alias=True, exclude_unset=True)}
            return enqueue(connection, self.name, None, sent).id

    def run(
        self, database: store.Database, clock: Clock, job: store.Job, report: store.Report
    ) -> dict[str, Any]:
        """The job's handler. A solver stops within half a second once the caller has left."""
        with interruptible(lambda: report(0.0)):
            content = self.compute(
                Answers(database, clock), self.parameters.model_validate_json(job.parameters["json"])
            )
        with database.connection() as connection:
            store.save_job_reply(connection, job.id, content)
        return {}


def heavy_read(
    name: str, parameters: type[P], *, queue: str, priority: int = 0
) -> Callable[[Callable[[Answers, P], bytes]], HeavyRead[P]]:
    """Declare the decorated function, which gives a reply's bytes, as a `HeavyRead`."""

    def declare(compute: Callable[[Answers, P], bytes]) -> HeavyRead[P]:
        read = HeavyRead(name, queue, parameters, compute)
        kind = JobKind(
            name=name, handler=read.run, queue=queue, priority=priority, is_unique=False, is_internal=True
        )
        JOB_KINDS.declare(name, kind)
        return read

    return declare


def collect_reply(database: store.Database, job_id: UUID) -> bytes | None:
    """The reply of a read that was sent, or None while it is under way. It raises what the worker met."""
    with database.connection() as connection:
        job = store.find_job(connection, job_id)
        if job is not None and job.status in ("queued", "running"):
            if datetime.now(UTC) - job.created_at > _QUICK:
                _require_worker(connection, job.queue)
            return None
        if job is not None and job.problem is not None:
            raise GatebidError.from_problem(job.problem)
        content = store.load_job_reply(connection, job_id)
    if content is None:
        raise NoWorker("The work for this request was cancelled.", mend="Ask again.")
    return content


def abandon_read(database: store.Database, job_id: UUID) -> None:
    """Forget a read that was sent, which stops the work if it is still under way."""
    with database.connection() as connection:
        store.delete_job(connection, job_id)


def _require_worker(connection: store.Connection, queue: str) -> None:
    if queue not in store.queues_with_workers(connection):
        service = store.QUEUE_BY_NAME[queue].service
        cause = f"This request needs a worker of the service `{service}`, and none is running."
        raise NoWorker(cause, mend=f"Start `gatebid worker --service {service}`, and ask again.")
