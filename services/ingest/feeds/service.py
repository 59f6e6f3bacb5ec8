"""Setting up, scheduling and stopping the feeds of areas and assets."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import cast

from services import store
from services.engine import enqueue, require
from services.errors import InvalidInput, NotFound
from services.ingest.feeds import CONNECTORS, FeedSource
from services.ingest.feeds.progress import Progress
from services.market import ONE_DAY, PRESETS, Area, AreaSettings, OwnerKind
from services.notices import Notice

_DEFAULT_HISTORY = timedelta(days=730)


@dataclass(frozen=True)
class FeedState:
    """A feed and its last run."""

    feed: store.Feed
    last_run: store.Job | None

    @property
    def last_day(self) -> date | None:
        """The last delivery day that it reads, if it has one."""
        return self.feed.end_day - ONE_DAY if self.feed.end_day else None

    @cached_property
    def progress(self) -> Progress:
        """Its gaps, and where its series end."""
        return Progress.model_validate(self.feed.progress)

    def stopped(self, now: datetime) -> list[str]:
        """The series that have stopped coming, whether the service lacks them or the runs fail."""
        return self.progress.stopped(self._judged_at(now))

    def notices(self, now: datetime) -> list[Notice]:
        """A warning for each series that has stopped."""
        return self.progress.stop_notices(
            CONNECTORS[cast(FeedSource, self.feed.source)].title, self._judged_at(now)
        )

    def _judged_at(self, now: datetime) -> datetime:
        """When the service was last asked, or should have been."""
        read_at = self.progress.read_at or now
        if not self.feed.every_minutes:
            return read_at
        return max(read_at, now - timedelta(minutes=self.feed.every_minutes))


class Feeds:
    """The feeds of areas, and with `kind="asset"` those of assets."""

    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock

    def put(
        self,
        name: str,
        source: FeedSource,
        *,
        first: date | None,
        last: date | None,
        every_minutes: int | None,
        kind: OwnerKind = "area",
    ) -> FeedState:
        """Set the feed and run it now. An absent area that is named like a preset is created."""
        end = last + ONE_DAY if last else None
        if end and every_minutes:
            raise InvalidInput("A feed that repeats has no last day.", field="to", mend="Leave out `to`.")
        now = self._clock()
        with self._database.transaction() as connection:
            if kind == "area" and name.upper() in PRESETS:
                settings = Area(AreaSettings().completed(name)).settings
                store.create_owner(connection, "area", name, settings.model_dump(mode="json"), None)
            owner = require(connection, kind, name)
            CONNECTORS[source].place_of(owner.area, owner.asset)
            horizon = owner.area.next_day(now) + timedelta(days=1)
            store.create_feed(connection, owner.id, source, min(end or horizon, horizon) - _DEFAULT_HISTORY)
            feed = _require(connection, kind, name, source, lock=True)
            first = first or feed.first_day
            if first >= min(end or horizon, horizon):
                mend = "Give a `from` on or before `to`, and not in the future."
                raise InvalidInput(f"There are no days to read from {first}.", field="from", mend=mend)
            run = _state(connection, feed).last_run
            goes_on = (
                run and run.status in ("queued", "running") and (first, end) == (feed.first_day, feed.end_day)
            )
            feed = store.update_feed(
                connection,
                feed,
                first_day=first,
                end_day=end,
                every_minutes=every_minutes,
                due_at=_next_run(now, every_minutes),
                # A run by hand comes back for every gap, however old.
                progress=feed.progress | {"gaps_tried_on": None},
            )
            if not goes_on:
                _cancel(connection, feed)
                feed = _start(connection, feed, now)
            return _state(connection, feed)

    def get(self, name: str, source: FeedSource, *, kind: OwnerKind = "area") -> FeedState:
        """The feed as it stands."""
        with self._database.connection() as connection:
            return _state(connection, _require(connection, kind, name, source))

    def stop(self, name: str, source: FeedSource, *, kind: OwnerKind = "area") -> FeedState:
        """Cancel its run and its schedule. The cursors stay, so the next `put` resumes."""
        with self._database.transaction() as connection:
            feed = _require(connection, kind, name, source, lock=True)
            _cancel(connection, feed)
            return _state(connection, store.update_feed(connection, feed, every_minutes=None, due_at=None))

    def delete(self, name: str, source: FeedSource, *, kind: OwnerKind = "area") -> None:
        """Stop it, and forget how far it has come."""
        with self._database.transaction() as connection:
            feed = _require(connection, kind, name, source, lock=True)
            _cancel(connection, feed)
            store.delete_feed(connection, feed)


def start_due_feeds(database: store.Database, now: datetime) -> None:
    """Start a run of each repeating feed whose time has come."""
    with database.transaction() as connection:
        for feed in store.lock_due_feeds(connection, now):
            _start(connection, feed, now)


def _require(
    connection: store.Connection, kind: OwnerKind, name: str, source: FeedSource, *, lock: bool = False
) -> store.Feed:
    feed = store.find_feed(connection, require(connection, kind, name).id, source, lock=lock)
    if feed is None:
        mend = f"Create it with PUT /v1/{kind}s/{name}/feeds/{source}."
        raise NotFound(f"The {kind} {name!r} has no feed from {source}.", field="source", mend=mend)
    return feed


def _state(connection: store.Connection, feed: store.Feed) -> FeedState:
    return FeedState(feed, store.find_job(connection, feed.job_id) if feed.job_id else None)


def _start(connection: store.Connection, feed: store.Feed, now: datetime) -> store.Feed:
    job = enqueue(connection, "sync", feed.owner_id, {"source": feed.source})
    return store.update_feed(connection, feed, job_id=job.id, due_at=_next_run(now, feed.every_minutes))


def _cancel(connection: store.Connection, feed: store.Feed) -> None:
    if feed.job_id:
        store.update_job(connection, feed.job_id, status="cancelled")


def _next_run(now: datetime, every_minutes: int | None) -> datetime | None:
    return now + timedelta(minutes=every_minutes) if every_minutes else None
