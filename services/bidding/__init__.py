"""From forecasts to the volume to bid. Pure: no clock, no database."""

from services.bidding.bid import Bid, make_bid, risk_of
from services.bidding.cvar import Outcome
from services.bidding.exposure import Risk, tail
from services.bidding.hydro.balancing import BalancingBid, BalancingOptions, balancing_bid
from services.bidding.hydro.conditions import Conditions
from services.bidding.hydro.day_ahead import DayAheadBid, day_ahead_bid
from services.bidding.hydro.day_ahead_options import DayAheadOptions
from services.bidding.hydro.day_ahead_orders import Block
from services.bidding.hydro.feasibility import check_feasible
from services.bidding.hydro.limits import Limits
from services.bidding.hydro.physics import arriving_m3s
from services.bidding.hydro.plan import Plan, conditions_after, plan_after_clearing
from services.bidding.hydro.water_value import EndValue, end_value, typical_price, water_worth
from services.bidding.merit_order import MeritOrder
from services.bidding.orders import (
    MOST_STEPS,
    Curve,
    cleared_share,
    price_limits,
    sale_curve,
    step_curve,
    stepped_curve,
)
from services.bidding.own_bid import OwnView, bid_own_view
from services.bidding.request import Alpha, BidRequest, Objective, RiskRequest, Strategy, check_request

__all__ = [
    "MOST_STEPS",
    "Alpha",
    "BalancingBid",
    "BalancingOptions",
    "Bid",
    "BidRequest",
    "Block",
    "Conditions",
    "Curve",
    "DayAheadBid",
    "DayAheadOptions",
    "EndValue",
    "Limits",
    "MeritOrder",
    "Objective",
    "Outcome",
    "OwnView",
    "Plan",
    "Risk",
    "RiskRequest",
    "Strategy",
    "arriving_m3s",
    "balancing_bid",
    "bid_own_view",
    "check_feasible",
    "check_request",
    "cleared_share",
    "conditions_after",
    "day_ahead_bid",
    "end_value",
    "make_bid",
    "plan_after_clearing",
    "price_limits",
    "risk_of",
    "sale_curve",
    "step_curve",
    "stepped_curve",
    "tail",
    "typical_price",
    "water_worth",
]
