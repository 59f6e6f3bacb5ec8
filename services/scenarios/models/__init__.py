"""The models of dependence, and the drawing and reduction of joint paths. Pure."""

from services.scenarios.models.area_copula import SPOT_MODELS, AreaCopula, AreaDependence
from services.scenarios.models.asset_copula import AssetCopula, AssetDependence
from services.scenarios.models.drawing import DayMarginals, draw
from services.scenarios.models.later_days import (
    DEPENDENCE_HISTORY,
    RecentDays,
    imbalance_outlook,
    learn_continuation,
    recent_spread,
)
from services.scenarios.models.paths import Paths
from services.scenarios.models.reduction import Reduction, check_reduction, forward_selection, reduce_paths
from services.scenarios.models.tree import Tree, build_tree

__all__ = [
    "DEPENDENCE_HISTORY",
    "SPOT_MODELS",
    "AreaCopula",
    "AreaDependence",
    "AssetCopula",
    "AssetDependence",
    "DayMarginals",
    "Paths",
    "RecentDays",
    "Reduction",
    "Tree",
    "build_tree",
    "check_reduction",
    "draw",
    "forward_selection",
    "imbalance_outlook",
    "learn_continuation",
    "recent_spread",
    "reduce_paths",
]
