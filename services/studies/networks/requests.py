"""What a caller can ask of a network's simulation. A job keeps this among its parameters."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from services.market import DateOrNext
from services.studies.networks.models.what_if import Change


class NetworkSimulationRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    day: DateOrNext = Field(
        None, description="The first day; by default the next to close. Only data known at its gate is used."
    )
    days: int = Field(7, ge=1, le=28, description="The length of a path.")
    count: int = Field(200, ge=2, le=2000, description="Paths of wind and demand to draw.")
    reduce_to: int | None = Field(
        None,
        ge=1,
        le=2000,
        description="Paths to clear: by default 30, or `count` if less. The fans have all.",
    )
    seed: int = Field(0, ge=0, lt=2**32, description="The same seed and data give the same result.")
    history_days: int = Field(730, ge=28, le=1095, description="The days before `day` to fit from.")
    levels: list[Annotated[float, Field(gt=0, lt=1)]] = Field(
        [0.05, 0.25, 0.5, 0.75, 0.95], min_length=1, max_length=19, description="Of the fans."
    )
    changes: list[Change] = Field(
        [], max_length=50, description="Together they make one what-if case, cleared on the same paths."
    )
    supply_error: bool = Field(
        True,
        description="Add the supply model's own error to the prices. Without it the fans show only what wind "
        "and demand do, and are far too narrow for risk.",
    )
    calibration: bool = Field(False, description="Add the paths' PIT histograms and resolution.")

    @property
    def kept(self) -> int:
        return self.reduce_to or min(self.count, 30)
