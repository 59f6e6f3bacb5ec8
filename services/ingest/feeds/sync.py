"""One run of a feed: read what is missing or may have changed, store it, and update the models once."""

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from services import store
from services.engine import Upload, enqueue, job_kind, replay
from services.errors import FeedFailed, InvalidInput, TooLarge, UnsupportedFormat
from services.ingest.exchange import NoRate, load_rates
from services.ingest.feeds import CONNECTORS
from services.ingest.feeds.connector import IMBALANCE_PRICES, Connector, Dataset
from services.ingest.feeds.progress import DatasetProgress, DayRange, Progress, days_of, windows_over
from services.ingest.feeds.tokens import hidden
from services.ingest.posting import Data
from services.market import Array, Values
from services.notices import Notice, merge_notices, notice_fields

_MOST_WARNINGS = 50
_YOUNG_GAP, _OLD_GAP = timedelta(days=14), timedelta(days=90)
"""Every run asks for young gaps, one run a day for those that are not yet old, and a run by hand for all."""
_UNCHECKED = timedelta(days=28)
"""How far back a cursor that has no record of gaps may have passed over late days."""
_USUAL_IN_A_FEED = ("known_after_gate", "newer_version_stands", "published_after_gate", "part_of_file_unused")
"""Notices for one who posts a file, about things that a feed does on purpose."""


@job_kind("sync", queue="ingest", is_unique=False)
def sync(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> dict[str, Any]:
    """Run the job's feed. The result counts the values, and has notices of gaps and stopped series."""
    assert job.owner_id is not None
    with database.connection() as connection:
        owner = store.owner_by_id(connection, job.owner_id)
        feed = store.find_feed(connection, job.owner_id, job.parameters["source"])
        if owner is None or feed is None or feed.job_id != job.id:
            raise FeedFailed("The feed was changed or deleted before it ran.", mend="Put it again.")
        rates, esett = load_rates(connection, owner), store.find_feed(connection, owner.id, "esett")
    run = _Run(database, clock, owner, feed, report)
    kind = CONNECTORS[job.parameters["source"]]
    try:
        with closing(kind(owner.area, run.check, asset=owner.asset, rates=rates, clock=clock)) as connector:
            run.read_all(connector, [_beside_esett(each, feed, esett) for each in connector.offered()])
    finally:
        # Also after a failure or a cancellation: what was stored stays, and the models must learn it.
        catch_up = _update_models(database, owner)
    return {
        **run.counts,
        **notice_fields(merge_notices(run.notices)[:_MOST_WARNINGS]),
        "catch_up": str(catch_up.id) if catch_up else None,
    }


def _beside_esett(dataset: Dataset, feed: store.Feed, esett: store.Feed | None) -> Dataset:
    """eSett settles these prices. Two feeds that differ by a cent would revise each other at every run."""
    if esett and esett.every_minutes and feed.source != "esett" and dataset.series == IMBALANCE_PRICES:
        handover = max(esett.first_day, CONNECTORS["esett"].datasets[0].first_day)
        return replace(dataset, end_day=min(dataset.end_day, handover))
    return dataset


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
        self._progress, self._now = Progress.model_validate(feed.progress), clock()
        self._today = self._now.astimezone(ZoneInfo(owner.area.timezone)).date()
        self._windows_done, self._windows = 0, 1
        self.counts = Counter(stored=0, unchanged=0, revised=0)
        self.notices: list[Notice] = []

    def check(self) -> None:
        """Raises if the job was cancelled or the worker is stopping."""
        self._report(self._windows_done / self._windows)

    def read_all(self, connector: Connector, datasets: list[Dataset]) -> None:
        plan = [(dataset, self._gap_windows(dataset), self._new_windows(dataset)) for dataset in datasets]
        self._windows = sum(len(gaps) + len(new) for _, gaps, new in plan) or 1
        self._progress.read_at = self._now
        ongoing = [each for each in datasets if each.end_day == date.max and self._feed.end_day is None]
        self._progress.watch_only(ongoing)
        of_service = list(connector.notices)
        for dataset, gaps, new in plan:
            done_after = self._windows_done + len(gaps) + len(new)
            of_service += self._read_dataset(connector, dataset, gaps, new)
            if dataset in ongoing:
                self._progress.watch(dataset)
            self._windows_done = done_after
            self._save()
        self._progress.gaps_tried_on = self._today
        self._save()
        # First, so that no number of notices about single values crowds them out.
        self.notices[:0] = [*of_service, *self._progress.stop_notices(connector.title, self._now)]

    def _new_windows(self, dataset: Dataset) -> list[DayRange]:
        end = min(self._feed.end_day or date.max, self._today + timedelta(dataset.days_ahead))
        first = max(self._feed.first_day, self._today) if dataset.is_live else self._settled(dataset)[1]
        return dataset.windows(first, end)

    def _gap_windows(self, dataset: Dataset) -> list[DayRange]:
        since, until = self._settled(dataset)
        if dataset.name not in self._progress.datasets and since < until:
            unchecked = (max(since, dataset.first_day, self._today - _UNCHECKED), until)
            gaps = [unchecked] if unchecked[0] < until else []
            self._progress.datasets[dataset.name] = DatasetProgress(gaps=gaps)
        tried_on, first = self._progress.gaps_tried_on, self._feed.first_day
        if tried_on is not None:
            first = max(first, self._today - (_YOUNG_GAP if tried_on == self._today else _OLD_GAP))
        end = min(until, dataset.end_day, self._feed.end_day or date.max)
        days = self._progress.datasets.get(dataset.name, DatasetProgress()).gap_days
        return windows_over((day for day in days if first <= day < end), dataset.window_days)

    def _settled(self, dataset: Dataset) -> DayRange:
        """The range around the feed's first day that earlier runs have read. It may be empty."""
        first = self._feed.first_day
        if cursor := self._feed.cursors.get(dataset.name):
            since, until = map(date.fromisoformat, cursor)
            if since <= max(first, dataset.first_day) and first <= until:
                return since, until
        return first, first

    def _read_dataset(
        self, connector: Connector, dataset: Dataset, gaps: list[DayRange], new: list[DayRange]
    ) -> list[Notice]:
        found, no_rate = False, None
        try:
            # New days first: a gap that cannot be read must not hold up tomorrow's values.
            for window in (*new, *gaps):
                self.check()
                try:
                    series = self._read(connector, dataset, window)
                except NoRate as error:
                    series, no_rate = {}, error
                found |= bool(series)
                self._finish(dataset, window, series, moves_cursor=window in new)
            if no_rate and not found:
                raise no_rate
        except (FeedFailed, InvalidInput, TooLarge, UnsupportedFormat) as error:
            # A reader may quote a document that came zipped, in which the token could not be hidden.
            if dataset.is_essential or len(connector.datasets) == 1:
                cause = hidden(f"{dataset.name} could not be read. {error.cause}")
                raise FeedFailed(cause, mend=hidden(error.mend)) from None
            # Its cursor stays, or its days are gaps, so a later run tries them again.
            message = hidden(f"{dataset.name} was left unfinished. {error}")
            return [Notice.warning("dataset_unfinished", message)]
        notices = [Notice.warning("no_exchange_rate", f"{dataset.name}: {no_rate}")] if no_rate else []
        if new and not found:
            span = f"from {new[0][0]} up to {new[-1][1]}"
            message = f"{connector.title} has no {dataset.name} for {connector.zone} {span}."
            return [Notice.warning("dataset_empty", message)]
        asked = [day for window in (*new, *gaps) for day in days_of(*window)]
        return notices + self._progress.gap_notices(connector.title, dataset.name, asked)

    def _read(self, connector: Connector, dataset: Dataset, window: DayRange) -> dict[str, Values]:
        """Store the window's values, and give all that the service had."""
        found: dict[str, Values] = {}
        for upload in connector.read(dataset, *window):
            for name, values in upload.series.items():
                found[name] = Values.joined([found.get(name, Values.empty()), values])
            receipt = self._data.write(
                self._owner,
                self._without_known(dataset, upload),
                filename=f"{connector.title} {dataset.name}",
                update_models=False,
            )
            self.counts.update(stored=receipt.stored, unchanged=receipt.unchanged, revised=receipt.revised)
            self.notices += [
                notice.reworded(hidden(f"{dataset.name}: {notice}"))
                for notice in map(Notice.read, receipt.warnings)
                if notice.code not in _USUAL_IN_A_FEED
            ]
        return found

    def _without_known(self, dataset: Dataset, upload: Upload) -> Upload:
        """A post keeps each repeat that has its own `known_at`, so every run would store them all again."""
        dated = {name: each for name, each in upload.series.items() if not np.isnat(each.known_at).any()}
        if not dated:
            return upload
        every = Values.joined(list(dated.values()))
        with self._database.connection() as connection:
            span = every.start.min(), every.end.max()
            stored = store.load_values(connection, self._owner.id, *span, list(dated), as_posted=True)
        series = dict(upload.series)
        for name, values in dated.items():
            is_known = _is_known(values, stored.get(name, Values.empty()), is_live=dataset.is_live)
            self.counts["unchanged"] += int(is_known.sum())
            series[name] = values[~is_known]
        return replace(upload, series={name: values for name, values in series.items() if len(values)})

    def _finish(
        self, dataset: Dataset, window: DayRange, found: dict[str, Values], *, moves_cursor: bool
    ) -> None:
        settled = self._today - timedelta(days=dataset.revised_days)
        self._progress.note(self._owner.area, dataset, days_of(*window), found, settled)
        with self._database.transaction() as connection:
            store.save_progress(connection, self._feed, self._progress.model_dump(mode="json"))
            if moves_cursor and not dataset.is_live:
                since, until = self._settled(dataset)
                until = max(until, min(window[1], settled))
                store.move_cursor(connection, self._feed, dataset.name, since, until)
        self._windows_done += 1

    def _save(self) -> None:
        with self._database.connection() as connection:
            store.save_progress(connection, self._feed, self._progress.model_dump(mode="json"))


def _is_known(values: Values, stored: Values, *, is_live: bool) -> Array:
    """The newest forecast is news where it differs. A past run is, where nothing was known by its time."""
    stored = stored.latest() if is_live else stored
    if not len(stored):
        return np.zeros(len(values), dtype=bool)
    first = np.minimum(stored.periods().searchsorted(values.periods()), len(stored) - 1)
    match = stored[first]
    agrees = match.value == values.value if is_live else match.known_at <= values.known_at
    return np.asarray((match.periods() == values.periods()) & agrees)


def _update_models(database: store.Database, owner: store.Owner) -> store.Job | None:
    with database.transaction() as connection:
        locked = store.lock_owner(connection, owner.id)
        for reader in store.neighbours_reading(connection, owner.name) if owner.kind == "area" else []:
            if not reader.up_to_date:
                enqueue(connection, "update", reader.id)
        return replay.update(connection, locked) if locked else None
