"""What the routes of a network answer."""

from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, Field

from app.api.notices import WithNotices
from services.market import Network


class NamedNetwork(Network):
    id: str


class CurvePointAt(BaseModel):
    mw: float = Field(examples=[1800])
    price: float = Field(examples=[31.5])


class ZoneCurve(BaseModel):
    shape: Literal["steps", "linear"]
    points: list[CurvePointAt] = Field(description="The first volume runs at any price. It can be negative.")
    outside_import_mw: float = Field(description="The net import that the network's lines do not explain.")
    basis: str = Field(description="`given`, or what stood for the supply.", examples=["generation - wind"])
    hours: int = Field(description="That the curve was fitted to.", examples=[672])
    mean_error: float | None = Field(description="Of the price in those same hours.", examples=[3.2])


class NetworkCurves(WithNotices):
    day: date
    currency: str = Field(examples=["EUR"])
    zones: dict[str, ZoneCurve]


class PriceFan(BaseModel):
    fan: dict[str, list[float]] = Field(description="By level, a price an hour.", examples=[{"0.5": [31.2]}])
    mean: list[float] = Field(description="The expected price in each hour.")
    mean_price: float = Field(description="Over all hours.")
    volatility: float = Field(description="The expected standard deviation of a path's hourly prices.")


class ZonePrices(PriceFan):
    shortage_mwh: float = Field(description="Load that is expected to go unmet, at the cap.")
    surplus_mwh: float = Field(description="Supply that is expected to find no buyer, at the floor.")


class LineUse(BaseModel):
    flow_mw: list[float] = Field(description="The expected flow in each hour, positive forward.")
    mean_flow_mw: float
    full_share: float = Field(description="Of the hours, in either direction.")
    congestion_rent: float = Field(description="Expected over all hours: flow times price difference.")


class NetworkCase(BaseModel):
    zones: dict[str, ZonePrices]
    system: PriceFan = Field(description="With no limits between the zones.")
    lines: dict[str, LineUse] = Field(description="By `FROM>TO`.")


class WhatIf(NetworkCase):
    changes: list[dict[str, Any]]
    difference: dict[str, Any] = Field(description="This case less the base case, in each single number.")


class NetworkSimulation(NetworkCase, WithNotices):
    network: str
    simulated: Literal[True]
    day: date
    currency: str = Field(examples=["EUR"])
    count: int = Field(description="Paths drawn.")
    cleared: int = Field(description="Paths cleared. The prices of the others are derived from theirs.")
    seed: int
    starts: list[str] = Field(description="Of the hours.", examples=[["2026-01-14T23:00:00Z"]])
    what_if: WhatIf | None
    calibration: dict[str, Any] | None = Field(description="PIT histograms and resolution, on request.")
