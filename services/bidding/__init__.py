"""The bidding service: orders, readiness and the runs before each gate, for any kind of asset."""

from typing import TYPE_CHECKING

from services.bidding.board import Board, BoardRequest, BoardRow
from services.bidding.decisions import Approval, Decisions, Override
from services.bidding.intraday.bids import (
    BID_PRODUCT,
    IntradayBids,
    intraday_bid,
    intraday_order,
    trading_day,
)
from services.bidding.intraday.series import check_commitment
from services.bidding.intraday.trading_day import TradingDay
from services.bidding.nord_pool import NordPoolAuction, nord_pool_curves, nord_pool_forms
from services.bidding.options import SCENARIOS, BidMarket, BidOptions, Market
from services.bidding.order_desk import Orders
from services.bidding.orders import Order, points
from services.bidding.overrides import WantedVolume
from services.bidding.readiness import Readiness, readiness, why_unready
from services.bidding.reads import BidRead, PositionRead, read_bid, read_position
from services.bidding.schedule import issue_day, last_run, start_due_runs
from services.bidding.service import Bidding
from services.bidding.standing_order import approved_order, draft_order
from services.bidding.webhooks.delivery import deliver_due, message_body, send_webhook
from services.bidding.webhooks.events import Watch
from services.bidding.webhooks.settings import WebhookSettings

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
    "Decisions",
    "IntradayBids",
    "Market",
    "NordPoolAuction",
    "Order",
    "Orders",
    "Override",
    "PositionRead",
    "Readiness",
    "TradingDay",
    "WantedVolume",
    "Watch",
    "WebhookSettings",
    "approved_order",
    "check_commitment",
    "deliver_due",
    "draft_order",
    "intraday_bid",
    "intraday_order",
    "issue_day",
    "last_run",
    "message_body",
    "nord_pool_curves",
    "nord_pool_forms",
    "points",
    "read_bid",
    "read_position",
    "readiness",
    "send_webhook",
    "start_due_runs",
    "trading_day",
    "why_unready",
]

if not TYPE_CHECKING:  # The type checker is not told of the released names, so no new code can use them.
    from services.bidding.compatibility import RELEASED_NAMES, find_released

    __all__ += RELEASED_NAMES
    __getattr__ = find_released
