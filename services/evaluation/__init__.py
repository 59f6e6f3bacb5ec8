"""Scores, backtests and the track record."""

from services.evaluation.jobs import handlers, run_worker
from services.evaluation.scores import Comparison, coverage, crps, diebold_mariano, pinball
from services.evaluation.track_record import track_record

__all__ = [
    "Comparison",
    "coverage",
    "crps",
    "diebold_mariano",
    "handlers",
    "pinball",
    "run_worker",
    "track_record",
]
