"""What a desk can ask of a bid."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from services.errors import InvalidInput
from services.market import Resolution

Strategy = Literal["recommended", "point", "quantile", "constrained", "cvar"]
Objective = Literal["cost", "revenue", "profit"]
Alpha = Annotated[
    float, Field(ge=0.001, le=0.999), AfterValidator(lambda alpha: round(min(alpha, 1 - alpha), 9))
]
"""Desks write both the tail's share and the confidence level. No tail is over half, so both are clear."""


class RiskRequest(BaseModel):
    """What a bid and a frontier both take."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    resolution: Resolution | None = Field(
        None,
        description="The length of the bid's periods: the auction's by default. "
        "`PT1H` in a quarter-hour market bids one volume for each hour.",
    )
    alpha: Alpha = Field(
        0.05, description="The tail of VaR and CVaR: 0.05, or 0.95, is the worst 5% of scenarios."
    )
    objective: Objective = Field(
        "cost",
        description="For `cvar`: whether the day's imbalance `cost` is at risk, its whole `revenue`, "
        "or its `profit`, which is the revenue less marginal costs.",
    )
    cvar_of: Literal["day", "period"] = Field(
        "day",
        description="For `cvar`: guard the tail of the whole `day`, or that of each `period` by itself.",
    )
    price_maker: bool = Field(
        False, description="For `cvar`: let the bid move the balancing price, and with it the sign."
    )
    time_limit: float = Field(
        10,
        gt=0,
        le=60,
        description="For `cvar`: seconds, after which the best bid so far comes with its gap.",
    )


class BidRequest(RiskRequest):
    strategy: Strategy = Field(
        "recommended",
        description="`recommended`: Gatebid's median forecast, moved towards the least-cost quantile as far "
        "as the imbalance model has earned `trust`. `point`: the supplied point forecast. "
        "`quantile`: the quantile with the least expected imbalance cost. "
        "`constrained`: that quantile, kept within `value_band` or `probability_band` of the point forecast. "
        "`cvar`: the best blend of the mean and the CVaR of the whole day, over joint scenarios.",
    )
    value_band: float | None = Field(
        None,
        ge=0,
        le=1,
        description="For `constrained`: how far the bid may lie from the point forecast, as a share of it. "
        "0.1 is 10%.",
    )
    probability_band: float | None = Field(
        None,
        ge=0,
        le=1,
        description="For `constrained`: how far the bid's quantile level may lie from the point forecast's.",
    )
    risk_aversion: float = Field(
        0.5, ge=0, le=1, description="For `cvar`: the weight of CVaR. The mean has the rest."
    )
    risk: bool = Field(False, description="Add the bid's `risk` over the scenarios. `cvar` always does.")

    @property
    def needs_paths(self) -> bool:
        return self.risk or self.strategy == "cvar"


def check_request(request: BidRequest) -> None:
    for name in ("risk_aversion", "objective", "cvar_of", "price_maker", "time_limit"):
        if request.strategy != "cvar" and getattr(request, name) != BidRequest.model_fields[name].default:
            raise InvalidInput(
                f"The strategy `{request.strategy}` takes no `{name}`.",
                field=name,
                mend="Leave it out, or ask for strategy=cvar.",
            )
    given = [name for name in ("value_band", "probability_band") if getattr(request, name) is not None]
    if request.strategy == "constrained" and len(given) != 1:
        raise InvalidInput(
            "The strategy `constrained` needs exactly one band.",
            field=given[-1] if given else "value_band",
            mend="Give either `value_band` or `probability_band`, such as value_band=0.1.",
        )
    if request.strategy != "constrained" and given:
        raise InvalidInput(
            f"The strategy `{request.strategy}` takes no `{given[0]}`.",
            field=given[0],
            mend="Leave it out, or ask for strategy=constrained.",
        )
