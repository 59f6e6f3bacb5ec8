"""The models that each kind of owner runs, in the order in which a step runs them."""

from services.forecasting.model import Model
from services.market import OwnerKind

MODELS: dict[OwnerKind, tuple[type[Model], ...]] = {
    "area": (),
    "asset": (),
}
