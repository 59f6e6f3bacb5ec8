"""Joint paths of prices, wind, load and production: the models of their dependence, draws and reduction."""

from services.scenarios.area_copula import SPOT_MODELS, AreaCopula, AreaDependence
from services.scenarios.asset_copula import AssetCopula, AssetDependence
from services.scenarios.balancing.added_wind import adjust_history, simulate_added_wind
from services.scenarios.balancing.demand_by_period import DemandByPeriod
from services.scenarios.balancing.demand_continuous import ContinuousDemand, Outages
from services.scenarios.balancing.history import BalancingHistory
from services.scenarios.balancing.market_model import (
    DemandModelName,
    MarketModel,
    PriceModelName,
    SpotModelName,
)
from services.scenarios.balancing.price_models import PRICE_MODELS, PriceModel
from services.scenarios.balancing.summary import path_means
from services.scenarios.balancing.timeline import LEAST_DAYS, Timeline, timeline_of
from services.scenarios.drawing import DayMarginals, draw
from services.scenarios.outlook import imbalance_outlook, recent_spread
from services.scenarios.paths import Paths
from services.scenarios.reduction import Reduction, check_reduction, forward_selection, reduce_paths
from services.scenarios.screening import limit_spikes, spike_notices, without_implausible
from services.scenarios.solver import Program, Solution
from services.scenarios.tree import Tree, build_tree
from services.scenarios.weekly.forms import ConsumptionModel
from services.scenarios.weekly.history import WeeklyHistory
from services.scenarios.weekly.model import WeeklyModel
from services.scenarios.weekly.simulation import WeeklyPaths
from services.scenarios.weekly.summary import summarise_outlook
from services.scenarios.wind_effect.bands import price_bands
from services.scenarios.wind_effect.capture import wind_capture
from services.scenarios.wind_effect.flows import flow_effect
from services.scenarios.wind_effect.selection import LEAST_WIND_DAYS, WindHours, choose_and_score
from services.scenarios.wind_effect.surface import fit_surface
from services.scenarios.zonal.clearing import Clearing, clear_paths
from services.scenarios.zonal.paths import ZonePathModel, ZoneSeries
from services.scenarios.zonal.supply import Supply
from services.scenarios.zonal.supply_calibration import WITHOUT_TRADE, calibrate_supply, neighbour_prices
from services.scenarios.zonal.what_if import Change, changed_network, changed_paths

__all__ = [
    "LEAST_DAYS",
    "LEAST_WIND_DAYS",
    "PRICE_MODELS",
    "SPOT_MODELS",
    "WITHOUT_TRADE",
    "AreaCopula",
    "AreaDependence",
    "AssetCopula",
    "AssetDependence",
    "BalancingHistory",
    "Change",
    "Clearing",
    "ConsumptionModel",
    "ContinuousDemand",
    "DayMarginals",
    "DemandByPeriod",
    "DemandModelName",
    "MarketModel",
    "Outages",
    "Paths",
    "PriceModel",
    "PriceModelName",
    "Program",
    "Reduction",
    "Solution",
    "SpotModelName",
    "Supply",
    "Timeline",
    "Tree",
    "WeeklyHistory",
    "WeeklyModel",
    "WeeklyPaths",
    "WindHours",
    "ZonePathModel",
    "ZoneSeries",
    "adjust_history",
    "build_tree",
    "calibrate_supply",
    "changed_network",
    "changed_paths",
    "check_reduction",
    "choose_and_score",
    "clear_paths",
    "draw",
    "fit_surface",
    "flow_effect",
    "forward_selection",
    "imbalance_outlook",
    "limit_spikes",
    "neighbour_prices",
    "path_means",
    "price_bands",
    "recent_spread",
    "reduce_paths",
    "simulate_added_wind",
    "spike_notices",
    "summarise_outlook",
    "timeline_of",
    "wind_capture",
    "without_implausible",
]
