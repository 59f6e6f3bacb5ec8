"""Recursive models of the spot price, the imbalance and production, and the fold that drives them."""

from services.forecasting.catalogue import MODEL_BY_NAME, MODELS, models_for, production_model
from services.forecasting.distribution import CENTRAL_LEVELS, PRICE_LEVELS, Distribution
from services.forecasting.fold import Outputs, Step, arrivals, replay, run_step, steps_from
from services.forecasting.forecasts import Forecast, ImbalanceForecast, PriceForecast, ProductionForecast
from services.forecasting.history import History
from services.forecasting.model import Model
from services.forecasting.portfolio import PortfolioHistory
from services.forecasting.state import UnreadableState, from_bytes, to_bytes
from services.forecasting.view import HORIZON_DAYS, LOOKBACK, Member, View

__all__ = [
    "CENTRAL_LEVELS",
    "HORIZON_DAYS",
    "LOOKBACK",
    "MODELS",
    "MODEL_BY_NAME",
    "PRICE_LEVELS",
    "Distribution",
    "Forecast",
    "History",
    "ImbalanceForecast",
    "Member",
    "Model",
    "Outputs",
    "PortfolioHistory",
    "PriceForecast",
    "ProductionForecast",
    "Step",
    "UnreadableState",
    "View",
    "arrivals",
    "from_bytes",
    "models_for",
    "production_model",
    "replay",
    "run_step",
    "steps_from",
    "to_bytes",
]
