"""The replies about a river."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, Field

from app.api.answers import AnswerBase, Period
from app.api.notices import WithNotices
from services.bidding import Market


class Point(BaseModel):
    price: float = Field(examples=[0.01])
    volume: float = Field(description="In MW. A sale is negative.", examples=[-60.3])
    direction: Literal["up", "down"] | None = Field(None, description="On the balancing market only.")


class Block(Period):
    """Sold whole if the mean price of its periods reaches its own, or not at all."""

    price: float = Field(examples=[55.0])
    volume: float = Field(description="In MW. A sale is negative.", examples=[-40.0])
    spread: int | None = Field(
        None, description="A purchase and a sale with the same number clear together.", examples=[None]
    )


class RiverPeriod(Period):
    expected_sale_mw: float | None = Field(None, description="Day-ahead only.", examples=[412.5])
    expected_spot_price: float | None = Field(None, description="Day-ahead only.", examples=[48.2])
    commitment_mw: float | None = Field(None, description="Balancing only: what was sold the day before.")
    quantiles: dict[str, float] = Field(
        description="Of production less pumping, in MW.", examples=[{"0.05": 120.0, "0.95": 800.0}]
    )
    points: list[Point] = Field(description="The period's order.")


class ReservoirOutlook(BaseModel):
    id: str = Field(examples=["upper"])
    level_mm3: dict[str, list[float]] = Field(
        description="By quantile level, at each period's end.", examples=[{"0.5": [61.2, 61.0]}]
    )
    water_value_per_mwh: float | None = Field(
        None, description="From the duals. Day-ahead only.", examples=[46.1]
    )
    water_value_per_mm3: float | None = Field(None, examples=[21400.0])


class RiverSolver(BaseModel):
    status: Literal["optimal", "feasible", "time_limit"]
    gap: float | None = Field(
        description="In money: how much better a bid could be, if known.", examples=[0.0]
    )


class RiverBid(AnswerBase):
    market: Market
    currency: str = Field(examples=["EUR"])
    solved_at: datetime
    scenarios: int = Field(description="How many it was solved on.", examples=[30])
    expected_profit: float = Field(
        description="Sales and the change in the water's worth. For balancing, the gain over the plan.",
        examples=[151200.0],
    )
    profit_cvar: float = Field(description="Its mean in the worst `alpha` of scenarios.", examples=[98400.0])
    value_of_stochastic_solution: float | None = Field(
        None,
        description="The gain, on these scenarios, over selling their mean's schedule.",
        examples=[3100.0],
    )
    balancing_foresight: float | None = Field(
        None,
        description="What the scenarios' plans gain by knowing the whole day's balancing prices. "
        "It is already taken off the profit and its CVaR. Day-ahead only, and null if time ran out.",
        examples=[420.0],
    )
    solver: RiverSolver
    blocks: list[Block] = Field([], description="Day-ahead only.")
    periods: list[RiverPeriod]
    reservoirs: list[ReservoirOutlook]


class PlanPeriod(Period):
    commitment_mw: float = Field(examples=[400.0])
    production_mw: float = Field(description="Less pumping.", examples=[400.0])


class PlantPlan(BaseModel):
    id: str
    discharge_m3s: list[float]
    power_mw: list[float]


class ReservoirPlan(BaseModel):
    id: str
    level_mm3: list[float] = Field(description="At each period's end.")
    spill_m3s: list[float]


class PumpPlan(BaseModel):
    id: str
    flow_m3s: list[float]


class RiverPlan(WithNotices):
    day: date
    water_used_mwh: float = Field(
        description="What the released water could have yielded.", examples=[9650.0]
    )
    periods: list[PlanPeriod]
    plants: list[PlantPlan]
    reservoirs: list[ReservoirPlan]
    pumps: list[PumpPlan]
