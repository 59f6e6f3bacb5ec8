"""What a river's served orders sold."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from services.bidding.kinds.river.answers import accepted_mw
from services.engine import Answer
from services.evaluation import Outcomes


def river_sales(bids: Mapping[date, Answer], outcomes: Outcomes) -> Answer:
    """A river's orders, cleared at the real prices."""
    days, totals = 0, np.zeros(4)
    for day, bid in bids.items():
        spot, hours = outcomes.get(day, "spot_price"), outcomes.owner.area.day(day).minutes / 60
        if np.isfinite(sold := accepted_mw(bid, spot)).all():
            days, totals = (
                days + 1,
                totals + hours * np.array([sold.sum(), sold @ spot, spot.sum(), len(spot)]),
            )
    sold_mwh, revenue, price_hours, hours = totals.tolist()
    return {
        "days": days,
        "sold_mwh": sold_mwh,
        "revenue": revenue,
        "capture_price": revenue / sold_mwh if sold_mwh > 0 else None,
        "mean_price": price_hours / hours if hours else None,
    }
