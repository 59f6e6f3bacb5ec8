"""Areas, delivery days, dated rules, series and settlement. Pure: no clock, no database."""

from services.market.area import Area
from services.market.power_curve import FASTEST_WIND, PowerCurve
from services.market.presets import PRESETS
from services.market.river import MM3_PER_M3S_HOUR, CurvePoint, Plant, Pump, Reservoir, River, WaterValue
from services.market.rules import RESOLUTION_MINUTES, Resolution, Rules, Settlement
from services.market.series import (
    OwnerKind,
    Values,
    check_series_name,
    is_member,
    is_of_river,
    is_outcome,
    is_price_input,
    neighbour_series,
    quantile_level,
    usual_publication,
)
from services.market.settings import ID_PATTERN, AreaSettings, AssetSettings
from services.market.settlement import imbalance_cost, penalties, unit_costs
from services.market.spelling import suggest
from services.market.time import (
    CLOCK_HOURS,
    FIRST_DAY,
    HOUR,
    LAST_DAY,
    MINUTE,
    ONE_DAY,
    PERIOD_MINUTES,
    Array,
    DeliveryDay,
    instant,
    moment,
    read_only,
    stamp,
    stamps,
)

__all__ = [
    "CLOCK_HOURS",
    "FASTEST_WIND",
    "FIRST_DAY",
    "HOUR",
    "ID_PATTERN",
    "LAST_DAY",
    "MINUTE",
    "MM3_PER_M3S_HOUR",
    "ONE_DAY",
    "PERIOD_MINUTES",
    "PRESETS",
    "RESOLUTION_MINUTES",
    "Area",
    "AreaSettings",
    "Array",
    "AssetSettings",
    "CurvePoint",
    "DeliveryDay",
    "OwnerKind",
    "Plant",
    "PowerCurve",
    "Pump",
    "Reservoir",
    "Resolution",
    "River",
    "Rules",
    "Settlement",
    "Values",
    "WaterValue",
    "check_series_name",
    "imbalance_cost",
    "instant",
    "is_member",
    "is_of_river",
    "is_outcome",
    "is_price_input",
    "moment",
    "neighbour_series",
    "penalties",
    "quantile_level",
    "read_only",
    "stamp",
    "stamps",
    "suggest",
    "unit_costs",
    "usual_publication",
]
