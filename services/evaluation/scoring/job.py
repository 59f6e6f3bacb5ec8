"""An area's backtest: accepting it, and the job that scores its records."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from pydantic import Field

from services import store
from services.engine import Installation, enqueue, job_kind, owner_of, require, standing_warnings
from services.engine.models import ImbalanceForecast, PriceForecast
from services.errors import InvalidInput
from services.evaluation.day_range import DayRange
from services.evaluation.progress import catch_up_first, overtaken_notice, report_part
from services.evaluation.scoring.figures import BASELINE, PriceScores, sign_scores
from services.evaluation.scoring.paths import path_scores
from services.evaluation.scoring.table import read_table
from services.forecasting.models import MODELS
from services.market import moment
from services.notices import Notice, notice_fields

_PRICE_MODELS = [model.name for model in MODELS["area"] if model.output is PriceForecast]
_SIGN_MODELS = [model.name for model in MODELS["area"] if model.output is ImbalanceForecast]
_KNOWN = [*_PRICE_MODELS, *_SIGN_MODELS]


class ScoresRequest(DayRange):
    models: list[str] = Field(
        _KNOWN, min_length=1, max_length=20, description="Ours. Every rival is scored without being named."
    )
    scenarios: int = Field(200, ge=0, le=300, description="Paths a day. 0 skips the scenarios.")
    seed: int = Field(0, ge=0, lt=2**32)


def start_scoring(desk: Installation, area: str, request: ScoresRequest) -> store.Job:
    """Whatever can be refused without reading the records is refused here."""
    with desk.database.transaction() as connection:
        owner = require(connection, "area", area)
        request.check()
        _check_models(request.models)
        start, end = owner.area.day(request.first).edges[0], moment(owner.area.day(request.last).edges[-1])
        if (store.nth_start(connection, owner.id, "spot_price", start, 0) or end) >= end:
            cause = f"{area!r} has no `spot_price` from {request.first} to {request.last} to score against."
            raise InvalidInput(cause, field="from", mend="Post it, or choose days that have it.")
        return enqueue(connection, "area_backtest", owner.id, request.model_dump(mode="json"))


@job_kind("area_backtest", queue="evaluation", parameters=ScoresRequest)
def run_scoring(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> dict[str, Any]:
    request = ScoresRequest.model_validate(job.parameters)
    waited = catch_up_first(database, job, report)
    half = (1 - waited) / 2
    reading, drawing = (partial(report_part, report, start, half) for start in (waited, waited + half))
    prices, signs = (
        [name for name in kind if name in request.models] for kind in (_PRICE_MODELS, _SIGN_MODELS)
    )
    with database.connection() as connection:
        owner, days = owner_of(connection, job), request.days
        table = read_table(connection, owner, days, sorted({BASELINE, *prices}), signs, reading)
        scores, imbalance = PriceScores(table, prices), sign_scores(table)
        if not scores.scored.any() and not imbalance:
            cause = f"No period from {request.first} to {request.last} has both a forecast and an outcome."
            mend = "Choose later days or other models, or post more history before these days."
            raise InvalidInput(cause, field="from", mend=mend)
        scenarios = None
        if count := request.scenarios:
            scenarios = path_scores(
                connection, owner, days, table, count=count, seed=request.seed, now=clock(), progress=drawing
            )
        warnings = standing_warnings(owner)
        if owner_of(connection, job).revision != owner.revision:
            warnings.append(overtaken_notice())
    if unscored := [name for name in (*prices, *signs) if name not in (*scores.ours, *imbalance)]:
        said = f"Not scored, for lack of forecasts or outcomes: {', '.join(unscored)}."
        warnings.append(Notice.warning("models_not_scored", said))
    if count and not scenarios:
        said = "The scenarios are not scored: no day tried has both paths and all its prices."
        warnings.append(Notice.warning("scenarios_not_scored", said))
    periods = scores.periods()
    return {
        "area": owner.name,
        "currency": owner.area.currency,
        "from": request.first.isoformat(),
        "to": request.last.isoformat(),
        "origin": "replay",
        "simulated": bool(owner.area.settings.simulated),
        "periods": periods,
        "models": scores.models(),
        "comparisons": scores.comparisons(),
        "imbalance_sign": imbalance,
        "scenarios": scenarios,
        **notice_fields([*warnings, *(_left_out(periods) if scores.ours else ())]),
    }


def _check_models(models: list[str]) -> None:
    for number, name in enumerate(models):
        if name not in _KNOWN:
            mend = f"Choose from {', '.join(_KNOWN)}. Every rival is scored without being named."
            raise InvalidInput(
                f"There is no model {name!a:.40} to score.", field=f"models.{number}", mend=mend
            )


def _left_out(periods: dict[str, Any]) -> list[Notice]:
    warnings = []
    if periods["scored"] < periods["total"]:
        said = (
            f"Of {periods['total']} periods, {periods['no_outcome']} are left out for lack of a spot price "
            f"and {periods['no_forecast']} for lack of a forecast."
        )
        warnings.append(Notice.warning("periods_left_out", said))
    for name, rival in periods["rivals"].items():
        if rival["left_out"]:
            said = (
                f"`{name}` had no value at the gate for {rival['left_out']} of {periods['scored']} periods. "
                "Compare it by `our_mae_on_same_periods`."
            )
            warnings.append(Notice.warning("rival_incomplete", said))
    return warnings
