"""All that a worker does: the pipeline's jobs, and those of this service, which lies above it."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

from services import pipeline, store
from services.evaluation.backtest.job import run_backtest
from services.evaluation.scoring.job import run_scoring


def handlers(
    database: store.Database, clock: Callable[[], datetime] = lambda: datetime.now(UTC)
) -> dict[str, store.Handler]:
    return {
        **pipeline.handlers(database, clock),
        "asset_backtest": partial(run_backtest, database, clock),
        "area_backtest": partial(run_scoring, database, clock),
    }
