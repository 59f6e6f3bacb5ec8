"""What a caller can choose of a bid."""

from typing import Literal

from pydantic import Field

from services.bidding.models.request import BidRequest
from services.errors import InvalidInput
from services.forecasting import IMBALANCE_MODEL, ImbalanceModel
from services.forecasting.models import PlainMethod
from services.market import AUCTIONS, DAY_AHEAD, Auction, AuctionName

SCENARIOS = 500
"""How many paths a bid's risk is measured on by default."""

Market = Literal["day_ahead", "balancing"]
"""The markets for which a kind of asset makes its own bid."""
BidMarket = Literal[AuctionName, "balancing"]


class BidChoice(BidRequest):
    """All the parameters of a GET that change a bid's volumes."""

    model: ImbalanceModel = IMBALANCE_MODEL
    production_model: PlainMethod | None = None
    scenarios: int = Field(SCENARIOS, ge=10, le=2000)
    seed: int = Field(0, ge=0, lt=2**32)


class BidOptions(BidChoice):
    """A bid's parameters and its market. Each kind of asset takes some of them."""

    market: BidMarket = "day_ahead"

    @property
    def auction(self) -> Auction:
        """The auction whose gate and delivery day the bid has. A balancing bid goes by the day-ahead one."""
        return AUCTIONS.get(self.market, DAY_AHEAD)

    def refuse_all_but(self, *taken: str, asset: str, mend: str) -> None:
        """Refuse any other option that is not at its default, since ignoring it would mislead the caller.

        `asset` says what it does not apply to, as in "a river".
        """
        for name, field in BidOptions.model_fields.items():
            if name not in taken and getattr(self, name) != field.default:
                raise InvalidInput(f"`{name}` does not apply to {asset}.", field=name, mend=mend)
