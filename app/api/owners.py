"""Areas and assets."""

from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from app.api.access.guard import caller
from app.api.asset_settings import AssetSettings
from app.api.notices import WithNotices
from app.api.pages import Page, page
from app.api.parameters import AreaId, AssetId, PageSize, StrictQuery, TheDesk
from app.api.problems import documented
from services.errors import Conflict, NotFound
from services.market import ID_PATTERN, AreaSettings, Rules
from services.notices import notice_fields
from services.store import Owner

router = APIRouter(prefix="/v1")


class Resource(BaseModel):
    id: str
    up_to_date: bool = Field(description="Whether the models have taken in all data.")


class DatedRules(BaseModel):
    model_config = ConfigDict(validate_by_name=True)

    first_day: date | None = Field(alias="from", description="Null for the earliest rules.")
    rules: Rules


class Area(AreaSettings, Resource):
    timeline: list[DatedRules] = Field(description="The rules in force, after all overrides.")

    @classmethod
    def of(cls, owner: Owner) -> "Area":
        timeline = [
            DatedRules(first_day=None if day == date.min else day, rules=rules)
            for day, rules in owner.area.timeline.items()
        ]
        return cls(id=owner.name, up_to_date=owner.up_to_date, timeline=timeline, **dict(owner.area.settings))


class Asset(AssetSettings, Resource):
    @classmethod
    def of(cls, owner: Owner) -> "Asset":
        assert owner.asset is not None
        return cls(id=owner.name, up_to_date=owner.up_to_date, **dict(owner.asset))


class StoredAsset(WithNotices, Asset):
    """An asset as it was stored, and what to know of the change."""


class Listing(StrictQuery):
    after: str | None = Field(None, pattern=ID_PATTERN, description="Start after this id.")
    limit: PageSize = 200


def _writable(body: Any) -> Any:
    """What a GET gave can be changed and put back."""
    added = {*Resource.model_fields, *WithNotices.model_fields, "timeline"}
    return {key: value for key, value in body.items() if key not in added} if isinstance(body, dict) else body


_AREA_EXAMPLES = [
    {"preset": "DK1", "currency": "DKK"},
    {"timezone": "UTC", "currency": "EUR", "holidays": "NO", "resolution": "PT1H", "settlement": "single"},
]
AreaBody = Annotated[AreaSettings, BeforeValidator(_writable), Body(examples=_AREA_EXAMPLES)]
AssetBody = Annotated[
    AssetSettings,
    BeforeValidator(_writable),
    Body(
        examples=[
            {"kind": "wind", "area": "DK1", "capacity_mw": 160},
            {
                "kind": "wind",
                "area": "DK1",
                "capacity_mw": 160,
                "capacity_changes": [{"from": "2026-03-01", "capacity_mw": 200}],
            },
        ]
    ),
]


@router.put("/areas/{area}", tags=["areas"], responses={201: {"model": Area}, **documented(Conflict)})
def put_area(desk: TheDesk, area: AreaId, response: Response, settings: AreaBody) -> Area:
    """Create an area, or replace its settings.

    Changed settings replay its models. The timezone, currency and gate are fixed once it holds data.
    """
    owner, created = desk.owners.put_area(area, settings)
    response.status_code = 201 if created else 200
    return Area.of(owner)


@router.get("/areas/{area}", tags=["areas"], responses=documented(NotFound))
def get_area(desk: TheDesk, area: AreaId) -> Area:
    """An area's settings, its rules by date, and whether its models are up to date."""
    return Area.of(desk.owners.get("area", area))


@router.delete("/areas/{area}", tags=["areas"], status_code=204, responses=documented(NotFound, Conflict))
def delete_area(desk: TheDesk, area: AreaId) -> None:
    """Delete an area that has no assets, with its data, models and record."""
    desk.owners.delete("area", area)


@router.get("/areas", tags=["areas"], responses=documented())
def list_areas(desk: TheDesk, request: Request, query: Annotated[Listing, Query()]) -> Page[Area]:
    """All areas, by id."""
    found = desk.owners.page("area", after=query.after or "", limit=query.limit + 1, key=caller.get())
    return page(request, [Area.of(owner) for owner in found], query.limit)


@router.put(
    "/assets/{asset}", tags=["assets"], responses={201: {"model": StoredAsset}, **documented(Conflict)}
)
def put_asset(desk: TheDesk, asset: AssetId, response: Response, settings: AssetBody) -> StoredAsset:
    """Create an asset, or replace its settings.

    A new kind, area, capacity or marginal cost replays its models. `capacity_mw` holds for the past too, so
    give a capacity that starts on a date in `capacity_changes`.
    """
    owner, created, notices = desk.owners.put_asset_with_notices(asset, settings)
    response.status_code = 201 if created else 200
    return StoredAsset.model_validate({**dict(Asset.of(owner)), **notice_fields(notices)})


@router.get("/assets/{asset}", tags=["assets"], responses=documented(NotFound))
def get_asset(desk: TheDesk, asset: AssetId) -> Asset:
    """An asset's settings, and whether its models and its area's are up to date."""
    return Asset.of(desk.owners.get("asset", asset))


@router.delete("/assets/{asset}", tags=["assets"], status_code=204, responses=documented(NotFound, Conflict))
def delete_asset(desk: TheDesk, asset: AssetId) -> None:
    """Delete an asset, with its data, models and record."""
    desk.owners.delete("asset", asset)


@router.get("/assets", tags=["assets"], responses=documented())
def list_assets(desk: TheDesk, request: Request, query: Annotated[Listing, Query()]) -> Page[Asset]:
    """All assets, by id."""
    found = desk.owners.page("asset", after=query.after or "", limit=query.limit + 1, key=caller.get())
    return page(request, [Asset.of(owner) for owner in found], query.limit)
