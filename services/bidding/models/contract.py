"""The volume to promise at a fixed price when a shortfall is bought at the spot price.

After Roulston et al. (2002), with a price for the surplus added. The spot price is taken to be independent of
production.
"""

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from services.bidding.models.own_view import Number
from services.engine.models import Distribution
from services.market import Array

_LEVELS = (np.arange(2000) + 0.5) / 2000


class ForwardContract(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    price: Number = Field(description="Paid for each MWh promised.")
    surplus_price: Number = Field(0.0, description="Paid for each MWh produced beyond the promise.")

    def penalties(self, spot_price: Array) -> tuple[Array, Array]:
        """What a MWh promised too many and one too few lose, as an up and a down penalty."""
        too_few = np.full_like(spot_price, max(self.price - self.surplus_price, 0.0))
        return np.maximum(spot_price - self.price, 0.0), too_few

    def expected_income(
        self, promise: Array, production: Distribution, spot_price: Array, hours: float
    ) -> float:
        surplus = production.at_levels(_LEVELS) - promise[:, None]
        settled = np.where(surplus > 0, self.surplus_price, spot_price[:, None]) * surplus
        return float(hours * (self.price * promise + settled.mean(axis=1)).sum())
