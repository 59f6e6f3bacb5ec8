"""The models that each kind of owner runs, in the order in which a step runs them."""

from services.engine.models import Model
from services.forecasting.models.ensemble.model import Ensemble
from services.forecasting.models.imbalance.holt_winters import ImbalanceHoltWinters
from services.forecasting.models.imbalance.response import PriceResponse
from services.forecasting.models.imbalance.ridge import ImbalanceRidge
from services.forecasting.models.intraday.prices import IntradayPrices
from services.forecasting.models.production.model import Production
from services.forecasting.models.spot.persistence import Persistence
from services.forecasting.models.spot.two_step import TwoStep
from services.forecasting.models.zone_output import ZoneOutput
from services.market import OwnerKind

MODELS: dict[OwnerKind, tuple[type[Model], ...]] = {
    "area": (
        ZoneOutput,  # First, since the others read its stand-ins.
        Persistence,
        TwoStep,
        Ensemble,
        ImbalanceHoltWinters,
        ImbalanceRidge,
        PriceResponse,
        IntradayPrices,
    ),
    "asset": (Production,),
}
