"""What workers do again and again, beside their jobs."""

from collections.abc import Callable, Collection
from datetime import UTC, datetime, timedelta
from functools import partial

from services import store
from services.bidding import Watch, WebhookSettings, deliver_due, start_due_runs
from services.engine import JOB_KINDS, rebuild_damaged
from services.ingest import start_due_feeds

_SCHEDULE_SECONDS = 10
_WATCH_SECONDS, _DELIVERY_SECONDS = 20, 2
_REPAIR_SECONDS = 300
_RETENTION_SECONDS = 24 * 3600
_INTERNAL_JOBS_KEPT = timedelta(hours=1)


def enqueue_due(database: store.Database) -> None:
    """Enqueue the scheduled work whose time has come. Any number of workers can call it at once."""
    start_due_runs(database, datetime.now(UTC))
    start_due_feeds(database, datetime.now(UTC))


def periodic_tasks(database: store.Database, queues: Collection[str]) -> list[store.PeriodicTask]:
    """Those of a worker of these queues. Each service starts its own scheduled work."""
    retention = store.Retention.from_environment()

    def forget_expired(database: store.Database, now: datetime) -> None:
        store.forget_expired(database, retention, now)

    of_queue = {
        "pipeline.gate": [(start_due_runs, _SCHEDULE_SECONDS)],
        "ingest": [(start_due_feeds, _SCHEDULE_SECONDS)],
        "pipeline": [
            (rebuild_damaged, _REPAIR_SECONDS),
            (_forget_internal_jobs, _REPAIR_SECONDS),
            (forget_expired, _RETENTION_SECONDS),
        ],
    }
    return [
        store.PeriodicTask(partial(_now, task, database), seconds)
        for queue in queues
        for task, seconds in of_queue.get(queue, ())
    ] + (_webhook_tasks(database) if "pipeline.gate" in queues else [])


def _webhook_tasks(database: store.Database) -> list[store.PeriodicTask]:
    """Each address has a task of its own, so that one which hangs holds up no other."""
    settings, clock = WebhookSettings.from_environment(), partial(datetime.now, UTC)
    tasks = [
        store.PeriodicTask(
            partial(deliver_due, database, clock, endpoint, settings.secrets), _DELIVERY_SECONDS
        )
        for endpoint in settings.endpoints
    ]
    return tasks and [store.PeriodicTask(Watch(database, clock, settings).look, _WATCH_SECONDS), *tasks]


def _now(task: Callable[[store.Database, datetime], None], database: store.Database) -> None:
    task(database, datetime.now(UTC))


def _forget_internal_jobs(database: store.Database, now: datetime) -> None:
    kinds = [name for name, kind in JOB_KINDS.items() if kind.is_internal]
    with database.connection() as connection:
        store.delete_jobs(connection, created_before=now - _INTERNAL_JOBS_KEPT, kinds=kinds)
