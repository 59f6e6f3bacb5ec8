"""From forecasts to the volume to bid, and from volumes to the exchange's curves. Pure."""

from services.bidding.models import cvar
from services.bidding.models.bid import Bid, least_cost_level, make_bid, risk_of
from services.bidding.models.contract import ForwardContract
from services.bidding.models.curves import (
    MOST_STEPS,
    Curve,
    cleared_share,
    price_limits,
    sale_curve,
    step_curve,
    stepped_curve,
)
from services.bidding.models.cvar import Outcome
from services.bidding.models.exposure import Risk, tail
from services.bidding.models.merit_order import MeritOrder
from services.bidding.models.own_bid import OwnView, bid_own_view
from services.bidding.models.position import ExpectedOutput, Supply
from services.bidding.models.request import Alpha, BidRequest, Objective, RiskRequest, Strategy, check_request

__all__ = [
    "MOST_STEPS",
    "Alpha",
    "Bid",
    "BidRequest",
    "Curve",
    "ExpectedOutput",
    "ForwardContract",
    "MeritOrder",
    "Objective",
    "Outcome",
    "OwnView",
    "Risk",
    "RiskRequest",
    "Strategy",
    "Supply",
    "bid_own_view",
    "check_request",
    "cleared_share",
    "cvar",
    "least_cost_level",
    "make_bid",
    "price_limits",
    "risk_of",
    "sale_curve",
    "step_curve",
    "stepped_curve",
    "tail",
]
