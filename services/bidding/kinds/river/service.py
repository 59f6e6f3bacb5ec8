"""Rivers as they are served: bids as jobs, their last results, and plans."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime

import numpy as np
import orjson

from services import store
from services.bidding.kinds.river.answers import plan_answer, question
from services.bidding.kinds.river.balancing_market import GATE_LEAD
from services.bidding.kinds.river.inputs import RiverInputs, river_of
from services.bidding.kinds.river.models.day_ahead import day_ahead_bid
from services.bidding.kinds.river.models.day_ahead_options import DayAheadOptions
from services.bidding.kinds.river.problems import balancing_problem, cleared_day, day_ahead_problem
from services.bidding.kinds.river.requests import DayAheadRequest, RiverRequest, Valuation
from services.bidding.kinds.river.standing import StandingBid, standing_bid
from services.bidding.options import Market
from services.engine import Answer, AnswerRequest, enqueue, require, standing_warnings
from services.errors import Conflict, DatabaseUnavailable, NotFound
from services.market import DAY_AHEAD, instant
from services.notices import notice_fields, notices_of
from services.scenarios.models import Paths


class Rivers:
    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock

    def start_bid(self, name: str, day: date | None, request: RiverRequest) -> store.Job:
        """Whatever can be refused without solving is refused here."""
        now = self._clock()
        with self._database.transaction() as connection:
            owner = require(connection, "asset", name)
            day = day or owner.area.next_day(now)
            if isinstance(request, DayAheadRequest):
                day_ahead_problem(connection, owner, day, request, now)
            else:
                balancing_problem(connection, owner, day, request, now)
            parameters = {"day": day.isoformat(), "request": request.model_dump(mode="json")}
            # A bid is awaited for the day of its market's next gate.
            today = owner.area.days(np.array([instant(now) + GATE_LEAD]))[0].item()
            awaited = DAY_AHEAD.next_day(owner.area, now) if isinstance(request, DayAheadRequest) else today
            return enqueue(connection, "river_bid", owner.id, parameters, for_gate=day == awaited)

    def refresh_bid(self, river: store.Owner, day: date) -> store.Job | StandingBid:
        """Solve the day-ahead bid if it is missing or stale, with the desk's last options for that day."""
        wanted = {"day": day.isoformat(), "request": {"market": "day_ahead"}}
        with self._database.connection() as connection:
            bid = standing_bid(connection, river, day, "day_ahead", None, self._clock())
            jobs = store.find_jobs(connection, "river_bid", river.id, wanted)
        last = next((job for job in jobs if job.status not in ("failed", "cancelled")), None)
        if last is not None and last.status == "queued":
            return last
        if last is not None and last.status == "running":
            cause = "An earlier solve of this day is still running."
            raise Conflict(cause, mend="Check its bid when it has ended.")
        if bid is not None and not bid.staleness:
            return bid
        return self.start_bid(
            river.name, day, DayAheadRequest.model_validate(last.parameters["request"] if last else {})
        )

    def bid(self, asked: AnswerRequest, market: Market) -> Answer:
        """The last bid that was solved, within what is available, and with a notice if it is stale."""
        now = self._clock()
        with self._database.connection() as connection:
            owner = require(connection, "asset", asked.name)
            day = asked.day or owner.area.next_day(now)
            bid = standing_bid(connection, owner, day, market, asked.origin, now)
            if bid is None:
                when = " in time" if asked.origin == "live" else ""
                path = f"/v1/assets/{owner.name}/bids/{day}?market={market}"
                mend = f"Solve it with `gatebid bid`, or POST {path} and wait for its job."
                raise NotFound(f"No {market} bid for {day} has been solved{when}.", field="day", mend=mend)
            record, served = question(owner, day, market), orjson.dumps(bid.answer)
            is_new = bid.is_open and served != store.last_issued(connection, record)
        if is_new and bid.answer["origin"] == "live":
            # A cut bid is what the desk sends, so it goes on record. A failed write must not cost the bid.
            with suppress(DatabaseUnavailable), self._database.transaction() as connection:
                store.issue(connection, record, served, {}, now)
        return bid.answer | notice_fields([*bid.staleness, *notices_of(bid.answer)])

    def plan(self, name: str, day: date | None, valuation: Valuation) -> Answer:
        now = self._clock()
        with self._database.connection() as connection:
            owner = require(connection, "asset", name)
            grid = owner.area.day(day or owner.area.next_day(now))
            cleared = cleared_day(RiverInputs(connection, owner, grid, instant(now)), valuation)
        plan = cleared.plan()
        return {
            "day": grid.date.isoformat(),
            **notice_fields([*standing_warnings(owner), *cleared.inputs.warnings, *plan.warnings]),
            **plan_answer(plan, river_of(owner), grid, cleared.committed_mw),
        }


def river_profit(
    connection: store.Connection, asset: store.Owner, day: date, paths: Paths, now: datetime
) -> float:
    """The expected profit of the best day-ahead bid on these paths."""
    problem = day_ahead_problem(connection, asset, day, DayAheadRequest(), now, paths)
    rules = asset.area.rules(day)
    return day_ahead_bid(
        problem.conditions, paths, rules, problem.value, DayAheadOptions(), lambda _: None
    ).expected_profit
