"""From forecasts to the volume to bid. Pure: no clock, no database."""

from services.bidding.bid import Bid, make_bid, risk_of
from services.bidding.cvar import Outcome
from services.bidding.exposure import Risk, tail
from services.bidding.orders import Curve, price_limits, sale_curve, step_curve
from services.bidding.request import BidRequest, Objective, RiskRequest, Strategy

__all__ = [
    "Bid",
    "BidRequest",
    "Curve",
    "Objective",
    "Outcome",
    "Risk",
    "RiskRequest",
    "Strategy",
    "make_bid",
    "price_limits",
    "risk_of",
    "sale_curve",
    "step_curve",
    "tail",
]
