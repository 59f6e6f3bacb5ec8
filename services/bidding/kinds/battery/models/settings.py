"""What a desk says of a battery, and what each reserve product asks of one."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from services.errors import InvalidInput

ReserveName = Literal["afrr", "fcr", "fcr_n", "fcr_d"]
METER_ERROR = 0.02
"""By how much of the store a measured level can be off."""


@dataclass(frozen=True)
class ReserveProduct:
    """What one MW of a reserve holds back."""

    block_hours: int
    endurance_hours: float
    power: float = 1.0
    opposite_power: float = 0.0
    is_symmetric: bool = False


RESERVE_PRODUCTS: dict[ReserveName, ReserveProduct] = {
    "afrr": ReserveProduct(block_hours=4, endurance_hours=1),
    "fcr": ReserveProduct(block_hours=4, endurance_hours=0.25, is_symmetric=True),
    "fcr_n": ReserveProduct(block_hours=1, endurance_hours=1, power=1.34, is_symmetric=True),
    "fcr_d": ReserveProduct(block_hours=1, endurance_hours=1 / 3, opposite_power=0.2),
}


class BatterySettings(BaseModel):
    """A battery. The asset's `capacity_mw` is the most that it can deliver to the grid."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    energy_mwh: float = Field(ge=0.001, le=1e6, description="What the store holds.", examples=[200])
    round_trip_efficiency: float = Field(
        0.85, ge=0.1, le=1, description="A share, such as 0.85. Losses fall equally on both directions."
    )
    charge_mw: float | None = Field(
        None, ge=0.001, le=1e6, description="The most that it can draw. By default `capacity_mw`."
    )
    min_level_mwh: float = Field(0.0, ge=0, description="The lowest level that a schedule may reach.")
    max_level_mwh: float | None = Field(None, gt=0, description="The highest. By default `energy_mwh`.")
    cycles_per_day: float | None = Field(
        None,
        ge=0,
        le=100,
        description="A cycle is `energy_mwh` drawn from the store. By default there is no limit.",
    )
    start_level_mwh: float | None = Field(
        None,
        ge=0,
        description="The level at which every day begins. By default the last posted `level`, carried "
        "through the commitments since.",
    )
    end_level_mwh: float | None = Field(
        None,
        ge=0,
        description="The level at which every day ends. By default what is left is valued at the next "
        "day's forecast prices, or the day ends at `start_level_mwh` if that is given.",
    )
    wear_cost: float = Field(0.0, ge=0, le=1e6, description="For each MWh that it delivers.")
    import_fee: float = Field(0.0, ge=0, le=1e6, description="The grid's fee for each MWh drawn from it.")
    export_fee: float = Field(0.0, ge=0, le=1e6, description="The grid's fee for each MWh fed into it.")
    reserve_product: ReserveName = Field(
        "afrr", description="The product whose rules `reserved_up` and `reserved_down` follow."
    )
    spread_blocks: int = Field(
        0,
        ge=0,
        le=3,
        description="Bid day-ahead in up to this many pairs of blocks, each of which clears only if it "
        "pays. By default the schedule is bid at any price.",
    )

    @property
    def efficiency(self) -> float:
        """In one direction."""
        return float(self.round_trip_efficiency**0.5)

    @property
    def top_mwh(self) -> float:
        """The highest level that a schedule may reach."""
        return self.max_level_mwh or self.energy_mwh

    @property
    def drawable_mwh(self) -> float:
        """How much may be drawn from the store in a day."""
        return float("inf") if self.cycles_per_day is None else self.cycles_per_day * self.energy_mwh

    @property
    def closing_mwh(self) -> float | None:
        """The level at which a day must end. Days that all begin at one level must also end there."""
        return self.start_level_mwh if self.end_level_mwh is None else self.end_level_mwh

    def within_store(self, level_mwh: float) -> float:
        """The nearest level that the limits allow."""
        return min(max(float(level_mwh), self.min_level_mwh), self.top_mwh)

    def check(self, capacity_mw: float) -> None:
        """Refuse levels that lie outside the store, or that no day is long enough to join."""
        low, high = self.min_level_mwh, self.top_mwh
        if high > self.energy_mwh:
            cause = f"`max_level_mwh` is {high:g}, but the store holds {self.energy_mwh:g} MWh."
            raise InvalidInput(cause, field="battery.max_level_mwh", mend="Give at most `energy_mwh`.")
        if low >= high:
            cause = f"`min_level_mwh` is {low:g}, which leaves no room below {high:g} MWh."
            raise InvalidInput(cause, field="battery.min_level_mwh", mend=f"Give less than {high:g}.")
        start, end = self.start_level_mwh, self.end_level_mwh
        for name, level in (("start_level_mwh", start), ("end_level_mwh", end)):
            if level is not None and not low <= level <= high:
                cause = f"`{name}` is {level:g}, which is outside the store's limits."
                raise InvalidInput(cause, field=f"battery.{name}", mend=f"Give {low:g} to {high:g} MWh.")
        if start is None or end is None:
            return
        least = max(low, start - min(24 * capacity_mw / self.efficiency, self.drawable_mwh))
        most = min(high, start + 24 * (self.charge_mw or capacity_mw) * self.efficiency)
        if not least <= end <= most:
            cause = f"Its power and `cycles_per_day` cannot take it from {start:g} to {end:g} MWh in a day."
            raise InvalidInput(cause, field="battery.end_level_mwh", mend=f"Give {least:g} to {most:g} MWh.")
