"""The two-year weekly outlook as a job, and the water value that a river can take from it."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import Annotated

import numpy as np
import orjson
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from services import store
from services.engine import Answer, enqueue, job_kind, owner_of, require, standing_warnings
from services.errors import InvalidInput, NotFound
from services.market import Date, instant, stamp
from services.notices import Notice, notice_fields
from services.studies.outlook.inputs import forward_prices, weekly_history
from services.studies.outlook.models.forms import ConsumptionModel
from services.studies.outlook.models.model import WeeklyModel
from services.studies.outlook.models.summary import summarise_outlook

_LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
_PRODUCT = "outlook"
_RELIABLE_WEEKS = 52
_FRESH = timedelta(days=28)


def _leaves_room(day: date) -> date:
    """Years of history lie before the day, and up to three years of paths after it."""
    if not 1980 <= day.year < 2190:
        raise ValueError("Give a year from 1980 to 2189")
    return day


class OutlookRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    day: Annotated[Date, AfterValidator(_leaves_room)] | None = Field(
        None,
        description="Use only what was known at this day's gate. By default, all that is known now.",
    )
    weeks: int = Field(104, ge=1, le=156, description="From the week after the last that has a price.")
    count: int = Field(5000, ge=100, le=20_000, description="How many paths.")
    seed: int = Field(0, ge=0, lt=2**32)
    reservoir_capacity_gwh: float | None = Field(
        None, gt=0, le=1e9, description="By default it is estimated from the levels."
    )
    turbine_capacity_mw: float | None = Field(
        None, gt=0, le=1e9, description="Of all hydro plants. By default 10% over the highest weekly output."
    )
    unregulated_share: float = Field(
        0.2, ge=0, le=1, description="Of a posted `inflow_gwh`: what flows to plants that cannot store it."
    )
    blend: bool = Field(True, description="Pull the prices towards the last price and all earlier prices.")
    consumption_model: ConsumptionModel = "auto"
    forward_curve: bool = Field(False, description="Centre the paths on the posted `forward_price`.")


class Outlooks:
    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock

    def start(self, area: str, request: OutlookRequest) -> store.Job:
        with self._database.transaction() as connection:
            owner = require(connection, "area", area)
            as_of = _as_of(owner, request, self._clock())
            history, _ = weekly_history(connection, owner, as_of)
            if request.forward_curve:
                forward_prices(connection, owner, history, request.weeks, as_of)
            return enqueue(connection, _PRODUCT, owner.id, request.model_dump(mode="json"))

    def last(self, area: str) -> Answer:
        with self._database.connection() as connection:
            solved = store.load_job_result(connection, require(connection, "area", area).id, _PRODUCT, None)
        if solved is None:
            raise NotFound(
                f"{area} has no outlook yet.", field="area", mend=f"POST /v1/areas/{area}/outlook."
            )
        return orjson.loads(solved.answer)


@job_kind(_PRODUCT, queue="studies", parameters=OutlookRequest)
def run_outlook(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> Answer:
    request, now = OutlookRequest.model_validate(job.parameters), clock()
    with database.connection() as connection:
        owner = owner_of(connection, job)
        as_of = _as_of(owner, request, now)
        history, misdated = weekly_history(connection, owner, as_of)
        forward = (
            forward_prices(connection, owner, history, request.weeks, as_of)
            if request.forward_curve
            else None
        )
    report(0.1)
    model = WeeklyModel.fit(
        history,
        reservoir_capacity_gwh=request.reservoir_capacity_gwh,
        consumption_model=request.consumption_model,
        turbine_capacity_mw=request.turbine_capacity_mw,
        unregulated_share=request.unregulated_share,
    )
    report(0.5)
    paths = model.simulate(request.weeks, request.count, request.seed, forward, blend=request.blend)
    first: date = paths.monday[0].item()
    warnings = [*standing_warnings(owner), *misdated, *model.warnings]
    if owner.area.day(first + _FRESH).edges[0] < as_of:
        message = f"The prices end before {first}, so the outlook starts there."
        warnings.append(Notice.warning("study_data_old", message))
    if request.weeks > _RELIABLE_WEEKS:
        message = "Prices can move to a level never seen before, so the bands beyond a year are too narrow."
        warnings.append(Notice.info("narrow_fan", message))
    answer = {
        "as_of": stamp(as_of),
        "currency": owner.area.currency,
        "count": request.count,
        **notice_fields(warnings),
        "blocks": model.blocks,
        "parameters": model.parameters(),
        **summarise_outlook(paths, _LEVELS),
    }
    report(1.0)
    with database.connection() as connection:
        store.save_job_result(
            connection, store.JobResult(owner.id, first, _PRODUCT, "", orjson.dumps(answer), job.created_at)
        )
    return answer


def outlook_price(connection: store.Connection, owner: store.Owner, day: date, weeks: int) -> float:
    """The mean price of the weeks from `day` on, in the newest outlook that was known at its gate."""
    gate = stamp(owner.area.gate_closure(day))
    for solved in store.job_results_between(connection, owner.area_id, _PRODUCT, day - _FRESH, day):
        outlook = orjson.loads(solved.answer)
        ahead = [week for week in outlook["weeks"] if week["start"] > str(day - timedelta(days=7))]
        if outlook["as_of"] <= gate and len(ahead) >= weeks:
            return float(np.mean([week["spot_price"]["mean"] for week in ahead[:weeks]]))
    cause = (
        f"No outlook from the {_FRESH.days} days before the gate of {day} reaches {weeks} weeks beyond it."
    )
    raise InvalidInput(cause, field="outlook_weeks", mend="POST the area's `/outlook` first.")


def _as_of(owner: store.Owner, request: OutlookRequest, now: datetime) -> np.datetime64:
    return instant(now) if request.day is None else min(instant(now), owner.area.gate_closure(request.day))
