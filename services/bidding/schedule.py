"""The runs before each gate that put every forecast and bid on record, whether or not anyone asks."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial
from itertools import product
from typing import Any

from services import store
from services.bidding.intraday.bids import IntradayBids
from services.bidding.options import BidOptions
from services.engine import (
    AnswerRequest,
    Answers,
    Clock,
    Task,
    auctions_of,
    enqueue_once,
    job_kind,
    kind_of,
    owner_of,
    update_if_quick,
)
from services.engine.models import CENTRAL_LEVELS
from services.errors import DatabaseUnavailable, GatebidError
from services.forecasting import IMBALANCE_MODEL, SPOT_MODEL, Forecasts, serve_intraday_prices
from services.market import AUCTIONS, DAY_AHEAD, HOUR, MINUTE, ONE_DAY, Auction, instant, moment

MINUTES_BEFORE_GATE = (30, 5)
"""The first run leaves time for rivers and for a worker's restart. The second takes in the last data."""
_GRACE = 3 * MINUTE
"""A run that has not started this long after its time is missed."""
_IN_USE = 14 * 24 * HOUR

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ScheduledRun:
    """How an area's last run that was due has gone."""

    day: date
    is_missed: bool
    """Whether it failed, or has not started in time."""
    left_out: Mapping[str, str]
    """Why, for each answer that it could not put on record. The names begin with the area's or asset's."""


def start_due_runs(database: store.Database, now: datetime) -> None:
    """Enqueue the runs whose time has come. Any number of workers can call it at once."""
    with database.transaction() as connection:
        for owner, auction in product(store.list_owners(connection, "area"), AUCTIONS.values()):
            day = auction.next_day(owner.area, now)
            left = (auction.gate_closure(owner.area, day) - instant(now)) / MINUTE
            due = [minutes for minutes in MINUTES_BEFORE_GATE if left <= minutes]
            if due and is_traded(connection, owner, auction, day):
                market = {"market": auction.name} if auction.is_intraday else {}
                enqueue_once(connection, "issue", owner.id, {"day": str(day), "minutes": min(due), **market})


def is_traded(connection: store.Connection, area: store.Owner, auction: Auction, day: date) -> bool:
    """Whether the auction has runs for this day. An intraday one needs prices from the two weeks before."""
    if not auction.is_intraday:
        return True
    gate = auction.gate_closure(area.area, day)
    last = store.last_start(connection, [area.id], [auction.price_series], as_of=gate)
    return last is not None and bool(last >= gate - _IN_USE) and auction in auctions_of(connection, area, day)


def last_run(
    connection: store.Connection, area: store.Owner, now: datetime, auction: Auction = DAY_AHEAD
) -> ScheduledRun | None:
    """None if nothing had been posted to the area or its assets when the last run was due, or none was."""
    coming = auction.next_day(area.area, now)
    due, day, minutes = max(
        (due, day, minutes)
        for day in (coming - 2 * ONE_DAY, coming - ONE_DAY, coming)
        for minutes in MINUTES_BEFORE_GATE
        if (due := auction.gate_closure(area.area, day) - minutes * MINUTE) + _GRACE <= instant(now)
    )
    if not is_traded(connection, area, auction, day):
        return None
    # A later run of the same day makes up for an earlier one.
    runs = store.find_jobs(connection, "issue", area.id, {"day": str(day)})
    started = [
        run
        for run in runs
        if _auction_of(run) == auction
        and run.parameters["minutes"] <= minutes
        and run.status in ("running", "succeeded")
    ]
    if not started and not store.was_in_use(connection, area.id, before=moment(due)):
        return None
    result = started[0].result if started else None
    return ScheduledRun(day, not started, result["missed"] if result else {})


def _auction_of(run: store.Job) -> Auction:
    return AUCTIONS[run.parameters.get("market", DAY_AHEAD.name)]


def _result_for(result: dict[str, Any], key: store.Key) -> dict[str, Any]:
    """A key that reaches the area need not reach the assets in it."""
    of_area = (" spot forecast", " imbalance forecast")
    missed = result["missed"].items()
    seen = {
        name: why for name, why in missed if name.endswith(of_area) or key.reaches("asset", name.split()[0])
    }
    return result | {"missed": seen}


@job_kind("issue", queue="pipeline.gate", result_for=_result_for)
def issue_day(database: store.Database, clock: Clock, job: store.Job, report: store.Report) -> dict[str, Any]:
    """Put an area's answers on record. One asset's fault, whatever it is, costs no other its bid."""
    day, answers = date.fromisoformat(job.parameters["day"]), Answers(database, clock)
    auction = _auction_of(job)
    with database.connection() as connection:
        area = owner_of(connection, job)
        # A day-ahead solve runs elsewhere, so it is started first. An intraday one runs here, so it waits.
        assets = sorted(
            store.dependants(connection, area),
            key=lambda asset: kind_of(asset).chooses_output == auction.is_intraday,
        )
    issued, missed = 0, dict[str, str]()

    def attempt(name: str, task: Callable[[], Any]) -> Any:
        """The task's result, or None if it is missed."""
        try:
            if auction.is_open(area.area, day, clock()):
                return task()
            missed[name] = "The gate had closed."
        except DatabaseUnavailable:
            raise
        except GatebidError as error:
            missed[name] = error.cause
        except Exception as error:
            logger.exception("The run before the gate failed at: %s.", name)
            missed[name] = f"It ended with {type(error).__name__}. The worker's log has the cause."
        return None

    def run(owner: store.Owner, plan: Callable[[], dict[str, Task]]) -> None:
        nonlocal issued
        for name, task in (attempt(f"{owner.name} answers", plan) or {}).items():
            issued += attempt(f"{owner.name} {name}", task) is not None

    for number, asset in enumerate(assets):
        run(asset, partial(_work_of_asset, answers, asset.name, day, auction))
        report(number / (len(assets) + 1))
    run(area, partial(_work_of_area, answers, area.name, day, auction))
    return {"day": str(day), "issued": issued, "missed": missed}


def _work_of_asset(answers: Answers, name: str, day: date, auction: Auction) -> dict[str, Task]:
    asked = AnswerRequest(name, day, "live", auction)
    asset = answers.owner("asset", asked)
    if not asset.up_to_date:
        update_if_quick(answers.database, asset)
        asset = answers.owner("asset", asked)
    if auction.is_intraday:
        assert asset.asset is not None
        if auction.name not in asset.asset.intraday_auctions:
            return {}
        return {"bid": partial(IntradayBids(answers, asset, day).bid, auction, "live")}
    return kind_of(asset).scheduled_work(answers, replace(asked, owner=asset), BidOptions())


def _work_of_area(answers: Answers, name: str, day: date, auction: Auction) -> dict[str, Task]:
    asked, forecasts = AnswerRequest(name, day, "live", auction), Forecasts(answers)
    if auction.is_intraday:
        return {"spot forecast": partial(serve_intraday_prices, answers, asked, CENTRAL_LEVELS.tolist())}
    return {
        "spot forecast": partial(forecasts.spot, asked, SPOT_MODEL, CENTRAL_LEVELS.tolist()),
        "imbalance forecast": partial(forecasts.imbalance, asked, IMBALANCE_MODEL),
    }
