"""Bids and orders as they are served, for any kind of asset."""

from dataclasses import replace

from services.bidding.options import BidOptions
from services.bidding.orders import Order
from services.engine import Answer, AnswerRequest, Answers, kind_of


class Bidding:
    """Looks up the asset, and leaves the rest to its kind."""

    def __init__(self, answers: Answers) -> None:
        self._answers = answers

    def bid(self, asked: AnswerRequest, options: BidOptions) -> Answer:
        """Before the gate the bid from the latest data, and after it the one on record."""
        asset = self._answers.owner("asset", asked)
        return kind_of(asset).bid(self._answers, replace(asked, owner=asset), options)

    def order(self, asked: AnswerRequest, options: BidOptions) -> Order:
        """The order that sells what the bid with the same options says."""
        asset = self._answers.owner("asset", asked)
        return kind_of(asset).order(asset, self.bid(replace(asked, owner=asset), options))
