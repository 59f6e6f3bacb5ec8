"""The models of dependence, and the drawing and reduction of joint paths. Pure."""

from services.scenarios.models.area_copula import SPOT_MODELS, AreaCopula, AreaDependence
from services.scenarios.models.asset_copula import AssetCopula, AssetDependence
from services.scenarios.models.drawing import DayMarginals, draw
from services.scenarios.models.later_days import imbalance_outlook, recent_spread
from services.scenarios.models.paths import Paths
from services.scenarios.models.reduction import Reduction, check_reduction, forward_selection, reduce_paths
from services.scenarios.models.tree import Tree, build_tree

__all__ = [
    "SPOT_MODELS",
    "AreaCopula",
    "AreaDependence",
    "AssetCopula",
    "AssetDependence",
    "DayMarginals",
    "Paths",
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
