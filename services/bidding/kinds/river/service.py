"""Rivers as they are served: bids as jobs, their last results, and plans."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime

import orjson

from services import store
from services.bidding.kinds.river.answers import plan_answer, question
from services.bidding.kinds.river.inputs import RiverInputs, river_of
from services.bidding.kinds.river.models.day_ahead import day_ahead_bid
from services.bidding.kinds.river.models.day_ahead_options import DayAheadOptions
from services.bidding.kinds.river.problems import balancing_problem, cleared_day, day_ahead_problem
from services.bidding.kinds.river.requests import DayAheadRequest, RiverRequest, Valuation
from services.bidding.kinds.river.standing import standing_bid
from services.bidding.options import Market
from services.engine import Answer, AnswerRequest, require, standing_warnings
from services.errors import DatabaseUnavailable, NotFound
from services.market import instant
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
            return store.enqueue(connection, "river_bid", owner.id, parameters)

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
