"""A bid from the desk's own view, as it is served."""

from services.bidding.kinds.plant.bids import assessment, bid_periods
from services.bidding.models.own_bid import OwnView, bid_own_view
from services.engine import Answer
from services.notices import notice_fields


def answer_own_view(view: OwnView) -> Answer:
    own = bid_own_view(view)
    starts = [period.start for period in view.periods] or [None] * len(own.bid.day)
    return {
        "strategy": view.strategy,
        "expected_income": None if own.expected_income is None else round(own.expected_income, 4),
        **assessment(own.bid),
        **notice_fields(own.bid.warnings),
        "periods": [
            period | {"start": start} for period, start in zip(bid_periods(own.bid), starts, strict=True)
        ],
    }
