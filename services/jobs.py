"""The handlers of all jobs."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import Any

from services import store
from services.bidding import issue_day, start_due_runs
from services.bidding.kinds.river import bid_river
from services.engine import catch_up
from services.evaluation import run_backtest, run_scoring
from services.ingest import start_due_feeds, sync
from services.studies.balancing import run_added_wind, run_balancing
from services.studies.networks import simulate_network
from services.studies.outlook import run_outlook
from services.studies.wind_effect import study_wind_effect


def handlers(
    database: store.Database, clock: Callable[[], datetime] = lambda: datetime.now(UTC)
) -> dict[str, store.Handler]:
    return {
        "catch_up": partial(_catch_up_job, database),
        "sync": partial(sync, database, clock),
        "issue": partial(issue_day, database, clock),
        "outlook": partial(run_outlook, database, clock),
        "river_bid": partial(bid_river, database, clock),
        "wind_effect": partial(study_wind_effect, database, clock),
        "simulate_network": partial(simulate_network, database),
        "simulate_balancing": partial(run_balancing, database),
        "simulate_added_wind": partial(run_added_wind, database, clock),
        "asset_backtest": partial(run_backtest, database, clock),
        "area_backtest": partial(run_scoring, database, clock),
    }


def _catch_up_job(database: store.Database, job: store.Job, report: store.Report) -> dict[str, Any]:
    assert job.owner_id is not None
    return catch_up(database, job.owner_id, report)


def enqueue_due(database: store.Database) -> None:
    """Enqueue the scheduled work whose time has come. Any number of workers can call it at once."""
    start_due_runs(database, datetime.now(UTC))
    start_due_feeds(database, datetime.now(UTC))
