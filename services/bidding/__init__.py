"""The bidding service: orders, readiness and the runs before each gate, for any kind of asset."""

from typing import TYPE_CHECKING

from services.bidding.board import Board, BoardRequest, BoardRow
from services.bidding.decisions import Approval, Override
from services.bidding.intraday.bids import (
    BID_PRODUCT,
    IntradayBids,
    intraday_bid,
    intraday_order,
    trading_day,
)
from services.bidding.intraday.series import check_commitment
from services.bidding.intraday.trading_day import TradingDay
from services.bidding.options import SCENARIOS, BidMarket, BidOptions, Market
from services.bidding.order_desk import Orders
from services.bidding.orders import Order, nord_pool_curves, points
from services.bidding.overrides import WantedVolume
from services.bidding.readiness import Readiness, readiness, why_unready
from services.bidding.reads import BidRead, PositionRead, read_bid, read_position
from services.bidding.schedule import issue_day, last_run, start_due_runs
from services.bidding.service import Bidding

__all__ = [
    "BID_PRODUCT",
    "SCENARIOS",
    "Approval",
    "BidMarket",
    "BidOptions",
    "BidRead",
    "Bidding",
    "Board",
    "BoardRequest",
    "BoardRow",
    "IntradayBids",
    "Market",
    "Order",
    "Orders",
    "Override",
    "PositionRead",
    "Readiness",
    "TradingDay",
    "WantedVolume",
    "check_commitment",
    "intraday_bid",
    "intraday_order",
    "issue_day",
    "last_run",
    "nord_pool_curves",
    "points",
    "read_bid",
    "read_position",
    "readiness",
    "start_due_runs",
    "trading_day",
    "why_unready",
]

if not TYPE_CHECKING:  # The type checker is not told of the released names, so no new code can use them.
    from services.bidding.compatibility import RELEASED_NAMES, find_released

    __all__ += RELEASED_NAMES
    __getattr__ = find_released
