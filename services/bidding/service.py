"""Bids and orders as they are served, for any kind of asset and any market."""

from dataclasses import replace
from datetime import date

from services import store
from services.bidding.intraday.bids import IntradayBids, intraday_order
from services.bidding.intraday.positions import position
from services.bidding.options import BidOptions
from services.bidding.orders import Order, assumed_limit_notices
from services.engine import Answer, AnswerRequest, Answers, kind_of
from services.market import AUCTIONS, DAY_AHEAD


class Bidding:
    """Looks up the asset, and leaves the rest to its kind. `options.market` chooses the auction."""

    def __init__(self, answers: Answers) -> None:
        self._answers = answers

    def bid(self, asked: AnswerRequest, options: BidOptions) -> Answer:
        """Before the gate the bid from the latest data, and after it the one on record."""
        asset = self._answers.owner("asset", asked)
        if options.auction.is_intraday:
            return self._intraday(asset, asked.day, options).bid(options.auction, asked.origin)
        return kind_of(asset).bid(self._answers, replace(asked, owner=asset), options)

    def standing_bid(self, asked: AnswerRequest, options: BidOptions) -> Answer:
        """The default bid as it stands. It puts nothing on record, and a gateway solves nothing for it."""
        asset = self._answers.owner("asset", asked)
        if options.auction.is_intraday:
            return self._intraday(asset, asked.day, options).standing_bid(options.auction)
        return kind_of(asset).standing_bid(self._answers, replace(asked, owner=asset), options)

    def order(self, asked: AnswerRequest, options: BidOptions) -> Order:
        """The order that sells what the bid with the same options says."""
        asset = self._answers.owner("asset", asked)
        return self.order_of(asset, self.bid(replace(asked, owner=asset), options))

    @staticmethod
    def order_of(asset: store.Owner, bid: Answer) -> Order:
        """The order that trades exactly what a served bid of any market says."""
        auction = AUCTIONS.get(bid.get("market", DAY_AHEAD.name))
        is_intraday = auction is not None and auction.is_intraday
        order = intraday_order(asset, bid) if is_intraday else kind_of(asset).order(asset, bid)
        if auction is not None and (assumed := assumed_limit_notices(asset.area, order.day)):
            return replace(order, notices=[*order.notices, *assumed])
        return order

    def position(self, asset: str, day: date | None) -> Answer:
        """What the asset has sold of a day, what it expects to deliver, and what is open."""
        return position(self._answers, asset, day)

    def _intraday(self, asset: store.Owner, day: date | None, options: BidOptions) -> IntradayBids:
        mend = "An intraday bid closes the open position, and takes only `market`."
        options.refuse_all_but("market", asset="an intraday auction", mend=mend)
        day = day or options.auction.next_day(asset.area, self._answers.clock())
        return IntradayBids(self._answers, asset, day)
