"""Every model that the fold runs, and which of them an area or an asset has."""

from services.engine.asset_kind import ASSET_KINDS, AssetKind, kind_of
from services.engine.models.model import Model
from services.engine.registry import Registry
from services.market import AssetSettings

MODEL_BY_NAME: Registry[type[Model]] = Registry()
_AREA_MODELS: Registry[type[Model]] = Registry()


def declare_area_models(*models: type[Model]) -> None:
    """Add models that every area runs, in the order in which a step runs them."""
    for model in models:
        _AREA_MODELS.declare(model.name, model)
        MODEL_BY_NAME.declare(model.name, model)


def declare_kind(kind: AssetKind) -> None:
    """Add a kind of asset, with its models."""
    ASSET_KINDS.declare(kind.name, kind)
    for model in kind.models:
        MODEL_BY_NAME.declare(model.name, model)


def models_for(asset: AssetSettings | None) -> tuple[type[Model], ...]:
    """The models of an asset with these settings, or of an area, in the order in which a step runs them."""
    return tuple(_AREA_MODELS.values()) if asset is None else kind_of(asset).models


def production_model_of(asset: AssetSettings) -> type[Model]:
    """The model that forecasts the output of an asset whose kind has one."""
    model = kind_of(asset).production_model
    assert model is not None
    return model
