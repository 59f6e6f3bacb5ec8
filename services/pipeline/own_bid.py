"""A bid from the desk's own view, as it is served."""

from services.bidding import OwnView, bid_own_view
from services.notices import notice_fields
from services.pipeline.answers import Answer
from services.pipeline.bids import assessment, bid_periods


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
