"""What a caller can ask of a simulation. A job keeps these as its parameters."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from services.market import ID_PATTERN, DateOrNext
from services.studies.balancing.models.market_model import DemandModelName, PriceModelName, SpotModelName
from services.studies.balancing.models.timeline import LEAST_DAYS


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class OutageSettings(_Strict):
    per_day: float = Field(gt=0, le=100, description="The mean number of trips.")
    mean_mw: float = Field(gt=0, le=10_000, description="The mean production lost in one.")
    recovery_hours: float = Field(1, ge=0.1, le=48, description="The time in which 63% of it is replaced.")


class TreeSettings(_Strict):
    branch_at: list[Annotated[int, Field(ge=0)]] = Field(
        min_length=1, max_length=20, description="Rising periods, counted from 0, at which nodes split."
    )
    branches: list[Annotated[int, Field(ge=1, le=100)]] = Field(
        min_length=1, max_length=20, description="The most children of a node, for each of those periods."
    )


class SimulationRequest(_Strict):
    day: DateOrNext = Field(
        None, description="The first day; by default the next to close. Only data known at its gate is used."
    )
    days: int = Field(1, ge=1, le=14, description="The length of a path.")
    count: int = Field(200, ge=2, le=2000, description="Paths to draw.")
    seed: int = Field(0, ge=0, lt=2**32, description="The same seed and data give the same result.")
    history_days: int = Field(120, gt=LEAST_DAYS, le=730, description="The days before `day` to fit from.")
    outages: OutageSettings | None = Field(None, description="Plant trips, for `continuous` demand only.")


class BalancingSimulationRequest(SimulationRequest):
    spot_model: SpotModelName = Field(
        "demand",
        description="`demand`: driven by load less wind and solar. `resampled`: recent days' prices.",
    )
    demand_model: DemandModelName = Field(
        "resampled",
        description="`resampled`: past days' volumes. `continuous`: load, wind and outages against a plan. "
        "`none`: no volumes, for `sarima`.",
    )
    price_model: PriceModelName = Field(
        "nonlinear",
        description="`volume`: a curve in the volume. `nonlinear`: a time series driven by the volume. "
        "`sarima`: a time series with a Markov chain of states, which needs no volumes. "
        "`volume_thesis` and `nonlinear_thesis` give no premium where the area itself has no volume.",
    )
    levels: list[Annotated[float, Field(gt=0, lt=1)]] = Field(
        [0.05, 0.25, 0.5, 0.75, 0.95], min_length=1, max_length=19, description="Of the fans."
    )
    paths: bool = Field(False, description="Add the paths themselves to the result.")
    tree: TreeSettings | None = Field(None, description="Also reduce the paths to a scenario tree.")


class AddedWindRequest(SimulationRequest):
    added_mw: float = Field(gt=0, le=1e6, description="The wind capacity to add.")
    installed_mw: float | None = Field(
        None, ge=1, le=1e6, description="Today's wind capacity. By default the highest `wind` in the history."
    )
    method: Literal["simulated", "historical"] = Field(
        "simulated",
        description="`simulated`: paths from `day`, with continuous demand and non-linear prices. "
        "`historical`: the history's own days, adjusted; it takes no `days`, `count`, `seed` or `outages`.",
    )
    river: str | None = Field(None, pattern=ID_PATTERN, description="A hydro asset whose profit to compare.")
