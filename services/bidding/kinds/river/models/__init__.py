"""A river's physics, and its day-ahead bid, plan and balancing bid. Pure."""

from services.bidding.kinds.river.models.balancing import BalancingBid, BalancingOptions, balancing_bid
from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.day_ahead import DayAheadBid, day_ahead_bid
from services.bidding.kinds.river.models.day_ahead_options import DayAheadOptions
from services.bidding.kinds.river.models.day_ahead_orders import Block
from services.bidding.kinds.river.models.feasibility import check_feasible
from services.bidding.kinds.river.models.horizon import LaterDays, later_prices
from services.bidding.kinds.river.models.limits import Limits
from services.bidding.kinds.river.models.physics import arriving_m3s
from services.bidding.kinds.river.models.plan import Plan, conditions_after, plan_after_clearing
from services.bidding.kinds.river.models.price_taker import PriceTaker
from services.bidding.kinds.river.models.water_value import EndValue, end_value, typical_price, water_worth

__all__ = [
    "BalancingBid",
    "BalancingOptions",
    "Block",
    "Conditions",
    "DayAheadBid",
    "DayAheadOptions",
    "EndValue",
    "LaterDays",
    "Limits",
    "Plan",
    "PriceTaker",
    "arriving_m3s",
    "balancing_bid",
    "check_feasible",
    "conditions_after",
    "day_ahead_bid",
    "end_value",
    "later_prices",
    "plan_after_clearing",
    "typical_price",
    "water_worth",
]
