"""From forecasts to the volume to bid. Pure: no clock, no database."""

from services.bidding.bid import Bid, make_bid, risk_of
from services.bidding.cvar import Outcome
from services.bidding.exposure import Risk, tail
from services.bidding.hydro.conditions import Conditions
from services.bidding.orders import Curve, price_limits, sale_curve, step_curve
from services.bidding.own_bid import OwnView, bid_own_view
from services.bidding.request import Alpha, BidRequest, Objective, RiskRequest, Strategy

__all__ = [
    "Alpha",
    "Bid",
    "BidRequest",
    "Conditions",
    "Curve",
    "Objective",
    "Outcome",
    "OwnView",
    "Risk",
    "RiskRequest",
    "Strategy",
    "bid_own_view",
    "make_bid",
    "price_limits",
    "risk_of",
    "sale_curve",
    "step_curve",
    "tail",
]
