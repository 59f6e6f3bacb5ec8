"""The names of `services.scenarios` in release 0.1, for old programs. Nothing inside uses them."""

from services.released import moved_names

RELEASED_NAMES, find_released = moved_names(
    "services.scenarios",
    {
        "services.optimisation": "Program Solution",
        "services.scenarios.models": (
            "SPOT_MODELS AreaCopula AreaDependence AssetCopula AssetDependence DayMarginals Paths "
            "Reduction Tree build_tree check_reduction draw forward_selection imbalance_outlook "
            "recent_spread reduce_paths"
        ),
        "services.studies.balancing.models": (
            "LEAST_DAYS PRICE_MODELS BalancingHistory ContinuousDemand DemandByPeriod DemandModelName "
            "MarketModel Outages PriceModel PriceModelName SpotModelName Timeline adjust_history "
            "path_means simulate_added_wind timeline_of"
        ),
        "services.studies.networks.models": (
            "WITHOUT_TRADE Change Clearing Supply ZonePathModel ZoneSeries calibrate_supply "
            "changed_network changed_paths clear_paths neighbour_prices"
        ),
        "services.studies.outlook.models": (
            "ConsumptionModel WeeklyHistory WeeklyModel WeeklyPaths summarise_outlook"
        ),
        "services.studies.wind_effect.models": (
            "LEAST_WIND_DAYS WindHours choose_and_score fit_surface flow_effect price_bands wind_capture"
        ),
    },
)
