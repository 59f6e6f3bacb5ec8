"""What an area and a wind farm cost to keep and to run for a day, on simulated quarter-hours."""

import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import sqlalchemy as sa

from benchmarks.storage_copies import copy_owners
from services import store
from services.desk import Desk
from services.engine import enqueue, handlers
from services.market import ONE_DAY, AreaSettings, AssetSettings, Values, instant, moment, stamps
from services.operations import FARM_CAPACITY_MW, read_metrics, simulate

_FIRST_LIVE = date(2026, 6, 2)
_HISTORY_DAYS, _LIVE_DAYS, _FARMS = 200, 8, 4
_MANY_AREAS, _MANY_ASSETS = 50, 10_000
_KB = 1000


class _Run:
    """A desk whose clock is set by hand, and whose jobs run at once."""

    def __init__(self, database: store.Database) -> None:
        self.database, self.now = database, datetime.fromisoformat("2026-01-01T00:00Z")
        self.desk = Desk(database, lambda: self.now)
        self.area, _ = self.desk.owners.put_area("DK1", AreaSettings(simulated=True))
        settings = AssetSettings(kind="wind", area="DK1", capacity_mw=FARM_CAPACITY_MW)
        self.farms = [self.desk.owners.put_asset(f"farm-{n}", settings)[0] for n in range(_FARMS)]
        span = _FIRST_LIVE - _HISTORY_DAYS * ONE_DAY, _FIRST_LIVE + _LIVE_DAYS * ONE_DAY
        self.series = {self.area.id: simulate(self.area.area, *span).market} | {
            farm.id: simulate(self.area.area, *span, seed=n).farm for n, farm in enumerate(self.farms)
        }
        self._posted_until: dict[int, np.datetime64] = dict.fromkeys(self.series, np.datetime64("2000", "us"))

    def before_gate(self, day: date, minutes: int) -> None:
        self.now = moment(self.area.area.gate_closure(day)) - timedelta(minutes=minutes)

    def post_news(self, owner: store.Owner) -> None:
        since, self._posted_until[owner.id] = self._posted_until[owner.id], instant(self.now)
        news = {
            name: values[(values.known_at > since) & (values.known_at <= instant(self.now))]
            for name, values in self.series[owner.id].items()
        }
        self.post(owner, news)

    def post(self, owner: store.Owner, series: Mapping[str, Values]) -> None:
        rows: dict[str, dict[str, object]] = {}
        for name, values in series.items():
            for start, value in zip(stamps(values.start), values.value.tolist(), strict=True):
                rows.setdefault(start, {"start": start})[name] = value
        self.desk.data.post(owner.kind, owner.name, orjson.dumps({"rows": list(rows.values())}))

    def run_jobs(self) -> None:
        work = handlers(self.database, self.desk.clock)
        while job := self.sql("SELECT id FROM jobs WHERE status = 'queued' ORDER BY created_at LIMIT 1"):
            store.run_job(self.database, work, job, lambda: False)
        if self.sql("SELECT count(*) FROM jobs WHERE status = 'failed' OR result->'missed' <> '{}'"):
            raise RuntimeError("A job failed, or a scheduled run missed an answer.")

    def issue(self, day: date, minutes: int) -> None:
        with self.database.transaction() as connection:
            enqueue(connection, "issue", self.area.id, {"day": str(day), "minutes": minutes})
        self.run_jobs()

    def sql(self, statement: str) -> Any:
        with self.database.connection() as connection:
            result = connection.exec_driver_sql(statement)
            return result.scalar() if result.returns_rows else None


def run(_: Path) -> dict[str, float]:
    with (
        tempfile.TemporaryDirectory(prefix="gatebid-") as folder,
        store.embedded_database(Path(folder)) as url,
        closing(store.Database(url)) as database,
    ):
        database.migrate()
        desk = _Run(database)
        figures = _live(desk) | _sizes(desk) | _backup(desk, Path(folder) / "backup") | _scrape(desk)
    return {name: float(f"{value:.3g}") for name, value in figures.items()}


def _seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def _live(desk: _Run) -> dict[str, float]:
    """Each day: the morning's data, a scheduled run, revised forecasts, the second run, and the prices."""
    desk.before_gate(_FIRST_LIVE - ONE_DAY, -120)
    for owner in (desk.area, *desk.farms):
        desk.post_news(owner)
        desk.run_jobs()
    times: dict[str, list[float]] = defaultdict(list)
    for day in (_FIRST_LIVE + n * ONE_DAY for n in range(_LIVE_DAYS)):
        desk.before_gate(day, 45)
        times["area_post_ms"].append(_seconds(desk.post_news, desk.area))
        desk.run_jobs()
        times["asset_post_ms"] += [_seconds(desk.post_news, farm) for farm in desk.farms]
        desk.before_gate(day, 30)
        times["scheduled_run_ms_per_asset"].append(_seconds(desk.issue, day, 30) / _FARMS)
        desk.before_gate(day, 10)
        for farm in desk.farms:
            forecast = desk.series[farm.id]["production_forecast"]
            forecast = forecast[np.isin(forecast.start, desk.area.area.day(day).starts)]
            desk.post(farm, {"production_forecast": replace(forecast, value=0.9 * forecast.value)})
        desk.before_gate(day, 5)
        desk.issue(day, 5)
        desk.before_gate(day, -120)
        for owner in (*desk.farms, desk.area):
            desk.post_news(owner)
        desk.run_jobs()
    return {name: 1000 * float(np.median(seconds)) for name, seconds in times.items()}


def _sizes(desk: _Run) -> dict[str, float]:
    """As stored: a table's size on disk with its indexes, shared out by the bytes of each owner's rows."""
    desk.sql("VACUUM FULL")
    on_disk = desk.sql("SELECT pg_total_relation_size('series_values')")
    figures = {"bytes_per_value": on_disk / desk.sql("SELECT count(*) FROM series_values")}
    for kind, count in (("area", 1), ("asset", _FARMS)):
        own = f"owner_id IN (SELECT id FROM owners WHERE kind = '{kind}')"

        def kilobytes(table: str, column: str, own: str = own, count: int = count) -> float:
            size = f"sum(pg_column_size({column}))"
            share = f"SELECT 1.0 * {size} FILTER (WHERE {own}) / {size} FROM {table}"
            return float(desk.sql(f"SELECT ({share}) * pg_total_relation_size('{table}')")) / count / _KB

        days = desk.sql(f"SELECT count(DISTINCT day) FROM records WHERE {own} AND forecast IS NOT NULL")
        last = f"SELECT owner_id, unnest(parts) AS digest FROM checkpoints WHERE {own} AND step = "
        last += f"(SELECT max(step) FROM checkpoints WHERE {own})"
        state = desk.sql(
            f"SELECT sum(length(content)) FROM state_parts JOIN ({last}) c USING (owner_id, digest)"
        )
        figures |= {
            f"{kind}_records_kb_per_day": kilobytes("records", "forecast") / days,
            f"{kind}_issued_per_day": desk.sql(f"SELECT count(*) FROM issued WHERE {own}")
            / count
            / _LIVE_DAYS,
            f"{kind}_issued_kb_per_day": kilobytes("issued", "answer") / _LIVE_DAYS,
            f"{kind}_state_kb": state / count / _KB,
            f"{kind}_checkpoints": desk.sql(f"SELECT count(DISTINCT step) FROM checkpoints WHERE {own}"),
            f"{kind}_checkpoints_kb": kilobytes("state_parts", "content"),
        }
    return figures


def _backup(desk: _Run, file: Path) -> dict[str, float]:
    stored = desk.sql("SELECT sum(pg_total_relation_size(relid))::float8 FROM pg_stat_user_tables")
    backup_seconds = _seconds(store.back_up, desk.database, file)
    desk.sql("CREATE DATABASE restored")
    url = sa.make_url(desk.database.url).set(database="restored").render_as_string(hide_password=False)
    with closing(store.Database(url)) as target:
        restore_seconds = _seconds(lambda: store.restore(target, file, store.check_backup(file)))
    return {
        "database_mb": stored / 1e6,
        "backup_mb": file.stat().st_size / 1e6,
        "backup_seconds": backup_seconds,
        "restore_seconds": restore_seconds,
    }


def _scrape(desk: _Run) -> dict[str, float]:
    day = desk.area.area.next_day(desk.now)
    copy_owners(desk.database, desk.area, desk.farms[0], day, areas=_MANY_AREAS, assets=_MANY_ASSETS)
    found = read_metrics(desk.database, desk.now)
    if sum(each.assets for each in found.areas) != _MANY_ASSETS:
        raise RuntimeError("The scrape has missed some of the copies.")
    seconds = [_seconds(read_metrics, desk.database, desk.now) for _ in range(3)]
    desk.sql(f"DELETE FROM records WHERE day = '{day}'")
    return {
        "scrape_seconds": float(np.median(seconds)),
        "scrape_seconds_without_records": _seconds(read_metrics, desk.database, desk.now),
    }
