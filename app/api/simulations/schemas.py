"""The results of the jobs that simulate a balancing market. Prices are per MWh, and volumes in MW."""

from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, Field

from app.api.notices import WithNotices


class SimulationResult(WithNotices):
    """What every simulation's result has."""

    simulated: Literal[True]
    area: str = Field(examples=["DK1"])
    day: date = Field(description="The first simulated day.")
    currency: str = Field(examples=["EUR"])
    request: dict[str, Any] = Field(description="What was asked for, with its defaults.")
    parameters: dict[str, Any] = Field(description="What was fitted, for `spot`, `demand` and `prices`.")


class BalancingSummary(BaseModel):
    """Mean prices, premiums over and under spot, shares of periods with a premium, and volumes."""

    simulated: dict[str, float] = Field(examples=[{"spot_price": 41.2, "up_share": 0.29}])
    history: dict[str, float] = Field(examples=[{"spot_price": 38.7, "up_share": 0.31}])


class BalancingPath(BaseModel):
    """One path, with a value for each period in each series."""

    probability: float = Field(examples=[0.005])
    spot_price: list[float]
    up_price: list[float]
    down_price: list[float]
    up_volume: list[float] = Field([], description="Absent if `demand_model` is `none`.")
    down_volume: list[float] = Field([], description="Absent if `demand_model` is `none`.")


class BalancingLeaf(BalancingPath):
    """The path from a tree's root to one of its leaves."""

    node: list[int] = Field(description="By period. Two leaves share a node for as long as they are alike.")


class BalancingTree(BaseModel):
    """The paths, reduced to a scenario tree."""

    distance_lost: float = Field(description="How far the mean path moved, in standard deviations a value.")
    scenarios: list[BalancingLeaf]


class BalancingSimulation(SimulationResult):
    """Paths of the spot price and of balancing prices and volumes."""

    starts: list[str] = Field(description="Of the periods.", examples=[["2026-01-14T23:00:00Z"]])
    summary: BalancingSummary
    fans: dict[str, dict[str, list[float]]] = Field(
        description="By series and level, a value for each period.", examples=[{"up_price": {"0.5": [44.1]}}]
    )
    scenarios: list[BalancingPath] | None = Field(description="Null unless `paths` was asked for.")
    tree: BalancingTree | None = Field(description="Null unless a `tree` was asked for.")


class BeforeAndAfter(BaseModel):
    """A figure without the added wind, and with it."""

    before: float = Field(examples=[41.2])
    after: float = Field(examples=[39.8])
    change: float = Field(examples=[-1.4])


class AddedWindFigure(BeforeAndAfter):
    """A mean over all paths and periods."""

    standard_error: float | None = Field(
        description="Of the change. It covers the draws but not the fit, and is null for `historical`."
    )


class AddedWindRiver(BaseModel):
    """What the added wind does to a river's best bid for the first day."""

    asset: str
    paths: int = Field(description="How many paths the bid was solved on.", examples=[10])
    profit: BeforeAndAfter


class AddedWindSimulation(SimulationResult):
    """The same days without and with more wind."""

    installed_mw: float = Field(description="Today's wind capacity, as given or estimated.", examples=[4000])
    paths: int = Field(description="Paths drawn, or past days adjusted.", examples=[200])
    figures: dict[str, AddedWindFigure] = Field(description="Named as in a balancing simulation's summary.")
    river: AddedWindRiver | None = Field(description="Null unless a `river` was named.")
