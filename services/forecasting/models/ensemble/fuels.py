"""The latest known prices of gas, emissions and coal, which come by the day or the week and with gaps."""

from datetime import date
from statistics import median

import numpy as np

from services.engine.models import LOOKBACK, View
from services.forecasting.models.spot.usual_range import is_sentinel
from services.market import FUEL_PRICES, ONE_DAY, Array
from services.notices import Notice

_LARGEST_RATIO = 2.5
"""To the median of two weeks. Gas has doubled within that time."""


def latest_fuel_prices(view: View, day: date) -> tuple[Array, list[Notice]]:
    """One price for each of `FUEL_PRICES`, zero where two weeks have none, and notices of any passed over."""
    prices, notices = np.zeros(len(FUEL_PRICES), np.float32), []
    for fuel, name in enumerate(FUEL_PRICES):
        if name not in view.history.names:
            continue
        days = (day - back * ONE_DAY for back in range(LOOKBACK.days))
        # The middle of the day lies in the same day's value, whichever clock that was stamped on.
        posted = np.array([view.hours(name, each)[12] for each in days])
        posted = posted[~np.isnan(posted)]
        possible = posted[(posted > 0) & ~is_sentinel(posted)].tolist()
        usual = median(set(possible)) if possible else 0.0
        prices[fuel] = next((p for p in possible if usual / _LARGEST_RATIO < p < usual * _LARGEST_RATIO), 0.0)
        if len(posted) and prices[fuel] != np.float32(posted[0] or np.nan):
            message = (
                f"The latest `{name}`, {posted[0]:.10g}, is implausible beside those before it, so an "
                "earlier one stands in. Post the right value."
            )
            notices.append(Notice.warning("implausible_input", message))
    return prices, notices
