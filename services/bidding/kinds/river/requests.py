"""What a caller can ask of a river's bid."""

from typing import Annotated, Literal

import numpy as np
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from services.bidding.kinds.river.models.balancing import BalancingOptions
from services.bidding.kinds.river.models.day_ahead_options import DayAheadOptions
from services.bidding.options import Market
from services.errors import InvalidInput
from services.market import Array
from services.scenarios.models import Paths

MOST_SCENARIOS = 500

_Row = Annotated[list[Annotated[float, Field(ge=-1e9, le=1e9)]], Field(min_length=1, max_length=100)]


class GivenPath(BaseModel):
    """One value for each period that is bid. A scenario from the scenarios' route fits as it is."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    probability: float = Field(1.0, gt=0, le=1e9, description="Scaled so that all sum to one.")
    spot_price: _Row | None = Field(None, description="Needed for the day-ahead market.")
    up_price: _Row | None = Field(None, description="Needed for the balancing market, as is `down_price`.")
    down_price: _Row | None = None
    up_volume: _Row | None = None
    down_volume: _Row | None = None


class Valuation(BaseModel):
    """How the water in reservoirs without a `water_value` is priced."""

    water_value_per_mwh: float | None = Field(
        None,
        gt=0,
        le=1e9,
        description="Of water at its target level. By default the mean price of the week up to the day.",
    )
    outlook_weeks: int | None = Field(
        None,
        ge=1,
        le=156,
        description="Take that value from the area's outlook: its mean over so many weeks.",
    )


class _RiverRequest(Valuation):
    seed: int = Field(0, ge=0, lt=2**32, description="Chooses Gatebid's scenarios.")
    paths: list[GivenPath] | None = Field(
        None,
        min_length=1,
        max_length=MOST_SCENARIOS,
        description="Your own scenarios, in place of Gatebid's.",
    )


class DayAheadRequest(DayAheadOptions, _RiverRequest):
    market: Literal["day_ahead"] = "day_ahead"
    scenarios: int = Field(30, ge=1, le=MOST_SCENARIOS, description="How many of Gatebid's to bid on.")
    horizon_days: int = Field(
        1,
        ge=1,
        le=7,
        description="Plan so many days, with the inflows and outages posted for them, and bid the first. "
        "The water's value then holds after the last.",
    )
    later_prices: tuple[Annotated[float, Field(ge=-1e9, le=1e9)], ...] | None = Field(
        None,
        max_length=6,
        description="The mean spot price that you expect on each later day of the horizon. "
        "By default it fades from the day's to the water's.",
    )


class BalancingRequest(BalancingOptions, _RiverRequest):
    market: Literal["balancing"] = "balancing"
    start: AwareDatetime | None = Field(
        None,
        description="The first period to bid. By default the first whose gate, 45 minutes ahead, is open.",
    )
    branches: list[Annotated[int, Field(ge=1, le=12)]] = Field(
        [6, 2, 2],
        min_length=1,
        max_length=4,
        description="Into how many the tree splits in each first period.",
    )


class RiverChoice(DayAheadRequest):
    """`recommended` is the day-ahead bid. `point` sells the best schedule for the price's point forecast."""

    strategy: Literal["recommended", "point"] = "recommended"
    paths: None = None
    later_prices: None = None


RiverRequest = DayAheadRequest | BalancingRequest
RIVER_REQUESTS: dict[Market, type[RiverRequest]] = {
    "day_ahead": DayAheadRequest,
    "balancing": BalancingRequest,
}


def given_paths(given: list[GivenPath], edges: Array, needed: tuple[str, ...]) -> Paths:
    series, periods = {}, len(edges) - 1
    for name in ("spot_price", "up_price", "down_price", "up_volume", "down_volume"):
        rows = [getattr(path, name) for path in given]
        if name not in needed and not any(rows):
            continue
        for number, row in enumerate(rows):
            if len(row or ()) != periods:
                cause = f"Scenario {number} has {len(row or ())} values of `{name}` for {periods} periods."
                mend = "Give one for every period that is bid, in every scenario."
                raise InvalidInput(cause, field=f"paths.{number}.{name}", mend=mend)
        series[name] = np.array(rows)
        if name.endswith("_volume") and (series[name] < 0).any():
            raise InvalidInput(
                f"`{name}` is negative.", field="paths", mend="Give both volumes as 0 or more."
            )
    weights = np.array([path.probability for path in given])
    return Paths(edges[:-1], edges[1:], weights / weights.sum(), series)
