"""The runs before each gate that put every forecast and bid on record, whether or not anyone asks."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial
from typing import Any

from services import store
from services.bidding.options import BidOptions
from services.engine import (
    AnswerRequest,
    Answers,
    Clock,
    Task,
    enqueue_once,
    job_kind,
    kind_of,
    owner_of,
    update_if_quick,
)
from services.engine.models import CENTRAL_LEVELS
from services.errors import DatabaseUnavailable, GatebidError
from services.forecasting import IMBALANCE_MODEL, SPOT_MODEL, Forecasts
from services.market import DAY_AHEAD, MINUTE, ONE_DAY, instant, moment

MINUTES_BEFORE_GATE = (30, 5)
"""The first run leaves time for rivers and for a worker's restart. The second takes in the last data."""
_GRACE = 3 * MINUTE
"""A run that has not started this long after its time is missed."""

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
        for owner in store.list_owners(connection, "area"):
            day = DAY_AHEAD.next_day(owner.area, now)
            left = (DAY_AHEAD.gate_closure(owner.area, day) - instant(now)) / MINUTE
            if due := [minutes for minutes in MINUTES_BEFORE_GATE if left <= minutes]:
                enqueue_once(connection, "issue", owner.id, {"day": str(day), "minutes": min(due)})


def last_run(connection: store.Connection, area: store.Owner, now: datetime) -> ScheduledRun | None:
    """None if nothing had been posted to the area or its assets when the last run was due."""
    coming = DAY_AHEAD.next_day(area.area, now)
    due, day, minutes = max(
        (due, day, minutes)
        for day in (coming - 2 * ONE_DAY, coming - ONE_DAY, coming)
        for minutes in MINUTES_BEFORE_GATE
        if (due := DAY_AHEAD.gate_closure(area.area, day) - minutes * MINUTE) + _GRACE <= instant(now)
    )
    # A later run of the same day makes up for an earlier one.
    runs = store.find_jobs(connection, "issue", area.id, {"day": str(day)})
    started = [
        run for run in runs if run.parameters["minutes"] <= minutes and run.status in ("running", "succeeded")
    ]
    if not started and not store.was_in_use(connection, area.id, before=moment(due)):
        return None
    result = started[0].result if started else None
    return ScheduledRun(day, not started, result["missed"] if result else {})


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
    with database.connection() as connection:
        area = owner_of(connection, job)
        # A solve takes longest and runs elsewhere, so the assets that need one come first.
        assets = sorted(
            store.dependants(connection, area), key=lambda asset: not kind_of(asset).chooses_output
        )
    issued, missed = 0, dict[str, str]()

    def attempt(name: str, task: Callable[[], Any]) -> Any:
        """The task's result, or None if it is missed."""
        try:
            if DAY_AHEAD.is_open(area.area, day, clock()):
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
        run(asset, partial(_work_of_asset, answers, asset.name, day))
        report(number / (len(assets) + 1))
    run(area, partial(_work_of_area, answers, area.name, day))
    return {"day": str(day), "issued": issued, "missed": missed}


def _work_of_asset(answers: Answers, name: str, day: date) -> dict[str, Task]:
    asked = AnswerRequest(name, day, "live")
    asset = answers.owner("asset", asked)
    if not asset.up_to_date:
        update_if_quick(answers.database, asset)
        asset = answers.owner("asset", asked)
    return kind_of(asset).scheduled_work(answers, replace(asked, owner=asset), BidOptions())


def _work_of_area(answers: Answers, name: str, day: date) -> dict[str, Task]:
    asked, forecasts = AnswerRequest(name, day, "live"), Forecasts(answers)
    return {
        "spot forecast": partial(forecasts.spot, asked, SPOT_MODEL, CENTRAL_LEVELS.tolist()),
        "imbalance forecast": partial(forecasts.imbalance, asked, IMBALANCE_MODEL),
    }
