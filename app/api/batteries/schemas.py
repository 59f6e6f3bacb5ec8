"""What the API says of a battery."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

from app.api.answers import AnswerBase, Period
from app.api.notices import WithNotices
from app.api.rivers.schemas import Block, Point
from services.bidding.kinds.battery import ReserveName


class BatteryPeriod(Period):
    bid_mw: float = Field(description="The sale, in whole lots. A purchase is negative.", examples=[-100.0])
    level_mwh: float = Field(description="In the store at the period's end.", examples=[23.05])
    expected_price: float = Field(description="The mean of the spot forecast.", examples=[41.2])
    battery_mw: float | None = Field(None, description="In a portfolio: the battery's part of the sale.")
    plant_mw: float | None = Field(None, description="In a portfolio: the plants' part.")
    curtailed_mw: float | None = Field(None, description="In a portfolio: output neither sold nor stored.")
    points: list[Point] | None = Field(None, description="The order's curve, without its `blocks`.")


class BatteryBid(AnswerBase):
    """A battery's schedule. Spread blocks and plants count as they clear at the expected prices."""

    strategy: Literal["recommended", "point", "cvar"]
    currency: str = Field(examples=["EUR"])
    start_level_mwh: float = Field(examples=[0.0])
    cycles: float = Field(examples=[1.5])
    expected_profit: float = Field(
        description="After wear and fees, on fresh scenarios. What is left in the store is not counted.",
        examples=[21_400.0],
    )
    profit_quantiles: dict[str, float] = Field(examples=[{"0.05": 9800.0, "0.95": 36_000.0}])
    profit_var: float = Field(description="The profit at the edge of the worst `alpha`.", examples=[9800.0])
    profit_cvar: float = Field(description="The mean profit in the worst `alpha`.", examples=[7100.0])
    blocks: list[Block] = Field([], description="The purchase and the sale of each spread.")
    periods: list[BatteryPeriod]


class LiveBattery(BaseModel):
    """Its default day-ahead bids, cleared at the real prices."""

    days: int = Field(examples=[62])
    sold_mwh: float = Field(examples=[16_900.0])
    bought_mwh: float = Field(examples=[19_900.0])
    revenue: float = Field(description="Sales less purchases, before wear and fees.", examples=[1_650_000.0])
    expected_revenue: float = Field(description="The same at the forecast prices.", examples=[1_720_000.0])


class ReserveStep(BaseModel):
    volume_mw: float = Field(description="On top of the steps before.", examples=[20.0])
    price: float = Field(description="For each MW and hour.", examples=[14.52])


class ReserveBlock(Period):
    direction: Literal["up", "down", "both"]
    reserved_mw: float = Field(description="What is posted as sold already.", examples=[0.0])
    steps: list[ReserveStep] = Field(description="At rising prices. Empty if nothing more can be held.")


class ReserveOffers(WithNotices):
    """What each further MW of a reserve must be paid."""

    day: date
    product: ReserveName
    currency: str = Field(examples=["EUR"])
    blocks: list[ReserveBlock]
