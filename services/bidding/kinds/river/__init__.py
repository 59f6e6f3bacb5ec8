"""Rivers: reservoirs and plants that choose when to run."""

from services.bidding.kinds.river.answers import accepted_mw
from services.bidding.kinds.river.backtest import replay_river
from services.bidding.kinds.river.jobs import bid_river
from services.bidding.kinds.river.kind import RiverKind
from services.bidding.kinds.river.problems import DayAheadProblem
from services.bidding.kinds.river.reads import PlanRead, read_plan
from services.bidding.kinds.river.replayed import ReplayedRiverDay
from services.bidding.kinds.river.requests import RIVER_REQUESTS, DayAheadRequest, RiverRequest, Valuation
from services.bidding.kinds.river.service import Rivers, river_profit

__all__ = [
    "RIVER_REQUESTS",
    "DayAheadProblem",
    "DayAheadRequest",
    "PlanRead",
    "ReplayedRiverDay",
    "RiverKind",
    "RiverRequest",
    "Rivers",
    "Valuation",
    "accepted_mw",
    "bid_river",
    "read_plan",
    "replay_river",
    "river_profit",
]
