"""What an operator watches: queues, the age of data, forecast errors, and whether the next bids are ready."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from services import store
from services.bidding import Board, BoardRequest, last_run, why_unready
from services.engine import ASSET_KINDS, Answers, production_model_of, records
from services.engine.models import History, PriceForecast, ProductionForecast
from services.forecasting import SPOT_MODEL
from services.ingest import FeedState
from services.market import AUCTIONS, DAY_AHEAD, ONE_DAY, instant, moment

MOST_NAMED = 100
"""How many owners one figure names. They are the worst, so an alert on it misses no fault."""
_PLANTS_SCORED = 50
_ERROR_DAYS = 7
_STATEMENT_SECONDS = 3
_BOARD_SECONDS = 2
_WATCHED_SERIES = (
    *("spot_price", "up_price", "down_price", "imbalance_price", "load_forecast", "wind_forecast"),
    *("solar_forecast", "production", "production_forecast", "q50", "wind_speed_forecast"),
)


@dataclass(frozen=True)
class AreaMetrics:
    name: str
    gate_seconds: float
    forecast_ready: bool
    up_to_date: bool
    assets: int
    assets_unready: int
    assets_behind: int
    spot_errors: dict[str, float]
    """By model, the mean absolute error per MWh over the last week."""
    run_missed: bool = False
    """Whether the last run before a gate that was due has failed or never started."""
    run_left_out: int = 0


@dataclass(frozen=True)
class Metrics:
    now: datetime
    queues: dict[str, store.QueueState]
    areas: list[AreaMetrics]
    series_ends: list[store.SeriesEnd]
    bids_ready: dict[tuple[str, str], bool]
    """By area and asset. Those without a bid are named first."""
    production_errors: dict[tuple[str, str], float]
    """By area and asset, the mean absolute error over the last week as a share of capacity."""
    feed_series_stopped: dict[tuple[str, str, str, str], bool] = field(default_factory=dict)
    """By kind, area or asset, source and series, for the feeds that repeat. The stopped are named first."""


def read_metrics(database: store.Database, now: datetime, board: Board | None = None) -> Metrics:
    """Give the process's own `board`, whose kept rows make a scrape cheap."""
    board = board or Board(Answers(database, lambda: now))
    with store.impatient_connection(database, _STATEMENT_SECONDS) as connection:
        areas = {area.id: area for area in store.list_owners(connection, "area")}
        days = {area.id: area.area.next_day(now) for area in areas.values()}
        models = [kind.production_model.name for kind in ASSET_KINDS.values() if kind.production_model]
        assets = store.asset_states(connection, days, models)
        unready = _unready(board, assets)
        by_area: dict[int, list[store.AssetState]] = {area_id: [] for area_id in areas}
        for asset in assets:
            by_area[asset.area_id].append(asset)
        named = sorted(assets, key=lambda asset: asset.id not in unready)[:MOST_NAMED]
        return Metrics(
            now,
            store.queue_states(connection),
            [_of_area(connection, area, by_area[area.id], unready, now) for area in areas.values()],
            store.stalest_series(connection, _WATCHED_SERIES, limit=MOST_NAMED, now=now),
            {(areas[asset.area_id].name, asset.name): asset.id not in unready for asset in named},
            {
                (plant.asset.area, plant.name): error / plant.asset.capacity_on(now.date())
                for plant in store.largest_plants(connection, limit=_PLANTS_SCORED)
                if plant.asset
                for error in _errors(connection, plant, [production_model_of(plant.asset).name], now).values()
            },
            feed_series_stopped=_feed_series(connection, now),
        )


def _feed_series(connection: store.Connection, now: datetime) -> dict[tuple[str, str, str, str], bool]:
    found: dict[tuple[str, str, str, str], bool] = {}
    for kind, name, feed in store.repeating_feeds(connection):
        state = FeedState(feed, None)
        stopped = state.stopped(now)
        found |= {(kind, name, feed.source, series): series in stopped for series in state.progress.series}
    return dict(sorted(found.items(), key=lambda item: not item[1])[:MOST_NAMED])


def _unready(board: Board, assets: Sequence[store.AssetState]) -> set[int]:
    """Those that the board has blocked. One that it has no time for goes by whether it has a forecast."""
    rows = board.rows(BoardRequest(None, DAY_AHEAD), within_seconds=_BOARD_SECONDS)
    blocked = {row.asset: row.status == "blocked" for row in rows}
    return {asset.id for asset in assets if blocked.get(asset.name, not asset.has_record)}


def _of_area(
    connection: store.Connection,
    area: store.Owner,
    assets: Sequence[store.AssetState],
    unready: set[int],
    now: datetime,
) -> AreaMetrics:
    day = area.area.next_day(now)
    runs = [run for auction in AUCTIONS.values() if (run := last_run(connection, area, now, auction))]
    return AreaMetrics(
        area.name,
        gate_seconds=(moment(area.area.gate_closure(day)) - now).total_seconds(),
        forecast_ready=why_unready(connection, area, day, now) is None,
        up_to_date=area.up_to_date,
        assets=len(assets),
        assets_unready=sum(asset.id in unready for asset in assets),
        assets_behind=sum(asset.behind or not area.up_to_date for asset in assets),
        spot_errors=_errors(connection, area, [SPOT_MODEL, "persistence"], now),
        run_missed=any(run.is_missed for run in runs),
        run_left_out=sum(len(run.left_out) for run in runs),
    )


def _errors(
    connection: store.Connection, owner: store.Owner, models: Sequence[str], now: datetime
) -> dict[str, float]:
    """Each model's mean absolute error on the days whose gates closed last, where the outcome is known."""
    target, last = "production" if owner.asset else "spot_price", owner.area.next_day(now) - ONE_DAY
    first = last - timedelta(days=_ERROR_DAYS - 1)
    span = owner.area.day(first).edges[0], owner.area.day(last).edges[-1]
    history = History(store.load_values(connection, owner.id, *span, [target]))
    misses: dict[str, list[float]] = {}
    for (model, day), said in records.load(connection, owner, models, first, last).items():
        if isinstance(said, PriceForecast | ProductionForecast):
            miss = np.abs(history.values(target, owner.area.day(day), instant(now)) - said.point)
            misses.setdefault(model, []).extend(miss[np.isfinite(miss)].tolist())
    return {model: float(np.mean(found)) for model, found in misses.items() if found}
