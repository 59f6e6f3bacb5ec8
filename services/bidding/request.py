"""What a desk can ask of a bid."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from services.errors import InvalidInput
from services.market import Resolution

Strategy = Literal["recommended", "point", "quantile", "constrained"]


class BidRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    strategy: Strategy = Field(
        "recommended",
        description="`recommended`: Gatebid's median forecast, moved towards the least-cost quantile as far "
        "as the imbalance model has earned `trust`. `point`: the supplied point forecast. "
        "`quantile`: the quantile with the least expected imbalance cost. "
        "`constrained`: that quantile, kept within `value_band` or `probability_band` of the point forecast.",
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
    resolution: Resolution | None = Field(
        None,
        description="The length of the bid's periods: the auction's by default. "
        "`PT1H` in a quarter-hour market bids one volume for each hour.",
    )


def check_bands(request: BidRequest) -> None:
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
