"""A river's plan, as work for a bidding worker."""

from datetime import date

import orjson
from pydantic import BaseModel

from services.bidding.kinds.river.requests import Valuation
from services.bidding.kinds.river.service import Rivers
from services.engine import Answers, heavy_read


class PlanRead(BaseModel):
    """Which plan is wanted."""

    asset: str
    day: date | None
    valuation: Valuation


@heavy_read("plan_read", PlanRead, queue="bidding.reads", priority=1)
def read_plan(answers: Answers, read: PlanRead) -> bytes:
    """A plan as JSON."""
    return orjson.dumps(Rivers(answers.database, answers.clock).plan(read.asset, read.day, read.valuation))
