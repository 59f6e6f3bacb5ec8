"""The result of an area's backtest. Errors and losses are per MWh, in the area's currency."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

from app.api.notices import WithNotices


class IntervalCoverage(BaseModel):
    nominal: float = Field(description="The central interval's stated chance.", examples=[0.9])
    observed: float = Field(description="The share of prices within it, ends included.", examples=[0.88])


class PriceScores(BaseModel):
    periods: int
    mae: float
    rmse: float
    relative_mae: float | None = Field(
        description="Over persistence's on the same periods. Below 1 is better."
    )
    pinball: float | None = Field(description="The mean over the levels 0.05 to 0.95. Null for a rival.")
    crps: float | None
    coverage: list[IntervalCoverage] | None
    pit: list[float] | None = Field(description="The share of prices in each tenth of the distribution.")


class HourScores(PriceScores):
    hour: int = Field(description="On the area's clock.")


class ModelScores(PriceScores):
    rival: bool
    our_mae_on_same_periods: dict[str, float] = Field(description="By model: what to hold a rival against.")
    by_hour: list[HourScores]


class ModelComparison(BaseModel):
    """A Diebold-Mariano test of daily mean absolute errors, on the periods that both forecast."""

    model: str
    other: str
    days: int
    statistic: float | None = Field(description="Positive when `model` erred less.")
    p_value: float | None = Field(description="Two-sided.")
    better: str | None = Field(description="Named at the 5% level, and from 30 days.")
    verdict: str


class SignScores(BaseModel):
    periods: int
    left_out: int
    rps: float = Field(description="The ranked probability score over down, none and up, from 0 to 2.")
    climatology_rps: float = Field(description="That of the signs' shares in the year before each gate.")
    skill: float = Field(description="1 - `rps` / `climatology_rps`. Above 0 is better than climatology.")


class ScenarioScores(BaseModel):
    series: str
    days: int = Field(description="At most 60, evenly spaced.")
    days_left_out: int = Field(description="Chosen, but without paths.")
    count: int
    seed: int
    energy: float
    energy_shuffled: float = Field(description="With each period's values shuffled among the paths.")
    variogram: float = Field(description="Of order 0.5, as a mean over pairs of periods.")
    variogram_shuffled: float


class RivalPeriods(BaseModel):
    left_out: int = Field(description="Scored periods for which it had no value at the gate.")
    late: int = Field(description="Periods with a spot price whose first value came after the gate.")


class ScoredPeriods(BaseModel):
    total: int
    scored: int
    no_outcome: int
    no_forecast: int = Field(description="With a spot price, but no forecast from one of our models.")
    rivals: dict[str, RivalPeriods]


class ScoresResult(WithNotices):
    area: str
    currency: str
    first: date = Field(alias="from")
    last: date = Field(alias="to", description="Included.")
    origin: Literal["replay"]
    simulated: bool = Field(description="Whether the area's data is simulated.")
    periods: ScoredPeriods
    models: dict[str, ModelScores] = Field(description="Our spot price models, and every `rival_<name>`.")
    comparisons: list[ModelComparison]
    imbalance_sign: dict[str, SignScores] = Field(description="By imbalance model.")
    scenarios: ScenarioScores | None
