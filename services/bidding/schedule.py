"""The runs before each gate that put every forecast and bid on record, whether or not anyone asks."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import Any

from services import store
from services.bidding.options import BidOptions
from services.engine import AnswerRequest, Answers, Task, kind_of, owner_of
from services.engine.models import CENTRAL_LEVELS
from services.errors import DatabaseUnavailable, GatebidError
from services.forecasting import IMBALANCE_MODEL, SPOT_MODEL, Forecasts
from services.market import MINUTE, instant

MINUTES_BEFORE_GATE = (30, 5)
"""The first run leaves time for rivers and for a worker's restart. The second takes in the last data."""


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
    forecasts = Forecasts(answers)
    with database.connection() as connection:
        area = owner_of(connection, job)
        assets = store.dependants(connection, area)
    work: dict[str, Task] = {}
    for asset in assets:
        tasks = kind_of(asset).scheduled_work(
            answers, AnswerRequest(asset.name, day, "live", owner=asset), BidOptions()
        )
        work |= {f"{asset.name} {name}": task for name, task in tasks.items()}
    asked = AnswerRequest(area.name, day, "live")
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
