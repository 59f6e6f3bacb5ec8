"""Reading stored values back, and what they cover."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import partial

import numpy as np

from services import store
from services.engine import require
from services.errors import InvalidInput
from services.ingest.inspection import Coverage, coverage
from services.market import FIRST_DAY, LAST_DAY, OwnerKind, Values, check_series_name, instant, moment


@dataclass(frozen=True)
class StoredCoverage(Coverage):
    last_arrival: datetime


def span_of(
    owner: store.Owner, since: datetime | date | None, until: datetime | date | None
) -> tuple[np.datetime64, np.datetime64]:
    """A request's `from` and `to` as instants. A date is the start of that delivery day."""
    first, last = (
        instant(bound) if isinstance(bound, datetime) else owner.area.day(bound).edges[0]
        for bound in (since or FIRST_DAY, until or LAST_DAY)
    )
    if last < first:
        raise InvalidInput("`to` lies before `from`.", field="to", mend="Swap them.")
    return first, last


class Series:
    def __init__(self, database: store.Database) -> None:
        self._database = database

    def page(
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
            first, last = span_of(owner, since, until)
            following = store.nth_start(connection, owner.id, series, first, limit)
            cut = last if following is None else min(last, instant(following))
            loaded = store.load_values(connection, owner.id, first, cut, [series], as_posted=True)
        values = loaded.get(series, Values.empty())
        if as_of is not None:
            values = values[values.known_at <= instant(as_of)]
        return values.latest(), moment(cut) if cut < last else None

    def coverage(self, kind: OwnerKind, name: str) -> list[StoredCoverage]:
        with self._database.connection() as connection:
            owner = require(connection, kind, name)
            span = owner.area.day(FIRST_DAY).edges[0], owner.area.day(LAST_DAY).edges[-1]
            load = partial(store.load_values, connection, owner.id, *span)
            # One series at a time, so that ten years of twenty need not be in memory together.
            return [
                StoredCoverage(**vars(coverage(series, values)), last_arrival=arrival)
                for series, arrival in sorted(store.last_written(connection, owner.id).items())
                for values in load([series], as_posted=True).values()
                if len(values.latest())
            ]
