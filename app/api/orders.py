"""Bids as orders that the exchange accepts."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, field_validator
from pydantic.alias_generators import to_camel

from app.api.answers import RESPONSES, AnswerBase, Period, provenance, reply
from app.api.bids import BidQuery, served_bid
from app.api.parameters import AssetId, Day, TheDesk
from app.api.problems import documented
from app.api.rivers.schemas import Block, Point
from services import store
from services.bidding import Market, nord_pool_curves
from services.engine import Answer, kind_of
from services.errors import Busy, CatchingUp, InvalidInput, NoForecast, NotFound, NoWorker

router = APIRouter(prefix="/v1", tags=["orders"])

Name = Annotated[str, Field(min_length=1, max_length=200)]


class OrderPeriod(Period):
    points: list[Point] = Field(
        description="At rising prices, from the floor to the cap; linear between them. "
        "On the balancing market, steps that are each offered on their own."
    )


class Order(AnswerBase):
    strategy: str | None = Field(None, description="Not for a river.", examples=["recommended"])
    market: Market | None = Field(None, description="For a river.")
    blocks: list[Block] = Field([], description="A river's block orders, beside its curves.")
    currency: str = Field(examples=["EUR"])
    periods: list[OrderPeriod]


class NordPoolQuery(BidQuery):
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


@router.get("/assets/{asset}/orders/{day}", response_model=Order, responses=RESPONSES)
async def get_order(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[BidQuery, Query()], request: Request
) -> Response:
    """The bid with the same parameters, as a price-volume curve for every period.

    Each curve keeps the auction's rules and sells nothing below the asset's `marginal_cost`. A portfolio's
    has a step for each of its members' marginal costs. CSV has a row for each point.
    Gatebid never submits an order.
    """

    def as_order(owner: store.Owner, bid: Answer) -> Response:
        return reply(request, query, kind_of(owner).order(owner, bid).document())

    return await served_bid(request, desk, asset, day, query, as_order)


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
    order = await served_bid(
        request, desk, asset, day, query, lambda owner, bid: kind_of(owner).order(owner, bid)
    )
    response.headers.update(provenance(order.document()))
    return NordPoolOrder.model_validate(
        {**dict(query), "curves": nord_pool_curves(order, query.contract_ids)}
    )
