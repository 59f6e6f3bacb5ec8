"""The reply about wind's effect. A wind share is forecast wind over forecast load; prices are per MWh."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, Field

from app.api.notices import WithNotices


class SurfaceBandwidth(BaseModel):
    span: float = Field(
        description="The fraction of hours, nearest in share, in a local fit.", examples=[0.3]
    )
    hours: int = Field(description="The distance on the clock at which weights end.", examples=[3])


class PriceErrors(BaseModel):
    rmse: float = Field(examples=[9.1])
    mae: float = Field(examples=[6.4])


class SurfaceScore(BaseModel):
    """Errors on the last fifth of the days, of fits and a bandwidth that saw only the days before."""

    first_day: date
    hours: int = Field(examples=[3504])
    surface: PriceErrors
    linear: PriceErrors = Field(description="Of a mean for each hour and one slope in the wind share.")
    hour_only: PriceErrors = Field(description="Of a mean for each hour, which ignores the wind.")


class PriceSurface(BaseModel):
    wind_shares: list[float] = Field(description="The 25 fitting points, rising.", examples=[[0.0, 0.06]])
    price: list[list[float | None]] = Field(
        description="The mean price: a row for each hour of the area's clock from 0 to 23, and in it a value "
        "for each of `wind_shares`. Null where that hour has too few such shares.",
        examples=[[[38.2, 36.9], [37.0, 35.5]]],
    )
    bandwidth: SurfaceBandwidth
    score: SurfaceScore


class PeriodEffect(BaseModel):
    """The surface and its mean slope in one part of the history."""

    period: str = Field(description="A quarter of the year, or a year.", examples=["Q2"])
    hours: int = Field(examples=[4368])
    mean_wind_share: float = Field(examples=[0.45])
    mean_price: float = Field(examples=[29.1])
    change_per_10_points: float = Field(
        description="Of the price, for a share 0.1 higher at the same hour of the same month.",
        examples=[-1.6],
    )
    standard_error: float = Field(description="Of that change, with weeks as clusters.", examples=[0.1])
    wind_shares: list[float] = Field(examples=[[0.0, 0.06]])
    price: list[list[float | None]] = Field(description="As in `surface`.", examples=[[[38.2, 36.9]]])


class WindVariation(BaseModel):
    """How the effect varies in time. A part with under 28 days is left out."""

    quarters: list[PeriodEffect] = Field(description="Each pools all years, brought to one price level.")
    years: list[PeriodEffect]


class PriceBand(BaseModel):
    """Hourly prices in a band of the wind share. With fewer than 10 hours, its figures are null."""

    from_share: float = Field(description="Included.", examples=[0.25])
    to_share: float | None = Field(description="Excluded. Null for the last band.", examples=[0.4])
    hours: int = Field(examples=[2810])
    mean: float | None = Field(examples=[31.5])
    standard_deviation: float | None = Field(examples=[10.2])
    skewness: float | None = Field(description="Null if the price never changes.", examples=[0.4])
    kurtosis: float | None = Field(description="3 for a normal distribution.", examples=[3.6])
    negative_probability: float | None = Field(description="Of a price below zero.", examples=[0.002])
    quantiles: dict[str, float] | None = Field(
        description="By level: 0.01, 0.05, 0.25, 0.5, 0.75, 0.95 and 0.99.", examples=[{"0.5": 30.8}]
    )


class WindCapture(BaseModel):
    period: str = Field(description="`all`, a year or a month.", examples=["2025-03"])
    hours: float = Field(description="With both a price and wind.", examples=[743])
    wind_mwh: float = Field(examples=[910_000])
    baseload_price: float = Field(description="The mean over those hours.", examples=[32.0])
    capture_price: float | None = Field(description="Weighted by wind. Null without any.", examples=[28.8])
    capture_rate: float | None = Field(
        description="Capture over baseload price. Null unless baseload is above zero.", examples=[0.9]
    )


class WindCaptures(BaseModel):
    weighted_by: Literal["wind", "wind_forecast"]
    overall: WindCapture
    years: list[WindCapture]
    months: list[WindCapture]


class FlowComponent(BaseModel):
    variance_share: float = Field(description="Of the standardised flows' variance.", examples=[0.46])
    wind_correlation: float = Field(description="Its sign is chosen to make this positive.", examples=[0.6])
    loadings: dict[str, float] = Field(description="A unit vector.", examples=[{"de": 0.6, "no2": 0.8}])
    mean_score: list[float] = Field(description="At each of `wind_shares`.", examples=[[-1.3, -1.1]])


class BorderFlow(BaseModel):
    neighbour: str = Field(examples=["no2"])
    mean_mw: float = Field(description="Positive for export.", examples=[-210])
    export_mw: list[float] = Field(
        description="At each of `wind_shares`, as the components give it.", examples=[[-840, -735]]
    )
    rmse_mw: float = Field(description="From `scored_from` on, fitted on earlier days.", examples=[610])
    rmse_without_wind_mw: float = Field(description="The same of the earlier days' mean.", examples=[790])


class FlowEffect(BaseModel):
    hours: int = Field(description="In which every border is known.", examples=[17_520])
    scored_from: date
    wind_shares: list[float] = Field(examples=[[0.0, 0.06]])
    components: list[FlowComponent] = Field(description="Those of at least average variance, largest first.")
    borders: list[BorderFlow]


class WindEffect(WithNotices):
    first: date = Field(alias="from", description="The first day that had the data.")
    last: date = Field(alias="to", description="The last day that had the data.")
    hours: int = Field(description="With a price and a wind share.", examples=[17_520])
    currency: str = Field(examples=["EUR"])
    solved_at: datetime
    outdated: bool = Field(description="Whether the area's data or settings have changed since.")
    caveat: str = Field(examples=["This is an association, not a causal effect."])
    mean_wind_share: float = Field(description="Forecast wind over forecast load.", examples=[0.48])
    surface: PriceSurface
    variation: WindVariation | None = Field(None, description="Null in a study that an older version made.")
    bands: list[PriceBand]
    capture: WindCaptures
    flows: FlowEffect | None = Field(description="Null, with a warning, without `flow_<neighbour>` series.")
