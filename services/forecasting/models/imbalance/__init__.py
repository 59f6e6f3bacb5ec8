"""The direction of the system's imbalance, and what it costs."""

from services.forecasting.models.imbalance.holt_winters import ImbalanceHoltWinters
from services.forecasting.models.imbalance.response import PriceResponse, ResponseForecast
from services.forecasting.models.imbalance.ridge import ImbalanceRidge

__all__ = ["ImbalanceHoltWinters", "ImbalanceRidge", "PriceResponse", "ResponseForecast"]
