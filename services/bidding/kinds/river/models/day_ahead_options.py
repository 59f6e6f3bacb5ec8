"""What a caller can choose about a river's day-ahead bid."""

from pydantic import BaseModel, ConfigDict, Field

from services.bidding.models.request import Alpha


class BlockSpan(BaseModel):
    """Hours are counted as they pass from the delivery day's start, also when the clocks change."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    from_hour: int = Field(ge=0, le=24)
    to_hour: int = Field(ge=1, le=25, description="The block ends here, or with the day if that is sooner.")


class DayAheadOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    risk_aversion: float = Field(0.0, ge=0, le=1, description="The weight of CVaR. The mean has the rest.")
    alpha: Alpha = Field(0.05, description="The tail of CVaR: 0.05, or 0.95, is the worst 5% of scenarios.")
    balancing: bool = Field(
        True, description="Allow for later balancing trades, if the scenarios have up or down prices."
    )
    balancing_market_share: float = Field(
        0.1, ge=0, le=1, description="The most that the river wins of a scenario's up or down volume."
    )
    balancing_capacity_share: float = Field(
        0.05, ge=0, le=1, description="For scenarios without volumes: the most it trades, of its capacity."
    )
    price_points: int = Field(
        7,
        ge=2,
        le=20,
        description="The most points of a curve within the scenarios' prices. "
        "Beyond two, there is at most one for every four scenarios.",
    )
    shaping_runs: int = Field(
        16,
        ge=0,
        le=50,
        description="Between its price points a curve bends as the best schedules for so many known "
        "prices do. 0 gives straight lines.",
    )
    blocks: tuple[BlockSpan, ...] = Field(
        (), max_length=12, description="Spans in which all-or-nothing sales may be offered beside the curves."
    )
    start_costs: bool = Field(
        False, description="Count each plant's `start_cost` and `min_running_m3s`. This is much slower."
    )
    time_limit: float = Field(
        120, gt=0, le=3600, description="In seconds. When it strikes, the best bid so far is returned."
    )
