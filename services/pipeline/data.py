"""Posting values, and reading them back as of any time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from services import store
from services.errors import Conflict, InvalidInput
from services.forecasting import LOOKBACK, arrivals
from services.ingest import Upload, read_upload
from services.market import (
    FIRST_DAY,
    LAST_DAY,
    MINUTE,
    OwnerKind,
    Values,
    check_series_name,
    instant,
    moment,
)
from services.pipeline import replay
from services.pipeline.owners import require
from services.pipeline.revisions import Change, compare


@dataclass(frozen=True)
class Receipt:
    stored: int
    unchanged: int
    revised: int
    warnings: list[str]
    job: store.Job | None


class Data:
    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock

    def post(
        self,
        kind: OwnerKind,
        name: str,
        content: bytes,
        *,
        filename: str | None = None,
        known_at: datetime | None = None,
        correct: bool = False,
    ) -> Receipt:
        """Read a table, store it and update the models, all or nothing."""
        with self._database.connection() as connection:
            owner = require(connection, kind, name)
        if owner.asset and owner.asset.members:
            mend = f"Post to its members, such as /v1/assets/{owner.asset.members[0]}/data."
            raise InvalidInput("A portfolio has no data of its own.", field="asset", mend=mend)
        # Read before locking: a large file must not hold up the owner's other posts.
        upload = read_upload(
            content, area=owner.area, asset=owner.asset, filename=filename, known_at=known_at
        )
        return self.write(owner, upload, correct=correct)

    def write(self, read_for: store.Owner, upload: Upload, *, correct: bool = False) -> Receipt:
        with self._database.transaction() as connection:
            owner = require(connection, read_for.kind, read_for.name, lock=True)
            if (owner.area.settings, owner.asset) != (read_for.area.settings, read_for.asset):
                raise Conflict(f"The {owner.kind}'s settings changed during the post.", mend="Post it again.")
            now = self._clock()
            changes = {}
            for name, posted in upload.series.items():
                span = posted.start[0], posted.start[-1] + MINUTE
                old = store.load_values(connection, owner.id, *span, [name]).get(name, Values.empty())
                changes[name] = compare(owner.area, name, posted, old, correct=correct, now=instant(now))
            if added := {name: change.added for name, change in changes.items() if len(change.added)}:
                store.add_values(connection, owner.id, added, now)
            if "spot_price" in added:
                for reader in store.neighbours_reading(connection, owner.name):
                    step = reader.area.next_day(moment(added["spot_price"].known_at.min()))
                    replay.in_background(connection, reader, step)
            if pairs := _arrivals(owner, changes):
                store.add_arrivals(connection, owner.id, pairs)
                store.rewind(connection, owner.id, min(pairs)[0])
            return Receipt(
                stored=sum(change.stored for change in changes.values()),
                unchanged=sum(change.unchanged for change in changes.values()),
                revised=sum(change.revised for change in changes.values()),
                warnings=[
                    *upload.warnings,
                    *(text for change in changes.values() for text in change.warnings),
                ],
                job=replay.update(connection, owner),
            )

    def series(
        self,
        kind: OwnerKind,
        name: str,
        series: str,
        *,
        since: datetime | date | None,
        until: datetime | date | None,
        as_of: datetime | None,
        limit: int,
    ) -> tuple[Values, datetime | None]:
        """A page of the values in force at `as_of`, and the next page's start. Dates are delivery days."""
        with self._database.connection() as connection:
            owner = require(connection, kind, name)
            check_series_name(series, kind)
            first, last = (
                instant(bound) if isinstance(bound, datetime) else owner.area.day(bound).edges[0]
                for bound in (since or FIRST_DAY, until or LAST_DAY)
            )
            if last < first:
                raise InvalidInput("`to` lies before `from`.", field="to", mend="Swap them.")
            following = store.nth_start(connection, owner.id, series, first, limit)
            cut = last if following is None else min(last, instant(following))
            values = store.load_values(connection, owner.id, first, cut, [series]).get(series, Values.empty())
        if as_of is not None:
            values = values[values.known_at <= instant(as_of)]
        superseded = (values.start[:-1] == values.start[1:]) & (values.end[:-1] == values.end[1:])
        return values[np.setdiff1d(np.arange(len(values)), np.flatnonzero(superseded))], moment(
            cut
        ) if cut < last else None


def _arrivals(owner: store.Owner, changes: Mapping[str, Change]) -> set[tuple[date, date]]:
    pairs = set()
    for change in changes.values():
        pairs |= arrivals(owner.area, change.added[~change.revised_now])
        # No model reads a revision of a day long past, so it needs no step.
        revisions = arrivals(owner.area, change.added[change.revised_now])
        pairs |= {(step, day) for step, day in revisions if day >= step - LOOKBACK}
    return pairs
