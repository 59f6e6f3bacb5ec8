"""What the models have learnt."""

from dataclasses import asdict
from datetime import date
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from app.api.pages import Page
from app.api.parameters import AreaId, AssetId, TheDesk
from app.api.problems import documented
from services.engine import ModelSummary
from services.errors import NotFound

router = APIRouter(prefix="/v1", tags=["models"])


class RecentSkill(BaseModel):
    """Out of sample, over the 28 days before the last step."""

    periods: int = Field(description="How many periods had both a forecast and an outcome.", examples=[2688])
    mae: float = Field(description="The point forecast's mean absolute error.", examples=[9.8])
    coverage_50: float = Field(description="The share of outcomes in the 50% interval.", examples=[0.52])
    coverage_90: float = Field(description="The share of outcomes in the 90% interval.", examples=[0.89])


class Model(BaseModel):
    id: str = Field(examples=["ensemble"])
    version: int = Field(examples=[1])
    last_step: date | None = Field(description="The last day at whose gate it ran.")
    last_day_learnt: date | None = Field(description="The last delivery day of which it has seen an outcome.")
    recent: RecentSkill | None = Field(description="Null for a model without quantiles, or with no outcomes.")
    inputs: list[str] = Field([], examples=[["spot_price", "wind_forecast"]])
    weights: dict[str, Any] = Field({}, description="Of its members or inputs.")
    components: dict[str, Any] = Field(
        {}, description="Such as a Holt-Winters model's level and daily pattern."
    )


@router.get("/areas/{area}/models", responses=documented(NotFound))
def list_area_models(desk: TheDesk, area: AreaId) -> Page[Model]:
    """Each of the area's models: how far it has learnt, what it uses, and its recent error and coverage."""
    return _page(desk.models("area", area))


@router.get("/assets/{asset}/models", responses=documented(NotFound))
def list_asset_models(desk: TheDesk, asset: AssetId) -> Page[Model]:
    """Each of the asset's models, as for an area."""
    return _page(desk.models("asset", asset))


def _page(summaries: list[ModelSummary]) -> Page[Model]:
    return Page(items=[Model(**asdict(summary), **summary.description) for summary in summaries], next=None)
