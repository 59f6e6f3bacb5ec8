"""The forecasting service: spot prices, the imbalance and production, as they are served."""

from typing import TYPE_CHECKING

from services.forecasting.intraday import (
    PRICE_PRODUCT,
    auction_prices,
    intraday_prices,
    newest_production,
    serve_intraday_prices,
)
from services.forecasting.service import (
    IMBALANCE_MODEL,
    SPOT_MODEL,
    Forecasts,
    ImbalanceModel,
    SpotModel,
    production_by,
)

__all__ = [
    "IMBALANCE_MODEL",
    "PRICE_PRODUCT",
    "SPOT_MODEL",
    "Forecasts",
    "ImbalanceModel",
    "SpotModel",
    "auction_prices",
    "intraday_prices",
    "newest_production",
    "production_by",
    "serve_intraday_prices",
]

if not TYPE_CHECKING:  # The type checker is not told of the released names, so no new code can use them.
    from services.forecasting.compatibility import RELEASED_NAMES, find_released

    __all__ += RELEASED_NAMES
    __getattr__ = find_released
