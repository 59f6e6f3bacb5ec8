"""Outages."""

import re
from datetime import UTC, date, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Response
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, WithJsonSchema

from app.api.concurrency import WRITING, limited_by
from app.api.data import Receipt
from app.api.jobs import accept
from app.api.parameters import AssetId, TheDesk
from app.api.problems import documented
from services.errors import Conflict, NotFound
from services.ingest import Outage, enter_outage
from services.market import DAY_PATTERN, read_day, within_calendar

router = APIRouter(prefix="/v1", tags=["data"])


def _day_or_time(text: object) -> date | datetime:
    if not isinstance(text, str):
        raise ValueError("Give a day or a time as text, such as 2026-01-15 or 2026-01-15T08:00")
    if re.fullmatch(DAY_PATTERN, text):
        return read_day(text)
    time = datetime.fromisoformat(text)
    within_calendar(time if time.tzinfo else time.replace(tzinfo=UTC))
    return time


_DayOrTime = Annotated[Any, AfterValidator(_day_or_time), WithJsonSchema({"type": "string"})]


class OutageRequest(BaseModel):
    """A time without a zone is on the area's clock. A day stands for all of that delivery day."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    start: _DayOrTime = Field(alias="from", description="When it begins.", examples=["2026-01-15T08:00"])
    end: _DayOrTime = Field(alias="to", description="When it ends.", examples=["2026-01-15T14:00"])
    available_mw: float = Field(0.0, ge=0, le=1e9, description="What can still be delivered meanwhile.")
    plant: str | None = Field(
        None,
        max_length=64,
        description="A river's plant or pump. By default the whole asset.",
        examples=[None],
    )


@router.post(
    "/assets/{asset}/outages",
    responses={
        202: {"model": Receipt, "description": "Stored; a job is updating the models"},
        **documented(NotFound, Conflict),
    },
)
@limited_by(WRITING)
def post_outage(desk: TheDesk, asset: AssetId, outage: OutageRequest, response: Response) -> Receipt:
    """Enter an outage, which caps every forecast, scenario, bid and order of its periods.

    It is stored as the series `available`. To call it off, undo the receipt's `import_id` or withdraw those
    values.
    """
    receipt = enter_outage(desk.data, desk.owners.get("asset", asset), Outage(**dict(outage)), desk.clock())
    if receipt.job is not None:
        accept(response, receipt.job)
    return Receipt.model_validate(receipt)
