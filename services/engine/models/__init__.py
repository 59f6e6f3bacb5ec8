"""The interface of a model, what it sees and says, and the fold that drives it. Pure."""

from services.engine.models.distribution import CENTRAL_LEVELS, PRICE_LEVELS, Distribution
from services.engine.models.fold import Outputs, Step, arrivals, replay, run_step, steps_from
from services.engine.models.forecasts import Forecast, ImbalanceForecast, PriceForecast, ProductionForecast
from services.engine.models.history import History, PortfolioHistory
from services.engine.models.model import Model
from services.engine.models.state import UnreadableState, from_bytes, in_parts, to_bytes
from services.engine.models.view import HORIZON_DAYS, LOOKBACK, Member, View

__all__ = [
    "CENTRAL_LEVELS",
    "HORIZON_DAYS",
    "LOOKBACK",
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
    "in_parts",
    "replay",
    "run_step",
    "steps_from",
    "to_bytes",
]
