"""What a kind of asset is given to answer for a day that it has already sold."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from services import store
from services.market import Array, DeliveryDay, Rules


@dataclass(frozen=True, kw_only=True)
class TradingDay:
    """One delivery day of an asset, as known at one instant."""

    connection: store.Connection
    asset: store.Owner
    grid: DeliveryDay
    """The whole day. For an intraday auction it is in quarters, even where the day-ahead one is hourly."""
    rules: Rules
    """With the lot and the price limits of the market that is asked about."""
    as_of: np.datetime64
    """Nothing that became known later may be read: the auction's gate, or now if that is earlier."""
    now: datetime
    committed_mw: Array
    """For each period of `grid`, what has been sold in all markets so far. A purchase is negative."""
