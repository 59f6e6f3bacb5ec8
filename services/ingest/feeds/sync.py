"""One run of a feed: read what is missing or may have changed, store it, and update the models once."""

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from services import store
from services.engine import enqueue, job_kind, replay
from services.errors import FeedFailed, InvalidInput, TooLarge, UnsupportedFormat
from services.ingest.feeds import CONNECTORS
from services.ingest.feeds.connector import Connector, Dataset
from services.ingest.posting import Data
from services.notices import Notice, merge_notices, notice_fields

_MOST_WARNINGS = 50


@job_kind("sync", queue="ingest", is_unique=False)
def sync(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> dict[str, Any]:
    assert job.owner_id is not None
    with database.connection() as connection:
        owner = store.owner_by_id(connection, job.owner_id)
        feed = store.find_feed(connection, job.owner_id, job.parameters["source"])
    if owner is None or feed is None or feed.job_id != job.id:
        raise FeedFailed("The feed was changed or deleted before it ran.", mend="Put it again.")
    run = _Run(database, clock, owner, feed, report)
    try:
        with closing(CONNECTORS[job.parameters["source"]](owner.area, run.check)) as connector:
            run.read_all(connector)
    finally:
        # Also after a failure or a cancellation: what was stored stays, and the models must learn it.
        catch_up = _update_models(database, owner)
    return {
        **run.counts,
        **notice_fields(merge_notices(run.warnings)[:_MOST_WARNINGS]),
        "catch_up": str(catch_up.id) if catch_up else None,
    }


class _Run:
    def __init__(
        self,
        database: store.Database,
        clock: Callable[[], datetime],
        owner: store.Owner,
        feed: store.Feed,
        report: store.Report,
    ) -> None:
        self._database, self._data = database, Data(database, clock)
        self._owner, self._feed, self._report = owner, feed, report
        self._today = clock().astimezone(ZoneInfo(owner.area.timezone)).date()
        self._windows_done, self._windows = 0, 1
        self.counts = Counter(stored=0, unchanged=0, revised=0)
        self.warnings: list[str] = []

    def check(self) -> None:
        """Raises if the job was cancelled or the worker is stopping."""
        self._report(self._windows_done / self._windows)

    def read_all(self, connector: Connector) -> None:
        end = min(self._feed.end_day or date.max, self._today + timedelta(days=2))
        plan = [(dataset, dataset.windows(self._settled(dataset)[1], end)) for dataset in connector.datasets]
        self._windows = sum(len(windows) for _, windows in plan)
        for dataset, windows in plan:
            done_after = self._windows_done + len(windows)
            try:
                found = [self._read(connector, dataset, *window) for window in windows]
            except (InvalidInput, TooLarge, UnsupportedFormat) as error:
                if "spot_price" in dataset.series:
                    raise FeedFailed(
                        f"{dataset.name} could not be read. {error.cause}", mend=error.mend
                    ) from None
                # Its cursor stays, so the next run tries the same window again.
                message = f"{dataset.name} was left unfinished. {error}"
                self.warnings.insert(0, Notice.warning("dataset_unfinished", message))
            else:
                if windows and not any(found):
                    span = f"from {windows[0][0]} up to {windows[-1][1]}"
                    message = f"{connector.title} has no {dataset.name} for {connector.zone} {span}."
                    self.warnings.insert(0, Notice.warning("dataset_empty", message))
            self._windows_done = done_after

    def _settled(self, dataset: Dataset) -> tuple[date, date]:
        """The range around the feed's first day that earlier runs have read for good. It may be empty."""
        first = self._feed.first_day
        if cursor := self._feed.cursors.get(dataset.name):
            since, until = map(date.fromisoformat, cursor)
            if since <= max(first, dataset.first_day) and first <= until:
                return since, until
        return first, first

    def _read(self, connector: Connector, dataset: Dataset, first: date, end: date) -> bool:
        """Whether the window had any values."""
        self.check()
        found = False
        for upload in connector.read(dataset, first, end):
            receipt = self._data.write(
                self._owner, upload, filename=f"{connector.title} {dataset.name}", update_models=False
            )
            self.counts.update(stored=receipt.stored, unchanged=receipt.unchanged, revised=receipt.revised)
            self.warnings += [
                notice.reworded(f"{dataset.name}: {notice}") for notice in map(Notice.read, receipt.warnings)
            ]
            found = True
        since, until = self._settled(dataset)
        until = max(until, min(end, self._today - timedelta(days=dataset.revised_days)))
        with self._database.connection() as connection:
            store.move_cursor(connection, self._feed, dataset.name, since, until)
        self._windows_done += 1
        return found


def _update_models(database: store.Database, area: store.Owner) -> store.Job | None:
    with database.transaction() as connection:
        locked = store.lock_owner(connection, area.id)
        for reader in store.neighbours_reading(connection, area.name):
            if not reader.up_to_date:
                enqueue(connection, "update", reader.id)
        return replay.update(connection, locked) if locked else None
