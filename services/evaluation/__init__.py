"""Scores, backtests and the track record."""

from typing import TYPE_CHECKING

from services.evaluation.backtest.job import run_backtest, start_backtest
from services.evaluation.backtest.ledger import Ledger
from services.evaluation.backtest.request import MOST_SOLVED_BIDS, BacktestRequest, named_choices
from services.evaluation.day_range import TEN_YEARS
from services.evaluation.outcomes import Outcomes, ServedBids, load_history, require_outcomes
from services.evaluation.progress import report_part
from services.evaluation.results import ResultRead, day_result, read_result
from services.evaluation.scores import Comparison, coverage, crps, diebold_mariano, pinball
from services.evaluation.scoring.job import ScoresRequest, run_scoring, start_scoring
from services.evaluation.settling import (
    LEAST_MWH,
    SETTLEMENT_PRICES,
    DayOutcome,
    PlantOutcome,
    Settled,
    curtailment_notices,
)
from services.evaluation.track_record import track_record
from services.evaluation.verdict import judge

__all__ = [
    "LEAST_MWH",
    "MOST_SOLVED_BIDS",
    "SETTLEMENT_PRICES",
    "TEN_YEARS",
    "BacktestRequest",
    "Comparison",
    "DayOutcome",
    "Ledger",
    "Outcomes",
    "PlantOutcome",
    "ResultRead",
    "ScoresRequest",
    "ServedBids",
    "Settled",
    "coverage",
    "crps",
    "curtailment_notices",
    "day_result",
    "diebold_mariano",
    "judge",
    "load_history",
    "named_choices",
    "pinball",
    "read_result",
    "report_part",
    "require_outcomes",
    "run_backtest",
    "run_scoring",
    "start_backtest",
    "start_scoring",
    "track_record",
]

if not TYPE_CHECKING:  # The type checker is not told of the released names, so no new code can use them.
    from services.evaluation.compatibility import RELEASED_NAMES, find_released

    __all__ += RELEASED_NAMES
    __getattr__ = find_released
