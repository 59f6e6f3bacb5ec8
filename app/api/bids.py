"""The volume to bid."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Annotated, TypeVar

import orjson
from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from app.api.answers import RESPONSES, AnswerBase, Period, reply
from app.api.batteries.schemas import BatteryBid
from app.api.delegation import delegated
from app.api.forecasts import ImbalanceQuery, Penalties
from app.api.intraday import IntradayBid
from app.api.kept_replies import Keepable, KeepingRoute
from app.api.parameters import AssetId, Day, TheDesk
from app.api.risk import Assessment, PathsQuery
from app.api.rivers.schemas import RiverBid
from services import store
from services.bidding import BidMarket, BidOptions, BidRead, read_bid
from services.bidding.models import BidRequest, Strategy
from services.desk import Desk
from services.engine import Answer, AnswerRequest, NeedsWorker, kind_of
from services.forecasting.models import PlainMethod
from services.market import DAY_AHEAD, Settlement, moment

T = TypeVar("T")

router = APIRouter(prefix="/v1", tags=["bids"], route_class=KeepingRoute)


class BidQuery(ImbalanceQuery, PathsQuery, BidRequest):
    production_model: PlainMethod | None = Field(
        None, description="Bid from one of the plain ways, in place of the asset's production model."
    )
    market: BidMarket = Field(
        "day_ahead",
        description="An auction, or a river's `balancing` bid. An intraday auction takes no other option.",
    )

    def options(self) -> BidOptions:
        """The parameters that shape the bid, as against those that shape the reply."""
        return BidOptions.model_construct(**{name: getattr(self, name) for name in BidOptions.model_fields})


class BidVolume(Penalties):
    quantile: float = Field(description="The bid's level in the production forecast.", examples=[0.5])
    bid_mw: float = Field(description="The volume to sell, in whole lots.", examples=[60.3])
    point_forecast_mw: float = Field(description="The desk's own point forecast.", examples=[62.5])


class BidPeriod(BidVolume, Period):
    steps_mw: list[float] | None = Field(
        None, description="With several `steps`: the part of the bid that each offers.", examples=[None]
    )
    point_forecast_steps_mw: list[float] | None = Field(
        None, description="The same for the point forecast.", examples=[None]
    )


class Step(BaseModel):
    """The plants that the order offers at any price above one marginal cost."""

    marginal_cost: float = Field(examples=[0.0])
    assets: list[str] = Field(examples=[["farm"]])


class OrderRules(BaseModel):
    """The auction's rules when the bid was served. Its order keeps them."""

    price_floor: float | None = Field(examples=[-600.0])
    price_cap: float | None = Field(examples=[4000.0])
    tick: float = Field(examples=[0.01])
    lot_mw: float = Field(examples=[0.1])


class Bid(Assessment, AnswerBase):
    strategy: Strategy
    model: str = Field(description="The imbalance model.", examples=["ridge"])
    trust: float = Field(
        ge=0,
        le=1,
        description="How far it has lately paid to follow that model, and so how far `recommended` leaves "
        "the median. Zero with no imbalance forecast.",
        examples=[0.6],
    )
    settlement: Settlement = Field(description="One imbalance price or two, on this day.")
    imbalance_fee: float = Field(description="Per MWh of imbalance, in either direction.", examples=[1.15])
    deviation_band: float | None = Field(
        description="How far a bid may stray from the median, as a share of capacity. Null under two prices.",
        examples=[0.05],
    )
    deviation_band_mw: float | None = Field(description="The same band in MW.", examples=[8.0])
    currency: str = Field(examples=["EUR"])
    steps: list[Step] | None = Field(None, description="The steps of its order, the cheapest first.")
    order_rules: OrderRules | None = None
    periods: list[BidPeriod]


@router.get(
    "/assets/{asset}/bids/{day}",
    response_model=Bid | RiverBid | BatteryBid | IntradayBid,
    responses=RESPONSES,
)
async def get_bid(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[BidQuery, Query()], request: Request
) -> Response:
    """The volume to bid in every period.

    Before the gate it reflects the latest data and goes on record. After the gate it is the last answer
    served with the same parameters, or else the replay.

    With an intraday `market`, the trade that closes the open position in each quarter of that auction.

    A battery's bid is its schedule. It takes `strategy`, `risk_aversion`, `alpha`, `scenarios` and `seed`.

    A river's other bids are the last that a POST solved, and take no option of a plant's.
    """
    now = desk.clock()

    def as_reply(owner: store.Owner, bid: Answer) -> Response:
        is_settled = owner.up_to_date and all(notice["code"] != "not_on_record" for notice in bid["notices"])
        if is_settled and query.market == DAY_AHEAD.name and kind_of(owner).bid_follows_revision:
            next_gate = moment(owner.area.gate_closure(owner.area.next_day(now)))
            request.state.keepable = Keepable((owner.id, date.fromisoformat(bid["day"])), until=next_gate)
        return reply(request, query, bid)

    return await served_bid(request, desk, asset, day, query, as_reply)


async def served_bid(
    request: Request,
    desk: Desk,
    asset: str,
    day: Day,
    query: BidQuery,
    then: Callable[[store.Owner, Answer], T],
) -> T:
    """What `then` makes of the asset and its bid. A bid that needs a solve comes from a worker."""
    asked, options = AnswerRequest(asset, day, query.origin), query.options()

    def serve(solved: bytes | None = None) -> T:
        owner = desk.answers.owner("asset", asked)
        bid = (
            desk.bidding.bid(replace(asked, owner=owner), options) if solved is None else orjson.loads(solved)
        )
        return then(owner, bid)

    try:
        return await run_in_threadpool(serve)
    except NeedsWorker:
        read = BidRead(asset=asset, day=day, origin=query.origin, options=options)
        return await run_in_threadpool(serve, await delegated(request, desk, read_bid, read))
