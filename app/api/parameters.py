"""Parameters that several routes take."""

import re
from datetime import date, datetime
from typing import Annotated, Any

from fastapi import Depends, Path, Request
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from services.market import FIRST_DAY, ID_PATTERN, LAST_DAY
from services.pipeline import Desk

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


class StrictQuery(BaseModel):
    """A misspelt parameter is refused: ignoring it would silently give another bid."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


async def _desk(request: Request) -> Desk:
    return request.app.state.desk


def _in_range(value: Any) -> Any:
    if not FIRST_DAY.year < value.year < LAST_DAY.year:
        raise ValueError(f"Give a year from {FIRST_DAY.year + 1} to {LAST_DAY.year - 1}")
    return value


def _date(text: str) -> date:
    if not _DATE.fullmatch(text):
        raise ValueError("Write a day as 2026-01-15")
    return _in_range(date.fromisoformat(text))


def _instant(text: str) -> datetime:
    # A plus sign that was not escaped in the URL arrives as a space.
    value = datetime.fromisoformat(re.sub(r"(:[0-9.]+) ([0-9]{2}:?[0-9]{2})$", r"\1+\2", text))
    if value.tzinfo is None:
        raise ValueError("Add the zone, as in 2026-01-15T10:00:00Z")
    return _in_range(value)


def _day_or_next(text: str) -> date | None:
    if text != "next" and not _DATE.fullmatch(text):
        raise ValueError("Write a day as 2026-01-15, or `next` for the day whose gate closes next")
    return None if text == "next" else _date(text)


def _bound(text: str) -> date | datetime:
    return _date(text) if _DATE.fullmatch(text) else _instant(text)


TheDesk = Annotated[Desk, Depends(_desk)]
AreaId = Annotated[str, Path(pattern=ID_PATTERN, description="The area's id.", examples=["DK1"])]
AssetId = Annotated[str, Path(pattern=ID_PATTERN, description="The asset's id.", examples=["farm"])]
Date = Annotated[date, BeforeValidator(_date)]
Instant = Annotated[datetime, BeforeValidator(_instant)]
Bound = Annotated[Any, AfterValidator(_bound), WithJsonSchema({"type": "string"})]
Day = Annotated[
    Any,
    Path(description="A delivery day, or `next` for the day whose gate closes next.", examples=["next"]),
    AfterValidator(_day_or_next),
    WithJsonSchema({"type": "string", "pattern": f"^(next|{_DATE.pattern})$"}),
]
PageSize = Annotated[int, Field(ge=1, le=1000, description="The most items on a page.")]
