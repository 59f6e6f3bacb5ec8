"""From forecasts to the volume to bid. Pure: no clock, no database."""

from services.bidding.bid import Bid, make_bid
from services.bidding.request import BidRequest, Strategy

__all__ = ["Bid", "BidRequest", "Strategy", "make_bid"]
