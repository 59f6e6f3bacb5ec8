"""Whether a day's answer is there, and which of its inputs have arrived."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np

from services import store
from services.bidding.order_desk import Orders
from services.bidding.schedule import last_run
from services.engine import (
    AnswerRequest,
    Answers,
    Recorded,
    auctions_of,
    kind_of,
    require,
    require_auction,
    standing_warnings,
)
from services.engine.models import History, PriceForecast
from services.errors import CatchingUp, NoForecast
from services.forecasting import SPOT_MODEL, Forecasts, auction_prices, serve_intraday_prices
from services.market import (
    COMMITMENTS,
    DAY_AHEAD,
    ONE_DAY,
    Auction,
    OwnerKind,
    instant,
    is_member,
    is_price_input,
    moment,
    quantile_level,
    usual_publication,
)
from services.notices import Notice, merge_notices, notices_of

Status = Literal["complete", "partial", "missing", "not_due"]

_USUAL = timedelta(days=14)
"""A series that came within this time is expected again."""
_DAYS_BACK = {"spot_price": 1, "up_price": 2, "down_price": 2, "imbalance_price": 2, "production": 2}
"""Of each outcome that the models read, the last day that is whole at the gate."""


@dataclass(frozen=True)
class Input:
    owner: OwnerKind
    series: str
    day: date
    status: Status
    periods_known: int
    periods: int


@dataclass(frozen=True)
class Readiness:
    day: date
    gate_closure: datetime
    now: datetime
    up_to_date: bool
    ready: bool
    """Whether the order that stands can be sent without another look, or an area has a price forecast."""
    reason: str | None
    inputs: list[Input]
    answered: bool
    """Whether there is a bid, or a price forecast, at all."""
    warnings: list[Notice]


def readiness(
    answers: Answers, kind: OwnerKind, name: str, day: date | None, auction: Auction = DAY_AHEAD
) -> Readiness:
    """Whether the day's order can be sent, or an area has its price forecast, and what has arrived."""
    now = answers.clock()
    with answers.database.connection() as connection:
        owner = require(connection, kind, name)
        day = day or auction.next_day(owner.area, now)
        require_auction(connection, owner, auction, day)
        gate = auction.gate_closure(owner.area, day)
        as_of, inputs = min(instant(now), gate), list[Input]()
        for source in store.members_of(connection, owner) or [owner]:
            label = "" if source is owner else f"{source.name}: "
            inputs += _inputs(connection, source, day, as_of, label)
        if auction.is_intraday:
            # The area's inputs have done their work once the day-ahead auction has cleared.
            inputs = [*(inputs if owner.asset else ()), *_results(connection, owner, auction, day, as_of)]
        elif owner.asset:
            inputs += _inputs(connection, require(connection, "area", owner.asset.area), day, as_of, "")
        of_workers = [] if answers.solves else worker_notices(connection, owner, auction, day, now)
    answered, notices = _notices(answers, owner, auction, day)
    notices = merge_notices([*notices, *of_workers])
    reason = " ".join(notice for notice in notices if notice.severity == "blocking") or None
    return Readiness(
        day, moment(gate), now, owner.up_to_date, reason is None, reason, inputs, answered, notices
    )


def _notices(answers: Answers, owner: store.Owner, auction: Auction, day: date) -> tuple[bool, list[Notice]]:
    """Whether there is an answer, and the notices of the order that stands or of the price forecast."""
    asked = AnswerRequest(owner.name, day, auction=auction, owner=owner)
    if owner.asset is not None:
        notices = Orders(answers).review(asked).notices
        return all(notice.code != "no_answer" for notice in notices), notices
    unrecorded = replace(asked, origin="replay")
    try:
        if auction.is_intraday:
            return True, notices_of(serve_intraday_prices(answers, unrecorded, [0.5]))
        return True, notices_of(Forecasts(answers).spot(unrecorded, SPOT_MODEL, [0.5]))
    except (NoForecast, CatchingUp) as lacking:
        return False, [Notice.blocking("no_answer", str(lacking)), *standing_warnings(owner)]


def worker_notices(
    connection: store.Connection, owner: store.Owner, auction: Auction, day: date, now: datetime
) -> list[Notice]:
    """What is wrong with the workers that stand between a post and the gate."""
    served, notices = store.queues_with_workers(connection), []
    if "pipeline.updates" not in served:
        said = "No forecasting worker is running, so new data may not reach the bids. Start one."
        notices.append(
            Notice.warning("no_worker", said) if owner.up_to_date else Notice.blocking("no_worker", said)
        )
    if not {"pipeline.gate", "bidding.gate"} <= served:
        said = (
            "No bidding worker is running, so nothing is solved or put on record before the gate. Start one."
        )
        notices.append(Notice.warning("no_worker", said))
    area = store.owner_by_id(connection, owner.area_id)
    if area and (run := last_run(connection, area, now, auction)) and run.day == day and run.is_missed:
        said = "The scheduled run before this gate has not happened, so only what was asked for is on record."
        notices.append(Notice.warning("scheduled_run_missed", said))
    return notices


def why_unready(connection: store.Connection, owner: store.Owner, day: date, now: datetime) -> str | None:
    """None if an asset has a bid for the day, or an area a price forecast."""
    if owner.asset:
        return kind_of(owner).why_no_bid(connection, owner, day, now)
    try:
        Recorded(connection, owner, day, [SPOT_MODEL], now).required(SPOT_MODEL, PriceForecast)
    except (NoForecast, CatchingUp) as reason:
        return str(reason)
    return None


def _inputs(
    connection: store.Connection, owner: store.Owner, day: date, as_of: np.datetime64, label: str
) -> Iterator[Input]:
    span = owner.area.day(day - _USUAL).edges[0], owner.area.day(day).edges[-1]
    loaded = store.load_values(connection, owner.id, *span)
    usual = {name: values for name, values in loaded.items() if (values.known_at <= as_of).any()}
    days_back = {name: back for name in usual if (back := _days_back(name)) is not None}
    if owner.asset is None:
        days_back.setdefault("spot_price", 1)
    elif (needed := kind_of(owner).forecast_series) and 0 not in days_back.values():
        days_back[needed] = 0
    history, known = History(usual), dict[tuple[str, int], int]()
    for name, back in sorted(days_back.items(), key=lambda item: item[::-1]):
        count = int(np.isfinite(history.values(name, owner.area.day(day - back * ONE_DAY), as_of)).sum())
        group = "quantiles" if quantile_level(name) else "ensemble members" if is_member(name) else name
        known[group, back] = min(count, known.get((group, back), count))
    for (group, back), count in known.items():
        periods = len(owner.area.day(covered := day - back * ONE_DAY))
        edges = owner.area.day(covered).edges
        is_due = not back or usual_publication(owner.area, group, edges[-2:-1], edges[-1:])[0] <= as_of
        status: Status = "not_due" if not is_due else "partial" if count else "missing"
        yield Input(
            owner.kind, label + group, covered, "complete" if count == periods else status, count, periods
        )


def _results(
    connection: store.Connection, owner: store.Owner, auction: Auction, day: date, as_of: np.datetime64
) -> Iterator[Input]:
    """The prices of the day's earlier auctions, and what an asset has posted of its volumes in them."""
    area, held = owner.area, auctions_of(connection, owner, day)
    edges = area.day(day).edges
    prices = auction_prices(connection, owner, day)
    volumes = History(store.load_values(connection, owner.id, edges[0], edges[-1], COMMITMENTS))
    for earlier in (each for each in auction.earlier if each in held):
        grid = earlier.day(area, day)
        sources: list[tuple[OwnerKind, History, str]] = [("area", prices, earlier.price_series)]
        sources += [("asset", volumes, earlier.commitment_series)] if owner.asset else []
        for kind, history, name in sources:
            count = int(np.isfinite(history.values(name, grid, as_of)).sum())
            is_due = usual_publication(area, name, edges[:1], edges[1:2])[0] <= as_of
            status: Status = "partial" if count else "missing" if is_due else "not_due"
            yield Input(kind, name, day, "complete" if count == len(grid) else status, count, len(grid))


def _days_back(name: str) -> int | None:
    return 0 if is_price_input(name) or is_member(name) or quantile_level(name) else _DAYS_BACK.get(name)
