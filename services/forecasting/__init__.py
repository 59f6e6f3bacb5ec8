"""Recursive models of the spot price, the imbalance and production, and the fold that drives them."""

from services.forecasting.catalogue import FORECASTERS, MODELS, forecasters_for, production_model
from services.forecasting.distribution import CENTRAL_LEVELS, PRICE_LEVELS, Distribution
from services.forecasting.estimators.histogram import Histograms
from services.forecasting.fold import Outputs, Step, arrivals, replay, run_step, steps_from
from services.forecasting.forecasts import Forecast, ImbalanceForecast, PriceForecast, ProductionForecast
from services.forecasting.history import History
from services.forecasting.imbalance import PriceResponse, ResponseForecast
from services.forecasting.model import Model
from services.forecasting.portfolio import PortfolioHistory
from services.forecasting.production import Production
from services.forecasting.production.error_distribution import ErrorDistribution
from services.forecasting.production.limits import deliverable
from services.forecasting.production.meter import free_production
from services.forecasting.spot.screen import Screen
from services.forecasting.state import UnreadableState, from_bytes, in_parts, to_bytes
from services.forecasting.view import HORIZON_DAYS, LOOKBACK, Member, View
from services.forecasting.weather.curve import CUT_IN, RATED, generic_power
from services.forecasting.weather.ways import (
    CLIMATE,
    WAYS_FROM_PRODUCTION,
    Way,
    from_production,
    way_forecast,
)

__all__ = [
    "CENTRAL_LEVELS",
    "CLIMATE",
    "CUT_IN",
    "FORECASTERS",
    "HORIZON_DAYS",
    "LOOKBACK",
    "MODELS",
    "PRICE_LEVELS",
    "RATED",
    "WAYS_FROM_PRODUCTION",
    "Distribution",
    "ErrorDistribution",
    "Forecast",
    "Histograms",
    "History",
    "ImbalanceForecast",
    "Member",
    "Model",
    "Outputs",
    "PortfolioHistory",
    "PriceForecast",
    "PriceResponse",
    "Production",
    "ProductionForecast",
    "ResponseForecast",
    "Screen",
    "Step",
    "UnreadableState",
    "View",
    "Way",
    "arrivals",
    "deliverable",
    "forecasters_for",
    "free_production",
    "from_bytes",
    "from_production",
    "generic_power",
    "in_parts",
    "production_model",
    "replay",
    "run_step",
    "steps_from",
    "to_bytes",
    "way_forecast",
]
