"""Solving a river's bid, and keeping the result."""

from collections.abc import Callable
from datetime import date, datetime

import numpy as np
import orjson

from services import store
from services.bidding.kinds.river.answers import balancing_answer, day_ahead_answer, question
from services.bidding.kinds.river.balancing_market import balancing_rules, least_volume_mw
from services.bidding.kinds.river.balancing_paths import BALANCING_PRICES, HISTORY_DAYS, balancing_paths
from services.bidding.kinds.river.footing import Footing
from services.bidding.kinds.river.inputs import river_of
from services.bidding.kinds.river.models.balancing import balancing_bid
from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.day_ahead import day_ahead_bid
from services.bidding.kinds.river.models.plan import conditions_after
from services.bidding.kinds.river.problems import BalancingProblem, balancing_problem, day_ahead_problem
from services.bidding.kinds.river.requests import RIVER_REQUESTS, BalancingRequest, DayAheadRequest
from services.bidding.kinds.river.standing import deadline_of
from services.engine import Answer, job_kind, owner_of, standing_warnings
from services.engine.models import History
from services.market import instant, stamp
from services.notices import Notice, notice_fields, notices_of
from services.scenarios.models import Paths, build_tree


@job_kind("river_bid", queue="bidding", gate_queue="bidding.gate")
def bid_river(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> Answer:
    day, given = date.fromisoformat(job.parameters["day"]), job.parameters["request"]
    request = RIVER_REQUESTS[given["market"]].model_validate(given)
    with database.connection() as connection:
        owner = owner_of(connection, job)
    if isinstance(request, DayAheadRequest):
        found, conditions = _solve_day_ahead(database, owner, day, request, clock(), report)
    else:
        found, conditions = _solve_balancing(database, owner, day, request, clock(), report)
    solved_from = Footing.of(owner, conditions, owner.area.rules(day)).text()
    deadline = deadline_of({"market": request.market, **found}, owner, day)
    report(1.0)  # A job that was cancelled meanwhile leaves no bid.
    now = clock()
    answer = {
        "day": day.isoformat(),
        "origin": "live" if instant(now) <= deadline else "replay",
        "market": request.market,
        "currency": owner.area.currency,
        "solved_at": stamp(instant(now)),
        **found,
        **notice_fields([*standing_warnings(owner), *notices_of(found)]),
    }
    encoded = orjson.dumps(answer)
    with database.transaction() as connection:
        result = store.JobResult(owner.id, day, request.market, solved_from, encoded, job.created_at)
        if store.save_job_result(connection, result) and answer["origin"] == "live":
            store.issue(connection, question(owner, day, request.market), encoded, {}, now)
    return answer


def _solve_day_ahead(
    database: store.Database,
    owner: store.Owner,
    day: date,
    request: DayAheadRequest,
    now: datetime,
    report: store.Report,
) -> tuple[Answer, Conditions]:
    with database.connection() as connection:
        problem = day_ahead_problem(connection, owner, day, request, now)
    bid = day_ahead_bid(
        problem.conditions,
        problem.paths,
        owner.area.rules(day),
        problem.value,
        request,
        report,
        problem.later,
    )
    answer = day_ahead_answer(bid, river_of(owner), owner.area.day(day), problem.paths.series["spot_price"])
    return answer | notice_fields([*problem.warnings, *bid.warnings]), problem.conditions


def _solve_balancing(
    database: store.Database,
    owner: store.Owner,
    day: date,
    request: BalancingRequest,
    now: datetime,
    report: store.Report,
) -> tuple[Answer, Conditions]:
    with database.connection() as connection:
        problem = balancing_problem(connection, owner, day, request, now)
        paths = problem.paths or _balancing_paths(problem, request.seed)
    cleared, first = problem.cleared, problem.first
    warnings, conditions = cleared.inputs.warnings, problem.measured or cleared.conditions
    if first and problem.measured is None:
        conditions = conditions_after(conditions, cleared.plan(), first)
        message = "The river is taken to have followed its plan so far. Post its levels if it has not."
        warnings.append(Notice.warning("plan_taken_as_followed", message))
    branches = request.branches[: conditions.periods]
    tree = build_tree(paths, range(len(branches)), branches)
    rules, least_mw = balancing_rules(owner.area, day), least_volume_mw(owner.area)
    committed = cleared.committed_mw[first:]
    bid = balancing_bid(conditions, committed, tree, rules, cleared.value, request, report, least_mw=least_mw)
    answer = balancing_answer(bid, river_of(owner), cleared.inputs.day, cleared.committed_mw)
    return answer | notice_fields([*warnings, *bid.warnings]), problem.measured or cleared.conditions


def _balancing_paths(problem: BalancingProblem, seed: int) -> Paths:
    inputs = problem.cleared.inputs
    span = inputs.day.edges[0] - np.timedelta64(HISTORY_DAYS + 7, "D"), inputs.day.edges[-1]
    stored = History(store.load_values(inputs.connection, inputs.owner.area_id, *span, BALANCING_PRICES))
    return balancing_paths(stored, inputs.day, inputs.as_of, len(problem.spot_price), seed)
