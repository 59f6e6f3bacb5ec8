"""Orders as the bodies that Nord Pool's Auction API takes."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field, field_validator
from pydantic.alias_generators import to_camel

from app.api.answers import provenance
from app.api.notices import WithNotices
from app.api.orders import OrderQuery, served_order
from app.api.parameters import AssetId, Day, TheDesk
from app.api.problems import documented
from services.bidding import NordPoolAuction, nord_pool_curves, nord_pool_forms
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


class NordPoolBlock(_CamelCase):
    name: str = Field(examples=["Block1"])
    price: float = Field(examples=[55.0])
    minimum_acceptance_ratio: float = Field(description="1 is all or nothing.", examples=[1.0])
    periods: list[dict[Literal["contractId", "volume"], str | float]]
    linked_to: str | None = Field(examples=[None])
    exclusive_group: str | None = Field(examples=[None])
    is_spread_block: bool = Field(examples=[False])


class NordPoolBlockOrder(_CamelCase):
    auction_id: str
    portfolio: str
    area_code: str
    comment: str | None
    blocks: list[NordPoolBlock]


class NordPoolRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    auction: NordPoolAuction = Field(description="The auction object, unchanged.")
    portfolio: Name = Field(description="Your trading portfolio at Nord Pool.", examples=["Desk"])
    area_code: Name = Field(description="The area, as Nord Pool writes it.", examples=["DK1"])
    comment: Name | None = None


class NordPoolOrders(WithNotices):
    """Send both: the curves leave room for the blocks."""

    version: str = Field(description="Of the order that they were made from.")
    approved: bool
    curve_order: NordPoolOrder = Field(description="The body for `POST /curveorders`.")
    block_order: NordPoolBlockOrder | None = Field(description="The body for `POST /blockorders`, if any.")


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
    _refuse_other_forms(query)
    order = await served_order(request, desk, asset, day, query)
    response.headers.update(provenance(order.document()))
    return NordPoolOrder.model_validate(
        {**dict(query), "curves": nord_pool_curves(order, query.contract_ids)}
    )


@router.post(
    "/assets/{asset}/orders/{day}/nordpool",
    responses=documented(NotFound, CatchingUp, NoForecast, Busy, NoWorker),
)
async def make_nord_pool_orders(
    desk: TheDesk,
    asset: AssetId,
    day: Day,
    query: Annotated[OrderQuery, Query()],
    body: NordPoolRequest,
    request: Request,
) -> NordPoolOrders:
    """The order as Nord Pool's curve order and block order, made to fit the auction object that is sent.

    The contracts and the currency's price limits are the auction's. An auction of another day, market or
    currency is refused. It changes nothing, and a key that can read is enough.
    """
    _refuse_other_forms(query)
    order = await served_order(request, desk, asset, day, query)

    def make() -> NordPoolOrders:
        area = desk.owners.get("asset", asset).area
        forms = nord_pool_forms(order, body.auction, area, area_code=body.area_code, portfolio=body.portfolio)
        shared = {"auction_id": body.auction.id, **body.model_dump(exclude={"auction"})}
        return NordPoolOrders.model_validate(
            {
                "warnings": forms.notices,
                "version": order.version,
                "approved": order.approval is not None,
                "curve_order": shared | {"curves": forms.curves},
                "block_order": shared | {"blocks": forms.blocks} if forms.blocks else None,
            }
        )

    return await run_in_threadpool(make)


def _refuse_other_forms(query: OrderQuery) -> None:
    if query.at is not None or query.format == "csv":
        cause = "This body is JSON for the whole day."
        raise InvalidInput(
            cause, field="format" if query.at is None else "at", mend="Leave out `at` and `format`."
        )
