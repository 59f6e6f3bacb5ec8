"""The models that each kind of owner runs, in the order in which a step runs them."""

from services.forecasting.imbalance import ImbalanceHoltWinters
from services.forecasting.model import Model
from services.forecasting.production import Production
from services.forecasting.spot.persistence import Persistence
from services.forecasting.spot.two_step import TwoStep
from services.market import OwnerKind

MODELS: dict[OwnerKind, tuple[type[Model], ...]] = {
    "area": (
        Persistence,
        TwoStep,
        ImbalanceHoltWinters,
    ),
    "asset": (Production,),
}
