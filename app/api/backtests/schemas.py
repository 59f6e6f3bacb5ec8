"""The result of an asset's backtest. Money is in the area's currency."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field, JsonValue

from app.api.intraday import MarketResult
from app.api.notices import WithNotices

_Interval = tuple[float, float] | None


class WorstDay(BaseModel):
    day: date
    imbalance_cost: float


class BacktestFigures(BaseModel):
    """Of one strategy, over the whole range or one month of it."""

    days: int = Field(description="Those with at least one settled period.")
    revenue: float = Field(
        description="Production at the spot price, less the imbalance cost. "
        "A river's includes the change in its water's value."
    )
    profit: float | None = Field(None, description="Revenue less the marginal cost of production.")
    imbalance_cost: float = Field(
        description="What was lost against perfect foresight, fees included. Under one price it can be "
        "negative. A river's includes selling in the wrong periods."
    )
    imbalance_mwh: float = Field(description="Deficit and surplus added up.")
    saving: float = Field(description="Against bidding the point forecast.")
    saving_interval: _Interval = Field(description="95%, by block bootstrap. Null with under 28 days.")
    cost_cut_percent: float | None = Field(
        description="The saving as a share of the point forecast's cost. Null unless that is positive."
    )
    cost_cut_interval: _Interval = Field(description="95%, in percent.")
    share_of_perfect: float | None = Field(
        description="Of perfect foresight's revenue: 0.97 is 97%. Null unless that is positive."
    )
    worst_day: WorstDay
    cost_cvar: float = Field(description="The mean imbalance cost of the worst `alpha` of the days.")
    verdict: Literal["beat", "not_beaten", "too_few_days"]
    verdict_text: str = Field(examples=["Beat the point forecast over 364 days."])


class BacktestMonth(BacktestFigures):
    month: str = Field(examples=["2025-03"])


class BacktestBaseline(BacktestFigures):
    months: list[BacktestMonth]


class BacktestStrategy(BacktestBaseline):
    parameters: dict[str, JsonValue] = Field(examples=[{"strategy": "constrained", "value_band": 0.1}])
    cumulative_saving: list[float] = Field(description="At the end of each of the result's `days`.")


class LeftOut(BaseModel):
    """A period counts once, under the first of these that applies."""

    no_production: int
    no_prices: int
    no_bid: int = Field(description="A forecast was missing at the gate.")


class BacktestPeriods(BaseModel):
    """Every strategy is settled on the same periods."""

    total: int
    settled: int
    left_out: LeftOut


class BacktestResult(WithNotices):
    asset: str
    area: str
    kind: str = Field(description="The asset's.", examples=["wind"])
    currency: str
    first: date = Field(alias="from")
    last: date = Field(alias="to", description="Included.")
    origin: Literal["replay"]
    simulated: bool = Field(description="Whether the area's data is simulated.")
    alpha: float = Field(description="The tail of `cost_cvar`.")
    periods: BacktestPeriods
    days: list[date] = Field(description="Those with at least one settled period.")
    perfect_revenue: float
    point_forecast: BacktestBaseline = Field(description="What the strategies are measured against.")
    strategies: dict[str, BacktestStrategy]
    order: list[str] = Field(description="The strategies' names, as they were asked for.")
    markets: dict[str, MarketResult] = Field(
        {},
        description="Each intraday auction that was asked for, on top of those before it. They start from "
        "the posted `commitment`, or else the default day-ahead order, whatever the `strategies`.",
    )
