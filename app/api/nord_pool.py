"""Orders as the bodies that Nord Pool's Auction API takes."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, field_validator
from pydantic.alias_generators import to_camel

from app.api.answers import provenance
from app.api.orders import OrderQuery, served_order
from app.api.parameters import AssetId, Day, TheDesk
from app.api.problems import documented
from services.bidding import nord_pool_curves
from services.errors import Busy, CatchingUp, InvalidInput, NoForecast, NotFound, NoWorker

router = APIRouter(prefix="/v1", tags=["orders"])

Name = Annotated[str, Field(min_length=1, max_length=200)]


class NordPoolQuery(OrderQuery):
    auction_id: Name = Field(description="From the auction object.")
    portfolio: Name = Field(description="Your trading portfolio at Nord Pool.")
    area_code: Name = Field(description="The area, as Nord Pool writes it.")
    contract_ids: list[Name] = Field(
        description="The auction's contract for each period, in order, with commas."
    )
    comment: Name | None = None

    @field_validator("contract_ids", mode="before")
    @classmethod
    def _split(cls, given: list[str]) -> list[str]:
        return [contract.strip() for part in given for contract in part.split(",")]


class _CamelCase(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, populate_by_name=True)


class NordPoolCurve(_CamelCase):
    contract_id: str
    curve_points: list[dict[Literal["price", "volume"], float]]


class NordPoolOrder(_CamelCase):
    auction_id: str
    portfolio: str
    area_code: str
    comment: str | None
    curves: list[NordPoolCurve]


@router.get(
    "/assets/{asset}/orders/{day}/nordpool",
    responses=documented(NotFound, CatchingUp, NoForecast, Busy, NoWorker),
)
async def get_nord_pool_order(
    desk: TheDesk,
    asset: AssetId,
    day: Day,
    query: Annotated[NordPoolQuery, Query()],
    request: Request,
    response: Response,
) -> NordPoolOrder:
    """The same order as the body of a curve order for Nord Pool's Auction API.

    That body has no room for warnings, so they are in the `Gatebid-Warnings` header.
    """
    if query.at is not None or query.format == "csv":
        cause = "This body is JSON for the whole day."
        raise InvalidInput(
            cause, field="format" if query.at is None else "at", mend="Leave out `at` and `format`."
        )
    order = await served_order(request, desk, asset, day, query)
    response.headers.update(provenance(order.document()))
    return NordPoolOrder.model_validate(
        {**dict(query), "curves": nord_pool_curves(order, query.contract_ids)}
    )
