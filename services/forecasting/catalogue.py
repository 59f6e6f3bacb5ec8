"""The models that each kind of owner runs, in the order in which a step runs them."""

from services.forecasting.ensemble.model import Ensemble
from services.forecasting.imbalance import ImbalanceHoltWinters, ImbalanceRidge, PriceResponse
from services.forecasting.model import Model
from services.forecasting.portfolio import Portfolio
from services.forecasting.production import Production
from services.forecasting.spot.persistence import Persistence
from services.forecasting.spot.two_step import TwoStep
from services.market import AssetSettings, OwnerKind

MODELS: dict[OwnerKind, tuple[type[Model], ...]] = {
    "area": (
        Persistence,
        TwoStep,
        Ensemble,
        ImbalanceHoltWinters,
        ImbalanceRidge,
        PriceResponse,
    ),
    "asset": (Production,),
}

FORECASTERS: tuple[type[Model], ...] = (*MODELS["area"], *MODELS["asset"], Portfolio)


def production_model(asset: AssetSettings) -> type[Model]:
    return Portfolio if asset.members else Production


def forecasters_for(asset: AssetSettings | None) -> tuple[type[Model], ...]:
    """The models of an asset with these settings, or of an area."""
    if asset is None:
        return MODELS["area"]
    return tuple(production_model(asset) if model is Production else model for model in MODELS["asset"])
