"""The models that each kind of owner runs, in the order in which a step runs them."""

from services.forecasting.imbalance import ImbalanceHoltWinters
from services.forecasting.model import Model
from services.forecasting.production import Production
from services.market import OwnerKind

MODELS: dict[OwnerKind, tuple[type[Model], ...]] = {
    "area": (ImbalanceHoltWinters,),
    "asset": (Production,),
}
