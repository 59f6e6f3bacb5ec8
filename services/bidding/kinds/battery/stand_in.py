"""What a battery is taken to do on a day for which it has no posted `commitment`."""

import numpy as np
import orjson

from services import store
from services.bidding.decisions import Decisions
from services.bidding.intraday.bids import BID_PRODUCT
from services.bidding.orders import Order
from services.engine import Answer, load_on_grid
from services.forecasting import auction_prices
from services.market import DAY_AHEAD, INTRADAY_AUCTIONS, Array, DeliveryDay, stamps

DEFAULT_BID = {"strategy": "recommended"}
"""The parameters under which the default bid is on record."""


def planned_mw(
    connection: store.Connection, trader: store.Owner, slots: DeliveryDay, as_of: np.datetime64
) -> Array | None:
    """The battery's net MW by the orders of `trader`, which is itself or its portfolio. None without any.

    It reads only what is on record, since a day's bid must not wait for the solves of the days before.
    """
    assert trader.asset is not None
    bid = _on_record(connection, store.AnswerKey(trader.id, slots.date, "bid", DEFAULT_BID))
    if trader.asset.storage_member is None:
        return _sold_mw(connection, trader, bid, slots, as_of)
    if bid is None or "battery_mw" not in bid["periods"][0]:
        return None
    net = _in_slots(bid, "battery_mw", slots, np.zeros(len(slots)))
    for auction in INTRADAY_AUCTIONS:
        key = store.AnswerKey(trader.id, slots.date, BID_PRODUCT, {"market": auction.name})
        traded = load_on_grid(connection, trader, [auction.commitment_series], [slots], as_of)
        if any(np.isfinite(mw).any() for mw in traded.values()) and (later := _on_record(connection, key)):
            net = _in_slots(later, "battery_mw", slots, net)
    return net


def _sold_mw(
    connection: store.Connection,
    battery: store.Owner,
    bid: Answer | None,
    slots: DeliveryDay,
    as_of: np.datetime64,
) -> Array | None:
    """The approved order, or else the bid with its override, cleared at the posted price if there is one."""
    decisions = Decisions.read(store.decisions_in_force(connection, battery.id, slots.date, DAY_AHEAD.name))
    override = decisions.override if decisions.approval is None else None
    document = decisions.approval.order.document() if decisions.approval else bid
    if document is None and override is None:
        return None
    sold = np.zeros(len(slots))
    spot = auction_prices(connection, battery, slots.date).values("spot_price", slots, as_of)
    overridden = override.periods if override else []
    if document is not None:
        sold = _in_slots(document, "bid_mw", slots, sold)
        if "points" in document["periods"][0] and np.isfinite(spot).all():
            order = Order.read(document).without_blocks_in([period.start for period in overridden])
            sold = np.nan_to_num(order.sold_mw(spot))
    starts = np.array(stamps(slots.starts))
    for period in overridden:
        inside = (period.start <= starts) & (starts < period.end)
        limit = np.nan if period.limit_price is None else period.limit_price
        sold[inside] = np.where(period.bid_mw * (spot[inside] - limit) < 0, 0.0, period.bid_mw)
    return sold


def _on_record(connection: store.Connection, key: store.AnswerKey) -> Answer | None:
    served = store.last_issued(connection, key)
    return None if served is None else orjson.loads(served)


def _in_slots(answer: Answer, column: str, slots: DeliveryDay, otherwise: Array) -> Array:
    starts, values = np.array(stamps(slots.starts)), otherwise.copy()
    for row in answer["periods"]:
        values[(row["start"] <= starts) & (starts < row["end"])] = row.get(column) or 0.0
    return values
