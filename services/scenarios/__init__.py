"""Joint paths of prices, wind, load and production: the models of their dependence, draws and reduction."""

from services.scenarios.area_copula import SPOT_MODELS, AreaCopula, AreaDependence
from services.scenarios.asset_copula import AssetCopula, AssetDependence
from services.scenarios.balancing.history import BalancingHistory
from services.scenarios.balancing.price_models import PRICE_MODELS, PriceModel
from services.scenarios.drawing import DayMarginals, draw
from services.scenarios.outlook import imbalance_outlook, recent_spread
from services.scenarios.paths import Paths
from services.scenarios.reduction import Reduction, check_reduction, forward_selection, reduce_paths
from services.scenarios.tree import Tree, build_tree

__all__ = [
    "PRICE_MODELS",
    "SPOT_MODELS",
    "AreaCopula",
    "AreaDependence",
    "AssetCopula",
    "AssetDependence",
    "BalancingHistory",
    "DayMarginals",
    "Paths",
    "PriceModel",
    "Reduction",
    "Tree",
    "build_tree",
    "check_reduction",
    "draw",
    "forward_selection",
    "imbalance_outlook",
    "recent_spread",
    "reduce_paths",
]
