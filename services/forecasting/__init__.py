"""Recursive models of the spot price, the imbalance and production, and the fold that drives them."""

from services.forecasting.catalogue import MODELS
from services.forecasting.distribution import CENTRAL_LEVELS, PRICE_LEVELS, Distribution
from services.forecasting.fold import Outputs, Step, arrivals, replay, run_step, steps_from
from services.forecasting.forecasts import Forecast, ImbalanceForecast, PriceForecast, ProductionForecast
from services.forecasting.history import History
from services.forecasting.model import Model
from services.forecasting.state import UnreadableState, from_bytes, to_bytes
from services.forecasting.view import HORIZON_DAYS, LOOKBACK, View

__all__ = [
    "CENTRAL_LEVELS",
    "HORIZON_DAYS",
    "LOOKBACK",
    "MODELS",
    "PRICE_LEVELS",
    "Distribution",
    "Forecast",
    "History",
    "ImbalanceForecast",
    "Model",
    "Outputs",
    "PriceForecast",
    "ProductionForecast",
    "Step",
    "UnreadableState",
    "View",
    "arrivals",
    "from_bytes",
    "replay",
    "run_step",
    "steps_from",
    "to_bytes",
]
