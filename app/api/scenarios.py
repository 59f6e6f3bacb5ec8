"""Joint scenarios."""

from datetime import date, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from app.api.answers import RESPONSES, entity_tag, is_fresh, wants_csv
from app.api.concurrency import COMPUTING, limited_by
from app.api.delegation import delegated
from app.api.notices import WithNotices, notice_headers
from app.api.parameters import AreaId, Day, StrictQuery, TheDesk
from services.engine.models import HORIZON_DAYS
from services.market import ID_PATTERN
from services.scenarios import ScenarioRead, ScenarioReply, read_scenarios, scenario_reply
from services.scenarios.models import Reduction

router = APIRouter(prefix="/v1", tags=["scenarios"])


class ScenarioQuery(StrictQuery):
    count: int = Field(
        100, ge=1, le=10_000, description="Paths to draw. Paths times periods can be at most 1,000,000."
    )
    seed: int = Field(0, ge=0, lt=2**63, description="The same seed and data give the same paths.")
    days: int = Field(1, ge=1, le=HORIZON_DAYS, description="The length of a path, in delivery days.")
    asset: str | None = Field(None, pattern=ID_PATTERN, description="Add this asset's `production`.")
    reduce_to: int | None = Field(None, ge=1, description="Keep this many paths, with new probabilities.")
    reduction: Reduction = Field(
        "forward",
        description="`forward`: fast forward selection, from at most 3,000 paths. "
        "`quantiles`: the paths at evenly spaced quantiles of the mean spot price.",
    )
    summary: bool = Field(False, description="Give each series' quantiles in `fan`, and no `scenarios`.")
    format: Literal["json", "csv"] | None = Field(None, description="By default as the Accept header asks.")


class Scenario(BaseModel):
    """One value a period, for the series that the area has."""

    probability: float = Field(examples=[0.01])
    spot_price: list[float] | None = Field(None, examples=[[61.4, 58.9]])
    up_price: list[float] | None = Field(None, description="Under two prices.", examples=[[61.4, 70.2]])
    down_price: list[float] | None = Field(None, description="Under two prices.", examples=[[55.0, 58.9]])
    imbalance_price: list[float] | None = Field(None, description="Under one price.", examples=[[55.0, 70.2]])
    wind: list[float] | None = Field(None, description="MW.", examples=[[1840.2, 1711.0]])
    load: list[float] | None = Field(None, description="MW.", examples=[[2210.5, 2168.3]])
    production: list[float] | None = Field(None, description="MW, with `asset=`.", examples=[[71.3, 64.8]])


class Scenarios(WithNotices):
    day: date
    currency: str = Field(examples=["EUR"])
    starts: list[datetime] = Field(examples=[["2026-01-14T23:00:00Z", "2026-01-14T23:15:00Z"]])
    ends: list[datetime] = Field(examples=[["2026-01-14T23:15:00Z", "2026-01-14T23:30:00Z"]])
    distance_lost: float = Field(
        description="The expected distance from a drawn path to the one that stands for it, as a root mean "
        "square in each series' standard deviations. Zero without `reduce_to`.",
        examples=[0.0],
    )
    scenarios: list[Scenario] | None = None
    fan: dict[str, dict[str, list[float]]] | None = Field(
        None,
        description="With `summary=true`: by series and level, one value a period.",
        examples=[{"spot_price": {"0.05": [48.2, 45.0], "0.95": [77.9, 74.1]}}],
    )


@router.get("/areas/{area}/scenarios/{day}", response_model=Scenarios, responses=RESPONSES)
async def get_scenarios(
    desk: TheDesk, area: AreaId, day: Day, query: Annotated[ScenarioQuery, Query()], request: Request
) -> Response:
    """Joint paths of prices, wind, load and an asset's production, from what was known at the day's gate."""
    subject = await run_in_threadpool(desk.scenarios.subject, area, query.asset, day)
    as_csv = wants_csv(request, query.format)
    tag = entity_tag(f"{request.app.version} {subject.version} {as_csv} {query.model_dump_json()}".encode())
    headers = {"Vary": "Accept", "Cache-Control": "private, no-cache", "ETag": tag}
    if is_fresh(request, tag):
        return Response(status_code=304, headers=headers)
    read = ScenarioRead(area=area, day=subject.day, as_csv=as_csv, **query.model_dump(exclude={"format"}))
    if read.is_small(subject.owner.area):
        drawn = await limited_by(COMPUTING)(scenario_reply)(desk.scenarios, subject, read)
    else:
        drawn = ScenarioReply.from_bytes(await delegated(request, desk, read_scenarios, read))
    if as_csv:
        headers |= notice_headers(drawn.notices) | {"Gatebid-Distance-Lost": f"{drawn.distance_lost:g}"}
    return Response(drawn.body, media_type="text/csv" if as_csv else "application/json", headers=headers)
