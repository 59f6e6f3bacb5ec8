"""The names of `services.forecasting` in release 0.1, for old programs. Nothing inside uses them."""

from services.engine.models import Model
from services.forecasting.models import MODELS, Portfolio, Production
from services.market import AssetSettings
from services.released import moved_names

FORECASTERS: tuple[type[Model], ...] = (*MODELS["area"], *MODELS["asset"], Portfolio)


def production_model(asset: AssetSettings) -> type[Model]:
    return Portfolio if asset.members else Production


def forecasters_for(asset: AssetSettings | None) -> tuple[type[Model], ...]:
    """The models of an asset with these settings, or of an area."""
    if asset is None:
        return MODELS["area"]
    return tuple(production_model(asset) if model is Production else model for model in MODELS["asset"])


RELEASED_NAMES, find_released = moved_names(
    "services.forecasting",
    {
        "services.engine.models": (
            "CENTRAL_LEVELS HORIZON_DAYS LOOKBACK PRICE_LEVELS Distribution Forecast History "
            "ImbalanceForecast Member Model Outputs PortfolioHistory PriceForecast ProductionForecast "
            "Step UnreadableState View arrivals from_bytes in_parts replay run_step steps_from "
            "to_bytes"
        ),
        __name__: "FORECASTERS forecasters_for production_model",
        "services.forecasting.models": (
            "CLIMATE CUT_IN MODELS RATED WAYS_FROM_PRODUCTION ErrorDistribution Histograms "
            "PriceResponse Production ResponseForecast Way=PlainMethod from_production generic_power "
            "way_forecast"
        ),
    },
)
