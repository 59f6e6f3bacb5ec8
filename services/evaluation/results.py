"""A delivered day's money, and what the desk's overrides gained or lost, for any kind of asset."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np
import orjson
from pydantic import BaseModel

from services import store
from services.bidding import (
    Bidding,
    BidOptions,
    Decisions,
    IntradayBids,
    Order,
    approved_order,
    draft_order,
    trading_day,
)
from services.engine import (
    Answer,
    AnswerRequest,
    Answers,
    heavy_read,
    kind_of,
    load_on_grid,
    standing_warnings,
)
from services.errors import InvalidInput
from services.evaluation.outcomes import load_history
from services.evaluation.settling import SETTLEMENT_PRICES
from services.evaluation.verdict import judge
from services.market import (
    AUCTIONS,
    INTRADAY_AUCTIONS,
    ONE_DAY,
    Array,
    Auction,
    instant,
    settled_penalties,
    stamps,
)
from services.notices import Notice, notice_fields

_PRICES = (*SETTLEMENT_PRICES, *(auction.price_series for auction in INTRADAY_AUCTIONS))
_QUARTERS = INTRADAY_AUCTIONS[0]
"""An auction whose periods, which are the shortest, all markets are settled in."""
_HOURS = 0.25


@dataclass(frozen=True)
class _Settled:
    """Per hour, in each quarter. NaN where an outcome is missing."""

    sales: dict[str, Array]
    output_mw: Array
    surplus_mw: Array
    imbalance_cost: Array
    revenue: Array
    output_cost: Array


class _Day:
    """One day's prices and meter readings, in their latest versions."""

    def __init__(self, answers: Answers, asset: store.Owner, day: date) -> None:
        self._answers, self._asset, self._day, self._now = answers, asset, day, answers.clock()
        self.grid, as_of = _QUARTERS.day(asset.area, day), instant(self._now)
        with answers.database.connection() as connection:
            self._prices = load_history(connection, asset, asset.area_id, [day], _PRICES)
            # A battery has no meter here, so a portfolio with one is settled on its kind's `delivery`.
            plants = store.find_owners(connection, "asset", asset.asset.members if asset.asset else ()) or [
                asset
            ]
            meters = [load_on_grid(connection, plant, ["production"], [self.grid], as_of) for plant in plants]
        self._metered_mw = np.sum(
            [each.get("production", np.full(len(self.grid), np.nan)) for each in meters], axis=0
        )

    def price(self, name: str) -> Array:
        return self._prices.values(name, self.grid, instant(self._now))

    def cleared(self, order: Order, auction: Auction) -> Array:
        """What the order sold in each quarter at the auction's prices."""
        traded, sold = _QUARTERS.traded(self._asset.area, self._day), np.zeros(len(self.grid))
        if auction.is_intraday:
            traded = auction.traded(self._asset.area, self._day)
        sold[traded] = order.sold_mw(self.price(auction.price_series)[traded])
        return sold

    def settle(self, sold_mw: Mapping[str, Array], *, as_metered: bool) -> _Settled:
        """Settle the MW sold by market. What was sold at no known price is taken at the spot price.

        Unless it is settled `as_metered`, an asset that chooses its output delivers what it sold.
        """
        area, kind, spot = self._asset.area, kind_of(self._asset), self.price("spot_price")
        total, last_price, sales = np.sum([*sold_mw.values()], axis=0), spot, {}
        for market, sold in sold_mw.items():
            price = self.price(AUCTIONS[market].price_series) if market in AUCTIONS else spot
            sales[market] = np.where(sold == 0, 0.0, sold * price)
            last_price = np.where((sold == 0) | np.isnan(price), last_price, price)
        with self._answers.database.connection() as connection:
            trading = trading_day(
                connection, self._asset, _QUARTERS, self._day, self._now, np.nan_to_num(total)
            )
            try:
                output, output_cost = kind.delivery(trading, last_price)
            except InvalidInput:  # As for a river whose levels are not known.
                output = output_cost = np.full(len(total), np.nan)
        if not kind.chooses_output:
            # A plant that ran though its order did not clear has a surplus.
            output = np.maximum(output, self._metered_mw)
        elif as_metered:
            output = np.where(np.isnan(self._metered_mw), output, self._metered_mw)
        up_penalty, down_penalty = settled_penalties(area, self._day, self.price)
        surplus = output - total
        penalty = np.where(surplus > 0, down_penalty, up_penalty) + area.rules(self._day).imbalance_fee
        cost = np.where(surplus == 0, 0.0, np.abs(surplus) * penalty)
        revenue = np.sum([*sales.values()], axis=0) + surplus * spot - cost
        return _Settled(sales, output, surplus, cost, revenue, output_cost)


def day_result(answers: Answers, name: str, day: date | None) -> Answer:
    """What the markets paid for a day, in the quarters that have their prices and their output."""
    asset, now = answers.owner("asset", AnswerRequest(name, day)), answers.clock()
    day = day or asset.area.next_day(now)
    sold = IntradayBids(answers, asset, day).commitments(instant(now))
    books = _Day(answers, asset, day)
    settled = books.settle(sold.by_market, as_metered=True)
    counted = np.isfinite(settled.revenue) & (books.grid.ends <= instant(now))
    notices = [*standing_warnings(asset), *sold.notices]
    if not counted.all():
        said = (
            f"{(~counted).sum()} of {len(counted)} quarters are left out: they are still to come, or lack "
            "a price or the `production`."
        )
        notices.append(Notice.warning("periods_left_out", said, periods=stamps(books.grid.starts[~counted])))
    if sold.by_market["continuous"].any():
        said = "The prices of continuous trades are not known, so they are taken at the spot price."
        notices.append(Notice.info("continuous_at_spot", said))

    def total(per_hour: Array) -> float:
        return round(float(per_hour[counted].sum()) * _HOURS, 2) + 0.0

    return {
        "day": day.isoformat(),
        "currency": asset.area.currency,
        "hours_settled": float(counted.sum()) * _HOURS,
        "markets": {
            market: {"sold_mwh": total(mw), "revenue": total(settled.sales[market])}
            for market, mw in sold.by_market.items()
            if mw.any()
        },
        "delivered_mwh": total(settled.output_mw),
        "imbalance_mwh": total(np.abs(settled.surplus_mw)),
        "imbalance_revenue": total(settled.revenue - np.sum([*settled.sales.values()], axis=0)),
        "imbalance_cost": total(settled.imbalance_cost),
        "revenue": total(settled.revenue),
        **notice_fields(notices),
    }


class ResultRead(BaseModel):
    """Whose day is wanted."""

    asset: str
    day: date | None


@heavy_read("result_read", ResultRead, queue="bidding.reads")
def read_result(answers: Answers, read: ResultRead) -> bytes:
    """A day's result as JSON, where an order that stands in for a commitment must be solved."""
    return orjson.dumps(day_result(answers, read.asset, read.day))


def decided_orders(
    answers: Answers, asset: store.Owner, first: date, last: date
) -> tuple[dict[date, Order], dict[str, Answer]]:
    """Of the gates that have closed: the approved day-ahead orders, and the decisions' figures by auction."""
    approved, figures = dict[date, Order](), dict[str, Answer]()
    for auction in AUCTIONS.values():
        closed = min(last, auction.next_day(asset.area, answers.clock()) - ONE_DAY)
        with answers.database.connection() as connection:
            stored = store.decisions_between(connection, [asset.id], first, closed, auction.name)
        by_day = {
            day: Decisions.read(each for each in stored if each.day == day)
            for day in sorted({each.day for each in stored})
        }
        if not by_day:
            continue
        frozen = {day: approved_order(each.approval) for day, each in by_day.items() if each.approval}
        approved |= {} if auction.is_intraday else frozen
        overrides = [
            row
            for day, decisions in by_day.items()
            if (
                row := _override_row(answers, AnswerRequest(asset.name, day, None, auction, asset), decisions)
            )
        ]
        gains = np.array([row["gain"] for row in overrides if row["gain"] is not None])
        figures[auction.name] = {
            "approved_days": len(frozen),
            "overridden_days": len(overrides),
            "gain": round(float(gains.sum()), 2),
            "gain_interval": judge(-gains, np.zeros(len(gains))).saving_interval,
            "overrides": overrides,
        }
    return approved, figures


def _override_row(answers: Answers, asked: AnswerRequest, decisions: Decisions) -> Answer | None:
    """What the order that stood earned above Gatebid's own. None if no override was in it."""
    asset, day, auction = asked.owner, asked.day, asked.auction
    assert asset is not None
    assert day is not None
    if decisions.approval is not None:
        order, unaltered = decisions.approval.order, decisions.approval.unaltered
    else:
        suggested = partial(Bidding(answers).order, asked, BidOptions(market=auction.name))
        try:
            draft = draft_order(answers, asked, decisions.override, suggested)
        except InvalidInput:  # The area's rules no longer allow an order.
            return None
        order, unaltered = draft.order, draft.unaltered
    if not order.overridden:
        return None
    books = _Day(answers, asset, day)
    held = np.zeros(len(books.grid))
    if auction.is_intraday:
        held[auction.traded(asset.area, day)] = [period.committed_mw or 0.0 for period in order.periods]
    own, gatebids = (
        books.cleared(order, auction),
        books.cleared(unaltered, auction) if unaltered else 0 * held,
    )
    with_it, without = (
        books.settle({"earlier": held, auction.name: sold}, as_metered=False) for sold in (own, gatebids)
    )
    gain = with_it.revenue - with_it.output_cost - (without.revenue - without.output_cost)
    counted = np.isfinite(gain) & (books.grid.ends <= instant(answers.clock()))
    # A part of a day would pass for the whole, so every quarter that the override changed must be settled.
    is_settled = counted[own != gatebids].all()
    return {
        "day": day,
        "note": next(notice.message for notice in order.notices if notice.code == "overridden"),
        "changed_mwh": round(float(np.nansum(own - gatebids)) * _HOURS, 3),
        "gain": round(float(gain[counted].sum()) * _HOURS, 2) if is_settled else None,
    }
