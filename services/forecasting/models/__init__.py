"""Recursive models of the spot price, the imbalance and production. Pure."""

from services.forecasting.models.catalogue import MODELS
from services.forecasting.models.estimators.histogram import Histograms
from services.forecasting.models.imbalance.response import PriceResponse, ResponseForecast
from services.forecasting.models.imbalance.screening import believed_penalties, posted_penalties
from services.forecasting.models.intraday.output import IntradayOutput, OutputRule
from services.forecasting.models.intraday.prices import IntradayPriceRule, IntradayPrices
from services.forecasting.models.portfolio import MEMBER_LEFT_OUT, Portfolio
from services.forecasting.models.production.error_distribution import ErrorDistribution
from services.forecasting.models.production.limits import deliverable
from services.forecasting.models.production.meter import free_production
from services.forecasting.models.production.model import Production
from services.forecasting.models.spot.screen import Screen
from services.forecasting.models.weather.curve import CUT_IN, RATED, generic_power
from services.forecasting.models.weather.ways import (
    CLIMATE,
    WAYS_FROM_PRODUCTION,
    PlainMethod,
    from_production,
    way_forecast,
)

__all__ = [
    "CLIMATE",
    "CUT_IN",
    "MEMBER_LEFT_OUT",
    "MODELS",
    "RATED",
    "WAYS_FROM_PRODUCTION",
    "ErrorDistribution",
    "Histograms",
    "IntradayOutput",
    "IntradayPriceRule",
    "IntradayPrices",
    "OutputRule",
    "PlainMethod",
    "Portfolio",
    "PriceResponse",
    "Production",
    "ResponseForecast",
    "Screen",
    "believed_penalties",
    "deliverable",
    "free_production",
    "from_production",
    "generic_power",
    "posted_penalties",
    "way_forecast",
]
