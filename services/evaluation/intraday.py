"""What each intraday auction added: in a backtest, and in the track record. Both settle in the same way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial

import numpy as np

from services import store
from services.bidding import BID_PRODUCT, IntradayBids, Order, intraday_bid, intraday_order, trading_day
from services.engine import Answer, Answers, auctions_of, kind_of
from services.errors import CatchingUp, InvalidInput, NoForecast
from services.evaluation.outcomes import load_history
from services.evaluation.served_scores import has_interval, served_scores
from services.evaluation.settling import SETTLEMENT_PRICES
from services.evaluation.verdict import judge
from services.forecasting import PRICE_PRODUCT
from services.market import (
    AUCTIONS,
    GATE_TO_RESULTS,
    INTRADAY_AUCTIONS,
    Array,
    Auction,
    instant,
    settled_penalties,
)
from services.notices import is_blocked

_PRICES = (*SETTLEMENT_PRICES, *(auction.price_series for auction in INTRADAY_AUCTIONS))


@dataclass
class _Account:
    """One auction's days."""

    rows: list[list[float]] = field(default_factory=list)
    """The MWh traded, and then the profit, imbalance cost and imbalance MWh without and with the auction."""
    cancelled_days: int = 0

    def figures(self) -> Answer:
        """The sums, with 95% intervals."""
        traded, profit_before, cost_before, mwh_before, profit, cost, mwh = np.reshape(self.rows, (-1, 7)).T
        money, volume = judge(-profit, -profit_before), judge(mwh, mwh_before)
        sums = {
            "traded_mwh": traded.sum(),
            "imbalance_mwh_before": mwh_before.sum(),
            "imbalance_mwh": mwh.sum(),
            "imbalance_cut_percent": volume.cost_cut_percent,
            "imbalance_cut_interval": volume.cost_cut_interval,
            "imbalance_cost_before": cost_before.sum(),
            "imbalance_cost": cost.sum(),
            "added": money.saving,
            "added_interval": money.saving_interval,
        }
        rounded = {name: None if each is None else np.round(each, 2).tolist() for name, each in sums.items()}
        return {"days": len(self.rows), "cancelled_days": self.cancelled_days, **rounded}


class _Books:
    """Settles an asset's intraday orders at the real prices, on the latest version of every outcome."""

    def __init__(self, answers: Answers, asset: store.Owner, days: Sequence[date]) -> None:
        self._answers, self._asset, self._now = answers, asset, answers.clock()
        self.accounts: dict[str, _Account] = {}
        with answers.database.connection() as connection:
            self._prices = load_history(connection, asset, asset.area_id, days, _PRICES)

    def price(self, day: date, name: str) -> Array:
        """One of the area's prices in each of the day's quarters."""
        return self._prices.values(name, INTRADAY_AUCTIONS[0].day(self._asset.area, day), instant(self._now))

    def is_cancelled(self, auction: Auction, day: date) -> bool:
        """Whether the auction has no price on that day. If so, the day is counted as cancelled."""
        is_cancelled = bool(np.isnan(self.price(day, auction.price_series)).all())
        self.accounts.setdefault(auction.name, _Account()).cancelled_days += is_cancelled
        return is_cancelled

    def enter(self, auction: Auction, order: Order, held_mw: Array, last_price: Array) -> tuple[Array, Array]:
        """Clear the order on top of `held_mw`, which was last traded at `last_price`, and give both anew."""
        day, traded = order.day, auction.traded(self._asset.area, order.day)
        price, trade = np.full(len(held_mw), np.nan), np.zeros(len(held_mw))
        price[traded] = self.price(day, auction.price_series)[traded]
        trade[traded] = np.nan_to_num(order.sold_mw(price[traded]))
        after = held_mw + trade, np.where(np.isnan(price), last_price, price)
        without, within = self._settle(auction, day, held_mw, last_price), self._settle(auction, day, *after)
        within[0] += np.nan_to_num(trade * (price - self.price(day, "spot_price")))
        table = np.vstack([np.abs(trade), without, within])[:, traded]
        if (counted := np.isfinite(table).all(axis=0)).any():
            self.accounts[auction.name].rows.append((table[:, counted].sum(axis=1) / 4).tolist())
        return after

    def _settle(self, auction: Auction, day: date, sold_mw: Array, last_price: Array) -> Array:
        """The profit, imbalance cost and imbalance per hour, as if all were sold at the spot price."""
        area = self._asset.area
        with self._answers.database.connection() as connection:
            trading = trading_day(connection, self._asset, auction, day, self._now, sold_mw)
            try:
                output_mw, output_cost = kind_of(self._asset).delivery(trading, last_price)
            except InvalidInput:  # As for a river whose levels are not known. The day is left out.
                return np.full((3, len(sold_mw)), np.nan)
        up_penalty, down_penalty = settled_penalties(area, day, partial(self.price, day))
        missed_mw = np.abs(output_mw - sold_mw)
        penalty = np.where(output_mw > sold_mw, down_penalty, up_penalty) + area.rules(day).imbalance_fee
        cost = np.where(missed_mw == 0, 0.0, missed_mw * penalty)
        return np.array([output_mw * self.price(day, "spot_price") - output_cost - cost, cost, missed_mw])

    def figures(self) -> dict[str, Answer]:
        """By auction, in the order of their gates."""
        return {name: self.accounts[name].figures() for name in AUCTIONS if name in self.accounts}


def backtest_markets(
    answers: Answers,
    asset: store.Owner,
    days: Sequence[date],
    auctions: Sequence[Auction],
    report: store.Report,
) -> dict[str, Answer]:
    """Trade each day's day-ahead position again in these auctions, each on top of the one before.

    That position is the posted `commitment`, or else the day-ahead order that stood. A day with neither is
    left out. What the desk really traded intraday plays no part.
    """
    books, area, now = _Books(answers, asset, days), asset.area, answers.clock()
    for number, day in enumerate(days):
        report(number / len(days))
        first = INTRADAY_AUCTIONS[0]
        sold = IntradayBids(answers, asset, day).commitments(first.gate_closure(area, day), before=first)
        held = sold.by_market["day_ahead"], books.price(day, "spot_price")
        with answers.database.connection() as connection:
            in_area = auctions_of(connection, asset, day)
        for auction in auctions:
            if auction not in in_area or books.is_cancelled(auction, day) or is_blocked(sold.notices):
                continue
            try:
                with answers.database.connection() as connection:
                    bid = intraday_bid(trading_day(connection, asset, auction, day, now, held[0]), auction)
                order = intraday_order(asset, bid | {"day": day.isoformat(), "origin": "replay"})
            except (NoForecast, CatchingUp, InvalidInput):
                continue
            held = books.enter(auction, order, *held)
    return books.figures()


def served_markets(answers: Answers, asset: store.Owner, first: date, last: date) -> dict[str, Answer]:
    """What the intraday orders that stood at their gates added, on top of the position that each saw."""
    served = _closed_answers(answers, asset, BID_PRODUCT, first, last)
    if not served:
        return {}
    books = _Books(answers, asset, [first, last])
    for auction, day, bid in served:
        if books.is_cancelled(auction, day) or "points" not in bid["periods"][0]:
            continue
        last_price = books.price(day, "spot_price")
        for earlier in auction.earlier[1:]:
            last_price = np.where(
                np.isnan(price := books.price(day, earlier.price_series)), last_price, price
            )
        held_mw = np.zeros(len(last_price))
        held_mw[auction.traded(asset.area, day)] = [period["committed_mw"] for period in bid["periods"]]
        books.enter(auction, IntradayBids(answers, asset, day).order(auction), held_mw, last_price)
    return books.figures()


def served_price_scores(answers: Answers, area: store.Owner, first: date, last: date) -> dict[str, Answer]:
    """By auction, the errors of its price forecasts on record, against taking the spot price for it."""
    served = _closed_answers(answers, area, PRICE_PRODUCT, first, last)
    if not served:
        return {}
    with answers.database.connection() as connection:
        prices = load_history(connection, area, area.id, [first, last], _PRICES)
    now, days = instant(answers.clock()), dict[str, dict[date, tuple[Answer, Array, Array]]]()
    # Answers differ in their levels. One that has the 80% interval comes last, and so stands for its day.
    for auction, day, answer in sorted(served, key=lambda each: has_interval(each[2])):
        grid, traded = auction.day(area.area, day), auction.traded(area.area, day)
        real, spot = (prices.values(name, grid, now)[traded] for name in (auction.price_series, "spot_price"))
        days.setdefault(auction.name, {})[day] = answer, real, spot
    return {name: served_scores([*days[name].values()]) for name in AUCTIONS if name in days}


def _closed_answers(
    answers: Answers, owner: store.Owner, product: str, first: date, last: date
) -> list[tuple[Auction, date, Answer]]:
    """The last answers on record for the auctions whose results are due."""
    with answers.database.connection() as connection:
        served = store.final_answers(connection, owner.id, product, first, last)
    found = [(AUCTIONS[parameters["market"]], day, answer) for day, parameters, answer in served]
    due = instant(answers.clock()) - GATE_TO_RESULTS
    return [each for each in found if each[0].gate_closure(owner.area, each[1]) <= due]
