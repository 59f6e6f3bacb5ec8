"""A frontier, and a bid from the desk's own view, as work for a bidding worker."""

from datetime import date

import orjson
from pydantic import BaseModel

from services.bidding.kinds.plant.bids import Bids
from services.bidding.kinds.plant.own_bid import answer_own_view
from services.bidding.models.own_bid import OwnView
from services.bidding.models.request import RiskRequest
from services.engine import AnswerRequest, Answers, heavy_read


class FrontierRead(BaseModel):
    """Which frontier is wanted."""

    asset: str
    day: date | None
    request: RiskRequest
    aversions: list[float]
    model: str
    scenarios: int
    seed: int


@heavy_read("frontier_read", FrontierRead, queue="bidding.reads")
def read_frontier(answers: Answers, read: FrontierRead) -> bytes:
    """A frontier as JSON."""
    asked = AnswerRequest(read.asset, read.day)
    return orjson.dumps(
        Bids(answers).frontier(
            asked, read.request, read.aversions, read.model, scenarios=read.scenarios, seed=read.seed
        )
    )


@heavy_read("own_bid_read", OwnView, queue="bidding.reads")
def read_own_bid(answers: Answers, view: OwnView) -> bytes:
    """The bid for the desk's own view, as JSON."""
    return orjson.dumps(answer_own_view(view))
