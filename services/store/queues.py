"""The queues, which service's workers take each, and which of them have a worker now."""

import zlib
from collections.abc import Collection, Iterable
from contextlib import ExitStack
from dataclasses import dataclass

import sqlalchemy as sa

from services.errors import DatabaseUnavailable, InvalidInput
from services.store.database import SESSION_KEEPALIVES, Connection, Database, outages


@dataclass(frozen=True)
class Queue:
    """Each has threads of its own in a worker, so the jobs of one never wait for those of another."""

    name: str
    service: str
    jobs_at_once: int
    has_periodic_tasks: bool = False


QUEUE_BY_NAME = {
    queue.name: queue
    for queue in (
        Queue("pipeline.updates", "forecasting", 2),  # The few steps from a post to the next bids.
        Queue("pipeline", "forecasting", 3, has_periodic_tasks=True),  # Long catch-ups.
        Queue("scenarios", "scenarios", 2),
        Queue("pipeline.gate", "bidding", 2, has_periodic_tasks=True),  # The runs before each gate.
        Queue("bidding.gate", "bidding", 2),  # Solves for an auction that is still open.
        Queue("bidding.reads", "bidding", 2),  # Solves for which a caller is waiting.
        Queue("bidding", "bidding", 2),  # Solves of other days.
        Queue("studies", "studies", 2),
        Queue("evaluation", "evaluation", 3),
        Queue("ingest", "ingest", 3, has_periodic_tasks=True),
    )
}
SERVICES = tuple(dict.fromkeys(queue.service for queue in QUEUE_BY_NAME.values()))
"""The services that have work for a worker."""

_ALSO_TAKEN = {
    "pipeline": ("pipeline.updates", "pipeline", "pipeline.gate"),
    "scenarios": ("studies",),
}
"""What these names covered in the first release, so that its sets of workers still leave no job behind."""

# Locks with two keys never meet the locks of areas and assets, which have one.
_PRESENCE_LOCKS = 74_798_967
_HELD = sa.text(f"""
    SELECT DISTINCT objid::bigint FROM pg_locks
    WHERE locktype = 'advisory' AND classid = {_PRESENCE_LOCKS} AND objsubid = 2 AND granted
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
""")


def queues_of(services: Iterable[str]) -> list[str]:
    """The queues of these services. A queue whose name has a dot can also be named by itself."""
    chosen: list[str] = []
    for service in services:
        own = [name for name, queue in QUEUE_BY_NAME.items() if service in (queue.service, name)]
        if not own:
            raise InvalidInput(
                f"No service {service!r} has jobs.", mend=f"Use one of: {', '.join(SERVICES)}."
            )
        chosen += [*own, *_ALSO_TAKEN.get(service, ())]
    return list(dict.fromkeys(chosen))


def queues_with_workers(connection: Connection) -> set[str]:
    """The queues that at least one living worker takes."""
    held = set(connection.scalars(_HELD))
    return {name for name in QUEUE_BY_NAME if _lock_number(name) in held}


class Presence:
    """Shows that a worker takes these queues, by session locks that PostgreSQL frees when the worker dies."""

    def __init__(self, database: Database, queues: Collection[str]) -> None:
        self._database, self._queues = database, queues
        self._session = ExitStack()
        self._connection: Connection | None = None

    def keep(self) -> None:
        """Take the locks, or check that they are still held. Call it again and again."""
        try:
            with outages():
                if self._connection is not None:
                    self._connection.execute(sa.select(1))
                    return
                self._connection = self._session.enter_context(self._database.session())
                self._connection.execute(sa.text(f"SELECT {SESSION_KEEPALIVES}"))
                for name in self._queues:
                    lock = sa.func.pg_advisory_lock_shared(_PRESENCE_LOCKS, _lock_number(name))
                    self._connection.execute(sa.select(lock))
        except DatabaseUnavailable:
            self._connection = None
            self._session.close()
            raise


def _lock_number(queue: str) -> int:
    return zlib.crc32(queue.encode()) >> 1
