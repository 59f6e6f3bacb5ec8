"""The direction of the system's imbalance, and what it costs."""

from services.forecasting.imbalance.holt_winters import ImbalanceHoltWinters
from services.forecasting.imbalance.response import PriceResponse, ResponseForecast
from services.forecasting.imbalance.ridge import ImbalanceRidge

__all__ = ["ImbalanceHoltWinters", "ImbalanceRidge", "PriceResponse", "ResponseForecast"]
