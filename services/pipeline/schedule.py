"""The runs before each gate that put every forecast and bid on record, whether or not anyone asks."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import Any

from services import store
from services.bidding import BidRequest, Strategy
from services.errors import DatabaseUnavailable, GatebidError
from services.forecasting import CENTRAL_LEVELS
from services.market import MINUTE, instant
from services.pipeline.answers import Answers, Asked
from services.pipeline.bids import Bids
from services.pipeline.forecasts import IMBALANCE_MODEL, SPOT_MODEL, Forecasts
from services.pipeline.owners import owner_of
from services.pipeline.rivers.requests import DayAheadRequest
from services.pipeline.rivers.service import Rivers

MINUTES_BEFORE_GATE = (30, 5)
"""The first run leaves time for rivers and for a worker's restart. The second takes in the last data."""
_STRATEGIES: tuple[Strategy, ...] = ("recommended", "quantile", "point")


def start_due_runs(database: store.Database, now: datetime) -> None:
    with database.transaction() as connection:
        for owner in store.list_owners(connection, "area"):
            day = owner.area.next_day(now)
            left = (owner.area.gate_closure(day) - instant(now)) / MINUTE
            if due := [minutes for minutes in MINUTES_BEFORE_GATE if left <= minutes]:
                store.enqueue_once(connection, "issue", owner.id, {"day": str(day), "minutes": min(due)})


def issue_day(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> dict[str, Any]:
    """One owner's fault does not keep the others off the record."""
    day, answers, levels = (
        date.fromisoformat(job.parameters["day"]),
        Answers(database, clock),
        CENTRAL_LEVELS.tolist(),
    )
    forecasts, bids = Forecasts(answers), Bids(answers)
    with database.connection() as connection:
        area = owner_of(connection, job)
        work: dict[str, Callable[[], object]] = {}
        for asset in store.dependants(connection, area):
            asked = Asked(asset.name, day, "live")
            if asset.asset and asset.asset.river:
                # A bid that the desk solved with its own options is never replaced.
                if not store.load_solved(
                    connection, asset.id, "day_ahead", day
                ) and not store.unfinished_jobs(connection, owner_id=asset.id):
                    work[f"{asset.name} bid"] = partial(
                        Rivers(database, clock).start_bid, asset.name, day, DayAheadRequest()
                    )
                continue
            work[f"{asset.name} forecast"] = partial(forecasts.production, asked, levels)
            for strategy in _STRATEGIES:
                work[f"{asset.name} {strategy} bid"] = partial(
                    bids.bid, asked, BidRequest(strategy=strategy), IMBALANCE_MODEL
                )
    asked = Asked(area.name, day, "live")
    work[f"{area.name} spot forecast"] = partial(forecasts.spot, asked, SPOT_MODEL, levels)
    work[f"{area.name} imbalance forecast"] = partial(forecasts.imbalance, asked, IMBALANCE_MODEL)
    missed = {}
    for number, (name, issue) in enumerate(work.items()):
        if instant(clock()) > area.area.gate_closure(day):
            missed[name] = "The gate had closed."
            continue
        try:
            issue()
        except DatabaseUnavailable:
            raise
        except GatebidError as error:
            missed[name] = error.cause
        report(number / len(work))
    return {"day": str(day), "issued": len(work) - len(missed), "missed": missed}
