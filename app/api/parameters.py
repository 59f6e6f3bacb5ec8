"""Parameters that several routes take."""

import re
from datetime import date, datetime
from typing import Annotated, Any, get_args, get_origin

from fastapi import Depends, Path, Request
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from services.desk import Desk
from services.errors import InvalidInput
from services.market import (
    AUCTIONS,
    DAY_PATTERN,
    ID_PATTERN,
    Auction,
    AuctionName,
    read_day,
    read_day_or_next,
    within_calendar,
)


class StrictQuery(BaseModel):
    """A misspelt parameter is refused: ignoring it would silently give another bid."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class MarketQuery(StrictQuery):
    """For a route that answers for any of an area's auctions."""

    market: AuctionName = Field("day_ahead", description="The auction. A day of `next` goes by its gate.")

    @property
    def auction(self) -> Auction:
        """The auction that `market` names."""
        return AUCTIONS[self.market]


async def _desk(request: Request) -> Desk:
    return request.app.state.desk


async def refuse_repeated_parameters(request: Request) -> None:
    """Of `asset=a&asset=b` only the last would count, and the caller would not be told."""
    given = request.query_params
    if len(given.multi_items()) == len(given):
        return
    lists = set()
    for parameter in request.scope["route"].dependant.query_params:
        fields = getattr(
            parameter.field_info.annotation, "model_fields", {parameter.alias: parameter.field_info}
        )
        lists |= {field.alias or name for name, field in fields.items() if _is_list(field.annotation)}
    for name in given:
        if name not in lists and len(set(given.getlist(name))) > 1:
            cause = f"`{name[:80]}` is given more than once, with different values."
            raise InvalidInput(
                cause, field=name[:80], mend="Give it once, and make a request for each value."
            )


def _is_list(annotation: Any) -> bool:
    return get_origin(annotation) in (list, tuple) or any(map(_is_list, get_args(annotation)))


def _instant(text: str) -> datetime:
    # A plus sign that was not escaped in the URL arrives as a space.
    value = datetime.fromisoformat(re.sub(r"(:[0-9.]+) ([0-9]{2}:?[0-9]{2})$", r"\1+\2", text))
    if value.tzinfo is None:
        raise ValueError("Add the zone, as in 2026-01-15T10:00:00Z")
    return within_calendar(value)


def _bound(text: str) -> date | datetime:
    return read_day(text) if re.fullmatch(DAY_PATTERN, text) else _instant(text)


TheDesk = Annotated[Desk, Depends(_desk)]
AreaId = Annotated[str, Path(pattern=ID_PATTERN, description="The area's id.", examples=["DK1"])]
AssetId = Annotated[str, Path(pattern=ID_PATTERN, description="The asset's id.", examples=["farm"])]
Instant = Annotated[datetime, BeforeValidator(_instant)]
Bound = Annotated[Any, AfterValidator(_bound), WithJsonSchema({"type": "string"})]
Day = Annotated[
    Any,
    Path(description="A delivery day, or `next` for the day whose gate closes next.", examples=["next"]),
    AfterValidator(read_day_or_next),
    WithJsonSchema({"type": "string", "pattern": f"^(next|{DAY_PATTERN})$"}),
]
PageSize = Annotated[int, Field(ge=1, le=1000, description="The most items on a page.")]
