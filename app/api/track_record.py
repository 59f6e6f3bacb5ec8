"""The live track record."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from app.api.batteries.schemas import LiveBattery
from app.api.intraday import MarketResult
from app.api.notices import WithNotices
from app.api.parameters import AreaId, AssetId, StrictQuery, TheDesk
from app.api.problems import documented
from services.errors import NotFound
from services.evaluation import track_record
from services.market import Date

router = APIRouter(prefix="/v1", tags=["record"])


class RecordQuery(StrictQuery):
    first: Date | None = Field(None, alias="from", description="By default 90 days in all. At most 731.")
    last: Date | None = Field(
        None, alias="to", description="Included. By default the last day past its gate."
    )


class LiveForecast(BaseModel):
    days: int = Field(description="Those with an outcome so far.", examples=[62])
    periods: int = Field(examples=[5952])
    mae: float | None = Field(examples=[11.4])
    relative_mae: float | None = Field(
        description="Of prices, against the day before's. Of intraday ones, against the spot price's.",
        examples=[0.6],
    )
    coverage_80: float | None = Field(
        description="The share between the levels 0.1 and 0.9.", examples=[0.79]
    )
    too_few_days: bool


class Saving(BaseModel):
    day: date
    saving: float = Field(examples=[1840.0])


class LiveStrategy(BaseModel):
    verdict: Literal["beat", "not_beaten", "too_few_days"]
    verdict_text: str = Field(examples=["Beat the point forecast over 62 days."])
    days: int = Field(description="Those with an outcome so far.", examples=[62])
    saving: float = Field(description="Against bidding the point forecast.", examples=[1840.0])
    saving_interval: tuple[float, float] | None = Field(description="95%, by a block bootstrap.")
    cost_cut_percent: float | None = Field(examples=[4.1])
    cost_cut_interval: tuple[float, float] | None
    revenue: float = Field(examples=[2_310_000.0])
    profit: float = Field(description="Revenue less the marginal cost of production.", examples=[2_310_000.0])
    imbalance_cost: float = Field(examples=[43_000.0])
    imbalance_mwh: float = Field(examples=[9100.0])
    periods_left_out: int = Field(description="For want of an outcome, or of a bid.", examples=[96])
    cumulative_saving: list[Saving]


class LiveRiver(BaseModel):
    """Its day-ahead orders, cleared at the real prices."""

    days: int = Field(examples=[62])
    sold_mwh: float = Field(examples=[91_000.0])
    revenue: float = Field(examples=[5_600_000.0])
    capture_price: float | None = Field(examples=[61.5])
    mean_price: float | None = Field(examples=[52.0])


class OverrideResult(BaseModel):
    day: date
    note: str = Field(examples=["Kari has overridden 8 of 96 periods: Crane on site"])
    changed_mwh: float = Field(description="How much more was sold for it.", examples=[-80.0])
    gain: float | None = Field(description="Null until its periods are settled.", examples=[310.5])


class DecisionResults(BaseModel):
    """What the desk decided before one auction's gates."""

    approved_days: int = Field(examples=[60])
    overridden_days: int = Field(examples=[4])
    gain: float = Field(description="Of the overrides, against Gatebid's own orders.", examples=[-420.0])
    gain_interval: tuple[float, float] | None = Field(description="95%. Null with under 28 overrides.")
    overrides: list[OverrideResult]


class TrackRecord(WithNotices):
    first: date = Field(alias="from")
    last: date = Field(alias="to")
    currency: str = Field(examples=["EUR"])
    days_on_record: int = Field(examples=[63])
    days_missing: int = Field(description="Days with nothing on record, since the first.", examples=[0])
    forecasts: dict[str, LiveForecast] = Field(
        description="Of price or production by model, and of intraday prices by auction."
    )
    strategies: dict[str, LiveStrategy] = Field(
        description="`submitted` is the desk's own `submitted_bid`, and `approved` the approved orders."
    )
    markets: dict[str, MarketResult] = Field(description="What an asset's intraday orders added, by auction.")
    decisions: dict[str, DecisionResults] = Field(description="Approvals and overrides, by auction.")
    river: LiveRiver | None = Field(examples=[None])
    battery: LiveBattery | None = Field(None, examples=[None])


@router.get("/areas/{area}/track-record", responses=documented(NotFound))
def get_area_track_record(desk: TheDesk, area: AreaId, query: Annotated[RecordQuery, Query()]) -> TrackRecord:
    """How the price forecasts that were served before their gates turned out. No replay counts."""
    return TrackRecord.model_validate(track_record(desk, "area", area, query.first, query.last))


@router.get("/assets/{asset}/track-record", responses=documented(NotFound))
def get_asset_track_record(
    desk: TheDesk, asset: AssetId, query: Annotated[RecordQuery, Query()]
) -> TrackRecord:
    """How the bids and forecasts that were served before their gates turned out. No replay counts."""
    return TrackRecord.model_validate(track_record(desk, "asset", asset, query.first, query.last))
