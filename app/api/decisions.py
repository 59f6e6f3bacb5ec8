"""Overrides and approvals."""

import re
from datetime import date, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, StrictFloat

from app.api.access.guard import caller
from app.api.answers import Period
from app.api.bids import BidQuery
from app.api.notices import WithNotices
from app.api.orders import Order, order_reply, with_solved_bid
from app.api.parameters import AssetId, Day, MarketQuery, TheDesk
from app.api.problems import documented
from services import bidding, store
from services.bidding import WantedVolume
from services.desk import Desk
from services.engine import AnswerRequest
from services.errors import (
    Busy,
    CatchingUp,
    Conflict,
    InvalidInput,
    NoForecast,
    NotFound,
    NoWorker,
    OrderChanged,
    VersionNeeded,
)
from services.market import AuctionName, within_calendar

router = APIRouter(prefix="/v1", tags=["orders"])

_MOST_ROWS = 400


def _one_line(text: str) -> str:
    line = " ".join(text.split())
    if not line or not line.isprintable():
        raise ValueError("Give some words, without control characters")
    return line


_Time = Annotated[AwareDatetime, AfterValidator(within_calendar)]
_Name = Annotated[str, Field(max_length=100), AfterValidator(_one_line)]
_AUTHOR = "Who decides. The API key's name is added, and stands alone by default."


class WithdrawalQuery(MarketQuery):
    author: _Name | None = Field(None, description=_AUTHOR)


class ApprovalQuery(BidQuery):
    force: bool = Field(False, description="Approve it in spite of its blocking notices.")
    author: _Name | None = Field(None, description=_AUTHOR)


class WantedPeriod(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    start: _Time = Field(description="The start of one of the auction's periods.")
    end: _Time | None = Field(None, description="The end of a later period, to cover several.")
    bid_mw: StrictFloat = Field(
        ge=-1e9, le=1e9, description="The sale, in whole lots. A purchase is negative."
    )
    limit_price: StrictFloat | None = Field(
        None,
        description="The lowest price of a sale, or the highest of a purchase. By default a plant sells "
        "above its marginal cost, and all else trades at any price.",
    )


class OverrideRequest(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        json_schema_extra={
            "examples": [
                {"periods": [{"start": "2026-01-15T08:00:00Z", "bid_mw": 12.3}], "reason": "Crane on site"}
            ]
        },
    )

    periods: list[WantedPeriod] = Field(min_length=1, max_length=_MOST_ROWS)
    reason: Annotated[str, Field(max_length=500), AfterValidator(_one_line)]
    author: _Name | None = Field(None, description=_AUTHOR)


class OverriddenPeriod(Period):
    model_config = ConfigDict(from_attributes=True)

    bid_mw: float = Field(examples=[12.3])
    limit_price: float | None = Field(examples=[None])


class Override(WithNotices):
    day: date
    market: AuctionName
    reason: str = Field(examples=["Crane on site"])
    author: str = Field(examples=["Kari"])
    entered_at: datetime
    periods: list[OverriddenPeriod]


class PeriodLimits(Period):
    least_mw: float = Field(description="Zero, or minus the most that can be bought.", examples=[0.0])
    most_mw: float = Field(examples=[160.0])


class OverrideLimits(BaseModel):
    periods: list[PeriodLimits]


class Decision(BaseModel):
    subject: Literal["override", "approval"]
    withdrawn: bool = Field(description="Whether it withdraws the one before.")
    author: str = Field(examples=["Kari"])
    decided_at: datetime
    reason: str | None = Field(None, description="Of an override.", examples=["Crane on site"])
    periods: list[OverriddenPeriod] = Field([], description="Of an override.")
    order: Order | None = Field(None, description="Of an approval: the order as it was seen.")


class DecisionHistory(BaseModel):
    items: list[Decision]


@router.put(
    "/assets/{asset}/overrides/{day}",
    responses={201: {"model": Override, "description": "Created"}, **documented(NotFound, Conflict)},
)
def put_override(
    desk: TheDesk,
    asset: AssetId,
    day: Day,
    query: Annotated[MarketQuery, Query()],
    body: OverrideRequest,
    response: Response,
) -> Override:
    """Put your own volumes in place of Gatebid's in some periods. It replaces an earlier override.

    They must be whole lots, on the auction's periods, and within what is available. An override of every
    period makes an order even where Gatebid has no bid. An approved order stays until it is approved again.
    """
    asked = desk.orders.resolved(AnswerRequest(asset, day), query.market)
    wanted = [WantedVolume(**dict(period)) for period in body.periods]
    override, is_first = desk.orders.enter_override(
        asked, wanted, reason=body.reason, author=_author(body.author)
    )
    response.status_code = 201 if is_first else 200
    return _shown(desk, asked, override)


@router.get("/assets/{asset}/overrides/{day}", responses=documented(NotFound))
def get_override(desk: TheDesk, asset: AssetId, day: Day, query: Annotated[MarketQuery, Query()]) -> Override:
    """The override that is in force."""
    asked = desk.orders.resolved(AnswerRequest(asset, day), query.market)
    return _shown(desk, asked, desk.orders.override(asked))


@router.get("/assets/{asset}/overrides/{day}/limits", responses=documented(NotFound))
def get_override_limits(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[MarketQuery, Query()]
) -> OverrideLimits:
    """The auction's periods, and the volumes that an override can have in each."""
    own = desk.orders.tradable(desk.orders.resolved(AnswerRequest(asset, day), query.market))
    rows = zip(own.starts, own.ends, own.least_mw.tolist(), own.most_mw.tolist(), strict=True)
    periods = [dict(zip(PeriodLimits.model_fields, row, strict=True)) for row in rows]
    return OverrideLimits.model_validate({"periods": periods})


@router.delete("/assets/{asset}/overrides/{day}", status_code=204, responses=documented(NotFound, Conflict))
def delete_override(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[WithdrawalQuery, Query()]
) -> None:
    """Go back to Gatebid's volumes, before the gate. An approved order stays until it is approved again."""
    asked = desk.orders.resolved(AnswerRequest(asset, day), query.market)
    desk.orders.withdraw(asked, "override", author=_author(query.author))


@router.post(
    "/assets/{asset}/orders/{day}/approval",
    response_model=Order,
    responses=documented(
        NotFound, Conflict, CatchingUp, NoForecast, OrderChanged, VersionNeeded, Busy, NoWorker
    ),
)
async def approve_order(
    desk: TheDesk,
    asset: AssetId,
    day: Day,
    query: Annotated[ApprovalQuery, Query()],
    request: Request,
    if_match: Annotated[
        str | None, Header(description="The ETag of the order that was seen, or its `version`.")
    ] = None,
) -> Response:
    """Freeze the order that was seen, before the gate. From then on a plain GET gives that order.

    Give the bid options with which it was fetched. If it has changed since, the reply is 412 and nothing is
    stored. To replace an approved order, fetch the newer one with `draft=true` and approve that.
    """
    for name in ("at", "origin", "format"):
        if getattr(query, name) is not None:
            raise InvalidInput(
                "An approval is of the whole live order.", field=name, mend=f"Leave out `{name}`."
            )
    asked = await run_in_threadpool(desk.orders.resolved, AnswerRequest(asset, day), query.market)
    if not if_match or if_match.strip() == "*":
        mend = f"GET /v1/assets/{asset}/orders/{asked.day}, look at it, and send its ETag in `If-Match`."
        raise VersionNeeded("An approval must name the version that was seen.", field="If-Match", mend=mend)
    # A proxy that compresses the reply weakens its ETag, and the version in it is still exact.
    versions, author = re.findall(r'(?:^|,)\s*(?:W/)?"?([0-9a-f]+)', if_match), _author(query.author)
    order = await with_solved_bid(
        request,
        desk,
        asked,
        query,
        lambda solved: desk.orders.approve(
            asked, query.options(), solved, versions=versions, force=query.force, author=author
        ),
    )
    return order_reply(request, query.model_copy(update={"format": "json"}), order)


@router.delete(
    "/assets/{asset}/orders/{day}/approval", status_code=204, responses=documented(NotFound, Conflict)
)
def withdraw_approval(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[WithdrawalQuery, Query()]
) -> None:
    """Let the order follow the newest data again, before the gate."""
    asked = desk.orders.resolved(AnswerRequest(asset, day), query.market)
    desk.orders.withdraw(asked, "approval", author=_author(query.author))


@router.get(
    "/assets/{asset}/orders/{day}/history", responses=documented(NotFound), response_model_exclude_unset=True
)
def get_order_history(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[MarketQuery, Query()]
) -> DecisionHistory:
    """Who overrode, approved or withdrew what and when, the oldest first. Nothing is ever removed from it."""
    asked = desk.orders.resolved(AnswerRequest(asset, day), query.market)
    return DecisionHistory(items=[_entry(decision) for decision in desk.orders.history(asked)])


def _author(given: str | None) -> str:
    """A name that is only claimed never hides the key that was used."""
    if (key := caller.get()) is None:
        return given or "Someone"
    return key.name if given in (None, key.name) else f"{given} (key {key.name})"


def _shown(desk: Desk, asked: AnswerRequest, override: bidding.Override) -> Override:
    notices = desk.orders.notices_of_override(asked)
    return Override.model_validate(
        {"day": asked.day, "market": asked.auction.name, "warnings": notices, **vars(override)}
    )


def _entry(decision: store.Decision) -> Decision:
    entry = {**vars(decision), "withdrawn": decision.content is None}
    if decision.content is not None and decision.subject == "override":
        entry |= bidding.Override.read(decision).content()
    elif decision.content is not None:
        entry["order"] = bidding.Approval.read(decision).order.document()
    return Decision.model_validate(entry)
