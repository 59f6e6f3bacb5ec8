"""Scores, backtests and the track record."""

from services.evaluation.backtest.job import start_backtest
from services.evaluation.backtest.request import BacktestRequest
from services.evaluation.jobs import handlers
from services.evaluation.scores import Comparison, coverage, crps, diebold_mariano, pinball
from services.evaluation.scoring.job import ScoresRequest, start_scoring
from services.evaluation.track_record import track_record

__all__ = [
    "BacktestRequest",
    "Comparison",
    "ScoresRequest",
    "coverage",
    "crps",
    "diebold_mariano",
    "handlers",
    "pinball",
    "start_backtest",
    "start_scoring",
    "track_record",
]
