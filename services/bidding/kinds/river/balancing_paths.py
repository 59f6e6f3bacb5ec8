"""The up and down prices on which a river's balancing bid is chosen."""

import numpy as np

from services.engine.models import History
from services.market import ONE_DAY, DeliveryDay
from services.scenarios.models import Paths
from services.studies.balancing.models import PRICE_MODELS, BalancingHistory

HISTORY_DAYS = 120
BALANCING_PRICES = ("spot_price", "up_price", "down_price")
_FAN_PATHS = 1000


def balancing_paths(stored: History, day: DeliveryDay, as_of: np.datetime64, coming: int, seed: int) -> Paths:
    """Paths that go on from the last balancing prices known, cut to the day's last `coming` periods."""
    days = [
        DeliveryDay(day.timezone, day.date - back * ONE_DAY, day.minutes)
        for back in range(HISTORY_DAYS, -1, -1)
    ]
    spot, up, down = (
        np.concatenate([stored.values(name, each, as_of) for each in days]) for name in BALANCING_PRICES
    )
    # Prices are published late, so the paths begin before the first period to bid, by up to two days.
    known = np.flatnonzero(np.isfinite(up + down)[:-coming])
    split = max(
        known.max(initial=0) + 1, np.flatnonzero(np.isnan(spot)).max(initial=0) + 1, len(spot) - 2 * len(day)
    )
    start = np.concatenate([each.starts for each in days])
    history = BalancingHistory(
        start[:split], day.minutes / 60, spot[:split], up[:split], down[:split], np.full(split, np.nan)
    )
    ahead = np.tile(spot[split:], (_FAN_PATHS, 1))
    drawn = PRICE_MODELS["sarima"].fit(history).simulate(ahead, None, np.random.default_rng(seed))
    series = {
        name: values[:, -coming:] for name, values in zip(BALANCING_PRICES, (ahead, *drawn), strict=True)
    }
    return Paths(day.starts[-coming:], day.ends[-coming:], np.full(_FAN_PATHS, 1 / _FAN_PATHS), series)
