"""The models of balancing prices, by name."""

from typing import Any, ClassVar, Protocol, Self

import numpy as np

from services.market import Array
from services.studies.balancing.models.history import BalancingHistory
from services.studies.balancing.models.prices_coupled import CoupledPrices, CoupledPricesFromVolume
from services.studies.balancing.models.prices_from_volume import PricesFromVolume
from services.studies.balancing.models.prices_nonlinear import NonlinearPrices
from services.studies.balancing.models.prices_sarima import SarimaPrices


class PriceModel(Protocol):
    needs_volume: ClassVar[bool]

    @classmethod
    def fit(cls, history: BalancingHistory) -> Self:
        """Learn from the history's last months. Too little data, or a failed fit, is `InvalidInput`."""

    def parameters(self) -> dict[str, Any]:
        """What was learnt, fit for JSON."""

    def simulate(self, spot: Array, volume: Array | None, rng: np.random.Generator) -> tuple[Array, Array]:
        """Up and down prices, with up >= spot >= down, for the periods that follow the history.

        All arrays are (paths, periods). `volume` is up less down in MW, or None if the model needs none.
        """


PRICE_MODELS: dict[str, type[PriceModel]] = {
    "volume": CoupledPricesFromVolume,
    "sarima": SarimaPrices,
    "nonlinear": CoupledPrices,
    "volume_thesis": PricesFromVolume,
    "nonlinear_thesis": NonlinearPrices,
}
