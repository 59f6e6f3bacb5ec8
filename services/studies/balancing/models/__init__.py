"""Models of balancing demand and prices. Pure."""

from services.studies.balancing.models.added_wind import adjust_history, simulate_added_wind
from services.studies.balancing.models.demand_by_period import DemandByPeriod
from services.studies.balancing.models.demand_continuous import ContinuousDemand, Outages
from services.studies.balancing.models.history import BalancingHistory
from services.studies.balancing.models.market_model import (
    DemandModelName,
    MarketModel,
    PriceModelName,
    SpotModelName,
)
from services.studies.balancing.models.price_models import PRICE_MODELS, PriceModel
from services.studies.balancing.models.summary import path_means
from services.studies.balancing.models.timeline import LEAST_DAYS, Timeline, timeline_of

__all__ = [
    "LEAST_DAYS",
    "PRICE_MODELS",
    "BalancingHistory",
    "ContinuousDemand",
    "DemandByPeriod",
    "DemandModelName",
    "MarketModel",
    "Outages",
    "PriceModel",
    "PriceModelName",
    "SpotModelName",
    "Timeline",
    "adjust_history",
    "path_means",
    "simulate_added_wind",
    "timeline_of",
]
