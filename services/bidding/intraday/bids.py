"""Bids and orders for the intraday auctions. They trade what a kind of asset wants less what it has sold."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
import orjson

from services import store
from services.bidding.intraday.commitments import CommitmentReader, Commitments
from services.bidding.intraday.trading_day import TradingDay
from services.bidding.models.curves import price_limits
from services.bidding.options import BidOptions
from services.bidding.orders import Order, points
from services.bidding.standing_order import standing_order
from services.engine import (
    Answer,
    AnswerRequest,
    Answers,
    NeedsWorker,
    Origin,
    Recorded,
    auctions_of,
    input_fingerprint,
    kind_of,
    periods,
    require_auction,
    rounded,
)
from services.engine.models import PRICE_LEVELS, Distribution, PriceForecast
from services.errors import NoForecast, NotFound
from services.forecasting import intraday_prices
from services.market import AUCTIONS, GATE_TO_RESULTS, Array, Auction, instant
from services.notices import Notice, notice_fields, notices_of

BID_PRODUCT = "intraday_bid"
"""The name under which these bids go on record."""
_WORST_PRICE_EUR = 1000.0
"""Nothing is bought this far above the day's highest expected price, or sold this far below its lowest.

A thin auction can clear at thousands while the imbalance price stays near the spot price.
"""


class _NeedsCommitments(Exception):
    """The bid is neither on record nor kept, so it must be made."""


class IntradayBids:
    """One asset's bids for one day. An auction's bid rests on the orders of those before it, made once."""

    def __init__(self, answers: Answers, asset: store.Owner, day: date) -> None:
        self._answers, self._asset, self._day = answers, asset, day
        self._orders: dict[str, Order] = {}
        self._reader: CommitmentReader | None = None

    def bid(self, auction: Auction, origin: Origin | None = None) -> Answer:
        """Before the gate the bid from the latest data, and after it the one on record."""
        asset, day, now = self._asset, self._day, self._answers.clock()
        with self._answers.database.connection() as connection:
            require_auction(connection, asset, auction, day)
            fingerprint = input_fingerprint(connection, asset)
        as_of = min(instant(now), auction.gate_closure(asset.area, day))
        # What is said of an earlier auction changes with the clock until its result is due.
        gates = [each.gate_closure(asset.area, day) for each in auction.earlier]
        fingerprint += repr([(gate < as_of, gate + GATE_TO_RESULTS <= as_of) for gate in gates])
        commitments: Commitments | None = None

        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            if commitments is None:
                raise _NeedsCommitments
            bid = intraday_bid(
                trading_day(recorded.connection, owner, auction, day, now, commitments.total_mw), auction
            )
            return bid | notice_fields([*commitments.notices, *notices_of(bid)])

        def serve() -> Answer:
            return self._answers.serve(
                "asset",
                AnswerRequest(asset.name, day, origin, auction, asset),
                BID_PRODUCT,
                {"market": auction.name},
                [],
                derive,
                is_heavy=kind_of(asset).solves_intraday_supply,
                fingerprint=fingerprint,
            )

        try:
            return serve()
        except _NeedsCommitments:
            # Read outside `serve`, which holds a connection: requests that each wait for a second would jam.
            commitments = self.commitments(as_of, before=auction)
            return serve()

    def standing_bid(self, auction: Auction) -> Answer:
        """The bid as it stands. It puts nothing on record, and a gateway solves nothing for it."""
        is_open = auction.is_open(self._asset.area, self._day, self._answers.clock())
        try:
            return self.bid(auction, "replay" if is_open else None)
        except NeedsWorker:
            key = store.AnswerKey(self._asset.id, self._day, BID_PRODUCT, {"market": auction.name})
            with self._answers.database.connection() as connection:
                last = store.last_issued(connection, key)
        if last is None:
            path = f"/v1/assets/{self._asset.name}/bids/{self._day}?market={auction.name}"
            cause = f"No `{auction.name}` bid for {self._day} has been solved."
            raise NotFound(cause, field="day", mend=f"GET {path}, or wait for the run before the gate.")
        bid: Answer = orjson.loads(last)
        said = "This is the bid that was last solved. A GET of it solves it again from the newest data."
        return bid | notice_fields([*notices_of(bid), Notice.info("bid_as_last_solved", said)])

    def commitments(self, as_of: np.datetime64, before: Auction | None = None) -> Commitments:
        """What had been sold by `as_of`: in all markets, or in those that count for a bid in `before`."""
        with self._answers.database.connection() as connection:
            held = auctions_of(connection, self._asset, self._day)
        self._reader = self._reader or CommitmentReader(self._answers, self._asset, self._day, self.order)
        auctions = [each for each in held if before is None or each in before.earlier]
        return self._reader.read(auctions, as_of, for_bid=before is not None)

    def order(self, auction: Auction) -> Order:
        """The order that stands for any of the day's auctions. Asking for it puts nothing on record."""
        asset, kind = self._asset, kind_of(self._asset)
        asked = AnswerRequest(asset.name, self._day, None, auction, asset)
        is_open = auction.is_open(asset.area, self._day, self._answers.clock())

        def suggested() -> Order:
            if auction.is_intraday:
                return intraday_order(asset, self.bid(auction, "replay" if is_open else None))
            make = kind.standing_bid if is_open else kind.bid
            return kind.order(asset, make(self._answers, asked, BidOptions()))

        if auction.name not in self._orders:
            self._orders[auction.name] = standing_order(self._answers, asked, suggested)
        return self._orders[auction.name]


def trading_day(
    connection: store.Connection,
    asset: store.Owner,
    auction: Auction,
    day: date,
    now: datetime,
    committed_mw: Array,
) -> TradingDay:
    """The day as it is known at an intraday auction's gate, or now if that is earlier."""
    return TradingDay(
        connection=connection,
        asset=asset,
        grid=auction.day(asset.area, day),
        rules=auction.rules(asset.area, day),
        as_of=min(instant(now), auction.gate_closure(asset.area, day)),
        now=now,
        committed_mw=committed_mw,
    )


def intraday_bid(day: TradingDay, auction: Auction) -> Answer:
    """The fields of a bid. Served bids and backtested ones both come from here."""
    asset, kind = day.asset, kind_of(day.asset)
    traded = auction.traded(asset.area, day.grid.date)
    try:
        prices = intraday_prices(day.connection, asset, auction, day.grid.date, day.now)
    except NoForecast:
        if kind.chooses_output:
            raise
        prices = None
    supply = kind.intraday_supply(day, traded.start, prices or _no_prices(len(day.grid)))
    committed = day.committed_mw[traded]
    columns = {
        "bid_mw": supply.trade_mw(committed, day.rules.lot_mw),
        "committed_mw": committed,
        "expected_mw": supply.planned_mw,
        **supply.columns,
    }
    rows = periods(day.grid, **{name: np.r_[np.zeros(traded.start), mw] for name, mw in columns.items()})[
        traded
    ]
    for row, price in zip(rows, rounded(prices.point[traded]) if prices else [None] * len(rows), strict=True):
        row["expected_price"] = price
    if day.rules.price_floor is not None and day.rules.price_cap is not None:
        curves = supply.curves(committed, day.rules, _bearable_prices(asset, prices, traded))
        for row, curve in zip(rows, curves, strict=True):
            row["points"] = points(curve)
    notices = [*supply.notices, *(prices.warnings if prices and kind.chooses_output else [])]
    return {
        "market": auction.name,
        "currency": asset.area.currency,
        **notice_fields(notices),
        "periods": rows,
    }


def intraday_order(asset: store.Owner, bid: Answer) -> Order:
    """The order of a served intraday bid, whose periods have their curves."""
    if "points" not in bid["periods"][0]:
        rules = AUCTIONS[bid["market"]].rules(asset.area, date.fromisoformat(bid["day"]))
        price_limits(replace(rules, price_floor=None))
    return Order.read(bid)


def _no_prices(count: int) -> PriceForecast:
    """For a kind whose output does not depend on the forecast, so that it gets its bid without one."""
    flat = Distribution(PRICE_LEVELS, np.zeros((count, len(PRICE_LEVELS))))
    return PriceForecast(point=np.zeros(count), distribution=flat)


def _bearable_prices(asset: store.Owner, prices: PriceForecast | None, traded: slice) -> tuple[float, float]:
    """The lowest price at which anything is sold, and the highest at which anything is bought."""
    rate = asset.area.settings.eur_rate
    if prices is None or rate is None:
        return -np.inf, np.inf
    point, margin = prices.point[traded], _WORST_PRICE_EUR * rate
    return float(np.floor(point.min() - margin)), float(np.ceil(point.max() + margin))
