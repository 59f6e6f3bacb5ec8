"""What an asset has sold in each market: as posted, or else as its order cleared at the posted price."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from services import store
from services.bidding.orders import Order
from services.engine import Answers, load_records
from services.engine.models import History, PriceForecast
from services.errors import CatchingUp, InvalidInput, NoForecast, NotFound
from services.forecasting import SPOT_MODEL, auction_prices
from services.market import (
    COMMITMENTS,
    CONTINUOUS_COMMITMENT,
    DAY_AHEAD,
    GATE_TO_RESULTS,
    INTRADAY_AUCTIONS,
    Array,
    Auction,
    stamps,
)
from services.notices import Notice

_NO_ORDER = (NoForecast, NotFound, CatchingUp, InvalidInput)


@dataclass(frozen=True)
class Commitments:
    """MW sold in each of a day's quarters. A purchase is negative."""

    by_market: dict[str, Array]
    """By the auction's name, and `continuous`."""
    notices: list[Notice]

    @property
    def total_mw(self) -> Array:
        """What the asset must deliver."""
        return np.sum([*self.by_market.values()], axis=0)


class CommitmentReader:
    """Reads one day of one asset. It holds no connection while it asks for an order."""

    def __init__(
        self, answers: Answers, asset: store.Owner, day: date, order_for: Callable[[Auction], Order]
    ) -> None:
        """`order_for` gives the order that stands for an auction."""
        self._answers, self._asset, self._day, self._order_for = answers, asset, day, order_for
        self._quarters = INTRADAY_AUCTIONS[0].day(asset.area, day)
        with answers.database.connection() as connection:
            edges = self._quarters.edges
            self._posted = History(store.load_values(connection, asset.id, edges[0], edges[-1], COMMITMENTS))
            self._prices = auction_prices(connection, asset, day)

    def read(self, auctions: Sequence[Auction], as_of: np.datetime64, *, for_bid: bool) -> Commitments:
        """What had been sold by `as_of` in these auctions and in continuous trading.

        A bid cannot wait for the day-ahead result, so `for_bid` clears that order at the forecast price.
        """
        by_market, notices = dict[str, Array](), list[Notice]()
        for auction in auctions:
            posted = self._posted.values(auction.commitment_series, self._quarters, as_of)
            if auction.is_intraday:
                by_market[auction.name], said = self._of_intraday(auction, posted, as_of, for_bid)
            else:
                by_market[auction.name], said = self._of_day_ahead(posted, as_of, for_bid)
            notices += said
        by_market["continuous"] = self._posted.values_or(CONTINUOUS_COMMITMENT, self._quarters, as_of, 0.0)
        return Commitments(by_market, notices)

    def _of_day_ahead(self, posted: Array, as_of: np.datetime64, for_bid: bool) -> tuple[Array, list[Notice]]:
        if not (is_missing := np.isnan(posted)).any():
            return posted, []
        if not for_bid and as_of <= DAY_AHEAD.gate_closure(self._asset.area, self._day):
            said = "The day-ahead auction has not closed, so nothing counts as sold in it."
            return np.nan_to_num(posted), [Notice.info("auction_still_open", said)]
        price = self._prices.values(DAY_AHEAD.price_series, self._asset.area.day(self._day), as_of)
        is_unpriced = is_missing & np.isnan(price).repeat(len(posted) // len(price))
        if is_unpriced.any():
            price = np.where(np.isnan(price), self._expected_spot_price(), price)
        try:
            sold = self._cleared(DAY_AHEAD, price)
        except _NO_ORDER as reason:
            said = f"No `commitment` is posted, and no order can stand in for it. {reason.cause} Post it."
            return np.nan_to_num(posted), [self._unknown(said, is_missing)]
        if is_unpriced.any():
            said = (
                "Neither `commitment` nor `spot_price` is known, so the day-ahead order is taken to clear "
                "as expected. Post one of them before you trade."
            )
            return np.where(is_missing, sold, posted), [self._unknown(said, is_unpriced)]
        return np.where(is_missing, sold, posted), [_stand_in(DAY_AHEAD)]

    def _of_intraday(
        self, auction: Auction, posted: Array, as_of: np.datetime64, for_bid: bool
    ) -> tuple[Array, list[Notice]]:
        assert self._asset.asset is not None
        # A confirmation lists only the periods that were traded.
        if not np.isnan(posted).all() or auction.name not in self._asset.asset.intraday_auctions:
            return np.nan_to_num(posted), []
        area, nothing = self._asset.area, np.zeros(len(posted))
        price = self._prices.values(auction.price_series, self._quarters, as_of)
        if np.isnan(price).all():
            if as_of >= auction.gate_closure(area, self._day) + GATE_TO_RESULTS:
                said = (
                    f"`{auction.name}` has no result, so it counts as cancelled or not traded. If you did "
                    f"trade in it, post `{auction.commitment_series}`."
                )
                return nothing, [Notice.info("auction_without_result", said)]
            if not for_bid and auction.is_open(area, self._day, self._answers.clock()):
                return nothing, []
            said = f"The result of `{auction.name}` is still to come. What you trade there changes this."
            return nothing, [Notice.warning("auction_result_pending", said)]
        try:
            return np.nan_to_num(self._cleared(auction, price)), [_stand_in(auction)]
        except _NO_ORDER:
            return nothing, []

    def _cleared(self, auction: Auction, price: Array) -> Array:
        """What the standing order sells in each quarter, given the prices of the auction's whole day."""
        order, traded = self._order_for(auction), auction.traded(self._asset.area, self._day)
        if len(order.periods) != len(price[traded]):
            raise NoForecast(
                "The order on record has periods of another length.", mend="Post the commitment."
            )
        sold = np.zeros(len(price))
        sold[traded] = order.sold_mw(price[traded])
        return sold.repeat(len(self._quarters) // len(sold))

    def _expected_spot_price(self) -> Array | float:
        """Without a forecast, a price at which everything sells."""
        with self._answers.database.connection() as connection:
            outputs = load_records(connection, self._asset, [SPOT_MODEL], self._day, self._day)
        forecast = outputs.get((SPOT_MODEL, self._day))
        return forecast.point if isinstance(forecast, PriceForecast) else np.inf

    def _unknown(self, message: str, periods: Array) -> Notice:
        return Notice.blocking("commitment_unknown", message, periods=stamps(self._quarters.starts[periods]))


def _stand_in(auction: Auction) -> Notice:
    said = (
        f"No `{auction.commitment_series}` is posted, so the order cleared at `{auction.price_series}` "
        "stands in. If you sent another order, or none, post what was traded, even if it is zero."
    )
    if auction.is_intraday:
        said += " If you never trade there, leave it out of the asset's `intraday_auctions`."
    return Notice.warning("commitment_from_order", said)
