"""What monitoring reads: one statement for each question, however many owners there are."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from services.market import OwnerKind, is_outcome
from services.store.database import Connection, Database, driver_connection
from services.store.owners import Owner, owners_where
from services.store.queues import QUEUE_BY_NAME, queues_with_workers
from services.store.tables import owners

_FAILED_WITHIN = timedelta(hours=1)
_FARTHEST_COUNTED = timedelta(days=3)
"""Past the next auction's day. A row beyond it says nothing of whether that day's values have come."""


@dataclass
class QueueState:
    queued: int = 0
    running: int = 0
    failed: int = 0
    """Of the jobs that were enqueued in the last hour."""
    oldest_queued_seconds: float = 0.0
    has_worker: bool = False


class SeriesEnd(NamedTuple):
    kind: OwnerKind
    owner: str
    area: str
    series: str
    end: datetime


class AssetState(NamedTuple):
    id: int
    name: str
    area_id: int
    has_record: bool
    behind: bool


_JOBS = """
    SELECT queue, status, count(*), extract(epoch FROM now() - min(created_at))::float8 FROM jobs
    WHERE status IN ('queued', 'running') OR (status = 'failed' AND created_at > now() - %s)
    GROUP BY queue, status
"""
_ENDS = """
    SELECT kind, owner, area, series, period_end FROM (
        SELECT o.kind, o.name AS owner, a.name AS area, s.name AS series, last.period_end,
            row_number() OVER (PARTITION BY o.kind, s.name ORDER BY last.period_end, o.name) AS place
        FROM series s
        JOIN owners o ON o.id = s.owner_id
        JOIN owners a ON a.id = coalesce(o.area_id, o.id)
        CROSS JOIN LATERAL (
            SELECT period_end FROM series_values v
            WHERE series_id = s.id AND struck_by IS NULL AND value <> 'NaN' AND period_start < %(now)s + CASE
                WHEN s.name = ANY(%(outcomes)s) THEN interval '0' ELSE %(ahead)s END
            AND NOT EXISTS (
                SELECT FROM series_values blank
                WHERE (blank.series_id, blank.period_start, blank.period_end)
                        = (v.series_id, v.period_start, v.period_end)
                    AND blank.value = 'NaN' AND blank.struck_by IS NULL
                    AND (blank.known_at, blank.write_id) > (v.known_at, v.write_id))
            ORDER BY period_start DESC LIMIT 1
        ) last
        WHERE s.name = ANY(%(names)s)
    ) ranked WHERE place <= %(limit)s
"""
_ASSETS = """
    SELECT o.id, o.name, o.area_id,
        EXISTS (SELECT FROM records r WHERE r.owner_id = o.id AND r.day = next.day
                AND r.model = ANY(%(models)s) AND r.forecast IS NOT NULL)
        OR EXISTS (SELECT FROM solved s WHERE s.owner_id = o.id AND s.day = next.day
                   AND s.product = 'day_ahead'),
        EXISTS (SELECT FROM rewinds w WHERE w.owner_id = o.id)
    FROM owners o JOIN unnest(%(areas)s::bigint[], %(days)s::date[]) AS next (area_id, day) USING (area_id)
    WHERE o.kind = 'asset' ORDER BY o.name
"""


@contextmanager
def impatient_connection(database: Database, seconds: float) -> Iterator[Connection]:
    """A connection outside the pools that bids need, on which a slower statement counts as an outage."""
    with database.session() as connection:
        # Compiling these statements would take longer than running them.
        connection.exec_driver_sql(f"SET statement_timeout = {int(1000 * seconds)}; SET jit = off")
        yield connection


def queue_states(connection: Connection) -> dict[str, QueueState]:
    served = queues_with_workers(connection)
    states = {queue: QueueState(has_worker=queue in served) for queue in sorted(QUEUE_BY_NAME)}
    for queue, status, count, seconds in driver_connection(connection).execute(_JOBS, [_FAILED_WITHIN]):
        # During an upgrade, a newer gateway may use a queue that this one has not heard of.
        state = states.setdefault(queue, QueueState())
        setattr(state, status, getattr(state, status) + count)
        if status == "queued":
            state.oldest_queued_seconds = max(state.oldest_queued_seconds, seconds)
    return states


def stalest_series(
    connection: Connection, names: Sequence[str], *, limit: int, now: datetime | None = None
) -> list[SeriesEnd]:
    """For each name, the `limit` owners whose series ends first. Rows too far ahead of `now` do not count."""
    parameters = {
        "names": list(names),
        "outcomes": [name for name in names if is_outcome(name) and name != "spot_price"],
        "now": now or datetime.now(UTC),
        "ahead": _FARTHEST_COUNTED,
        "limit": limit,
    }
    return [SeriesEnd(*row) for row in driver_connection(connection).execute(_ENDS, parameters)]


def asset_states(
    connection: Connection, day_by_area: Mapping[int, date], models: Sequence[str]
) -> list[AssetState]:
    """Every asset, and whether its area's day has a forecast by one of the models, or a solved bid."""
    parameters = {"areas": list(day_by_area), "days": list(day_by_area.values()), "models": list(models)}
    return [AssetState(*row) for row in driver_connection(connection).execute(_ASSETS, parameters)]


def largest_plants(connection: Connection, *, limit: int) -> list[Owner]:
    """The wind and solar assets with the most capacity."""
    largest = (
        sa.select(owners.c.id)
        .where(owners.c.settings["kind"].astext.in_(["wind", "solar"]))
        .order_by(owners.c.settings["capacity_mw"].as_float().desc(), owners.c.name)
    )
    return owners_where(connection, owners.c.id.in_(connection.scalars(largest.limit(limit)).all()))
