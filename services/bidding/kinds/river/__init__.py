"""Rivers: reservoirs and plants that choose when to run."""

from services.bidding.kinds.river.answers import accepted_mw
from services.bidding.kinds.river.backtest import replay_river
from services.bidding.kinds.river.balancing_market import GATE_LEAD, balancing_rules, least_volume_mw
from services.bidding.kinds.river.balancing_paths import balancing_paths
from services.bidding.kinds.river.jobs import bid_river
from services.bidding.kinds.river.kind import RiverKind
from services.bidding.kinds.river.problems import DayAheadProblem
from services.bidding.kinds.river.reads import PlanRead, read_plan
from services.bidding.kinds.river.replayed import ReplayedRiverDay
from services.bidding.kinds.river.requests import (
    RIVER_REQUESTS,
    BalancingRequest,
    DayAheadRequest,
    RiverRequest,
    Valuation,
)
from services.bidding.kinds.river.service import Rivers, river_profit

__all__ = [
    "GATE_LEAD",
    "RIVER_REQUESTS",
    "BalancingRequest",
    "DayAheadProblem",
    "DayAheadRequest",
    "PlanRead",
    "ReplayedRiverDay",
    "RiverKind",
    "RiverRequest",
    "Rivers",
    "Valuation",
    "accepted_mw",
    "balancing_paths",
    "balancing_rules",
    "bid_river",
    "least_volume_mw",
    "read_plan",
    "replay_river",
    "river_profit",
]
