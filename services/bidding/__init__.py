"""From forecasts to the volume to bid. Pure: no clock, no database."""

from services.bidding.bid import Bid, make_bid
from services.bidding.orders import Curve, price_limits, sale_curve, step_curve
from services.bidding.request import BidRequest, Strategy

__all__ = ["Bid", "BidRequest", "Curve", "Strategy", "make_bid", "price_limits", "sale_curve", "step_curve"]
