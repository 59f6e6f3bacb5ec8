"""Market rules, each with the delivery day from which it holds."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Resolution = Literal["PT1H", "PT30M", "PT15M"]
Settlement = Literal["single", "dual"]
Price = Annotated[float, Field(ge=-1e9, le=1e9)]

RESOLUTION_MINUTES: dict[Resolution, int] = {"PT1H": 60, "PT30M": 30, "PT15M": 15}


@dataclass(frozen=True)
class Rules:
    """The rules of one delivery day. Money is in the area's currency; a limit of None is unknown."""

    resolution: Resolution = "PT1H"
    settlement: Settlement = "single"
    imbalance_fee: float = 0.0
    price_floor: float | None = None
    price_cap: float | None = None
    lot_mw: float = 0.1
    tick: float = 0.01
    two_sided: bool = False
    """Whether the up and down prices are those of a shortage and a surplus, on either side of spot."""
    assumed: tuple[str, ...] = ()
    """The rules that the preset only assumes, or has converted from euros. Check them, and set your own."""


class RuleOverrides(BaseModel):
    """Rules to set. One that is left out stays as it was."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True)

    resolution: Resolution | None = Field(None, description="The length of the auction's periods.")
    settlement: Settlement | None = Field(
        None, description="`single`: one imbalance price. `dual`: an up price and a down price."
    )
    two_sided: bool | None = Field(
        None,
        description="Whether `up_price` and `down_price` settle a shortage and a surplus wherever they are "
        "given, even where one is better than the spot price, as in France and the Netherlands.",
    )
    imbalance_fee: Price | None = Field(None, ge=0, description="Per MWh of imbalance, in either direction.")
    price_floor: Price | None = Field(None, description="The auction's lowest price.")
    price_cap: Price | None = Field(None, description="The auction's highest price.")
    lot_mw: float | None = Field(None, ge=0.001, le=1000, description="Bids are whole multiples of this.")
    tick: float | None = Field(None, ge=0.0001, le=1000, description="Order prices are multiples of this.")


class RuleChange(RuleOverrides):
    """Rules that hold from a delivery day on."""

    first_day: date = Field(alias="from")
