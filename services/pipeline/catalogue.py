"""Every model that the fold runs: those that forecast, and then those that join their forecasts."""

from services.forecasting import FORECASTERS, Model, forecasters_for
from services.market import AssetSettings
from services.scenarios import AreaCopula, AssetCopula

_ALL: tuple[type[Model], ...] = (*FORECASTERS, AreaCopula, AssetCopula)
MODEL_BY_NAME = {model.name: model for model in _ALL}


def models_for(asset: AssetSettings | None) -> tuple[type[Model], ...]:
    """The models of an asset with these settings, or of an area, in the order in which a step runs them."""
    return (*forecasters_for(asset), AreaCopula if asset is None else AssetCopula)
