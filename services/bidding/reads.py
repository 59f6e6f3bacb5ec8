"""The bids that take a solve or a draw of paths, as work for a bidding worker."""

from datetime import date

import orjson
from pydantic import BaseModel

from services.bidding.options import BidOptions
from services.bidding.service import Bidding
from services.engine import AnswerRequest, Answers, Origin, heavy_read


class BidRead(BaseModel):
    """Which bid is wanted."""

    asset: str
    day: date | None
    origin: Origin | None
    options: BidOptions

    @property
    def asked(self) -> AnswerRequest:
        return AnswerRequest(self.asset, self.day, self.origin)

    def is_due(self, answers: Answers) -> bool:
        """Whether it is the default bid for the day-ahead auction that closes next."""
        if self.options.model_dump() != BidOptions().model_dump():
            return False
        return self.day in (None, answers.owner("asset", self.asked).area.next_day(answers.clock()))


@heavy_read("bid_read", BidRead, queue="bidding.reads", priority=1)
def read_bid(answers: Answers, read: BidRead) -> bytes:
    """A bid as JSON. It goes before the reads that only explore."""
    return orjson.dumps(Bidding(answers).bid(read.asked, read.options))


class PositionRead(BaseModel):
    """Whose position is wanted."""

    asset: str
    day: date | None


@heavy_read("position_read", PositionRead, queue="bidding.reads", priority=1)
def read_position(answers: Answers, read: PositionRead) -> bytes:
    """A position as JSON, when an order that stands in for a commitment must be solved first."""
    return orjson.dumps(Bidding(answers).position(read.asset, read.day))
