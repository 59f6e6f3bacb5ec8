"""Serving a battery's day-ahead bid, and keeping the default one where every process finds it."""

import hashlib
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
import orjson

from services import store
from services.bidding.kinds.battery.answers import BatteryChoice, bid_answer, chosen_plan
from services.bidding.kinds.battery.inputs import ReadInputs
from services.bidding.kinds.battery.models.conditions import Conditions
from services.bidding.kinds.battery.outlook import PriceOutlook
from services.bidding.kinds.battery.stand_in import DEFAULT_BID
from services.bidding.options import BidOptions
from services.engine import (
    Answer,
    AnswerRequest,
    Answers,
    Clock,
    NeedsWorker,
    Recorded,
    enqueue,
    job_kind,
    kind_of,
    owner_of,
)
from services.errors import InvalidInput, NotFound
from services.market import instant
from services.notices import Notice, notice_fields, notices_of

_LONGEST_WAIT = timedelta(seconds=3)
_PAUSE_SECONDS = 0.02
_KEPT = "battery_bid"
_VERSION = 2
"""Raise it when the same inputs give another bid."""


def choice_of(options: BidOptions) -> BatteryChoice:
    """The options that a battery takes. It refuses the others."""
    mend = "A battery's bid takes `strategy`, `risk_aversion`, `alpha`, `scenarios` and `seed`."
    options.refuse_all_but("risk", *BatteryChoice.model_fields, asset="a battery", mend=mend)
    if options.strategy not in ("recommended", "point", "cvar"):
        cause = f"A battery has no strategy `{options.strategy}`."
        raise InvalidInput(cause, field="strategy", mend="Choose from recommended, point and cvar.")
    choice = BatteryChoice(**{name: getattr(options, name) for name in BatteryChoice.model_fields})
    choice.check()
    return choice


@dataclass(frozen=True)
class _Day:
    asset: store.Owner
    date: date
    now: datetime
    conditions: Conditions
    notices: list[Notice]
    kept: store.JobResult | None

    @property
    def limits(self) -> str:
        """A digest of all that decides whether a schedule can be delivered."""
        limits = vars(self.conditions) | {"battery": self.conditions.battery.model_dump()}
        content = [limits, repr(self.asset.area.rules(self.date)), self.notices]
        encoded = orjson.dumps(content, default=np.ndarray.tolist, option=orjson.OPT_SORT_KEYS)
        return hashlib.sha256(encoded).hexdigest()[:24]

    @property
    def fingerprint(self) -> str:
        return f"{self.limits} {_VERSION} {self.asset.revision} {self.asset.up_to_date}"


class BatteryBids:
    """The default bid is solved once for each state of its inputs, by whichever process is first."""

    def __init__(self, answers: Answers, read: ReadInputs) -> None:
        self._answers, self._read = answers, read

    def bid(self, asked: AnswerRequest, choice: BatteryChoice) -> Answer:
        """Before the gate the bid from the latest data, and after it the one on record."""
        return self._serve(asked, choice, self._load(asked))

    def standing_bid(self, asked: AnswerRequest) -> Answer:
        """The default bid. A gateway that finds none for today's inputs asks a worker for it."""
        day = self._load(asked)
        replay = AnswerRequest(asked.name, day.date, "replay", owner=day.asset)
        with suppress(NeedsWorker):
            return self._serve(replay, BatteryChoice(), day)
        self._ask_worker(day, is_open=asked.auction.is_open(day.asset.area, day.date, day.now))
        with suppress(NeedsWorker):
            return self._serve(replay, BatteryChoice(), day := self._load(replay))
        remedy = f"Ask again in a moment, or GET /v1/assets/{asked.name}/bids/{day.date}, which waits for it."
        if day.kept is None:
            raise NotFound(f"The battery's bid for {day.date} is being solved.", field="day", mend=remedy)
        bid = {"day": day.date.isoformat(), "origin": "replay", **orjson.loads(day.kept.answer)}
        if day.kept.basis.startswith(day.limits):
            notice = Notice.info("bid_as_last_solved", f"A bid on newer prices is being solved. {remedy}")
        else:
            said = f"The battery's level, limits or settings have changed since this bid was solved. {remedy}"
            notice = Notice.blocking("battery_bid_stale", said)
        return bid | notice_fields([*notices_of(bid), notice])

    def _ask_worker(self, day: _Day, *, is_open: bool) -> None:
        """A solve takes a moment, so it is waited for, unless the job is seen to be held up."""
        database = self._answers.database
        with database.transaction() as connection:
            # Without a price forecast no worker can help, and that is the reason to give.
            _ = PriceOutlook(connection, day.asset, day.date, day.now).forecast
            job = enqueue(connection, "battery_bid", day.asset.id, {"day": str(day.date)}, for_gate=is_open)
            if job.queue not in store.queues_with_workers(connection):
                return
        while job.status in ("queued", "running") and datetime.now(UTC) - job.created_at < _LONGEST_WAIT:
            time.sleep(_PAUSE_SECONDS)
            with database.connection() as connection:
                job = store.find_job(connection, job.id) or job

    def _load(self, asked: AnswerRequest) -> _Day:
        asset, now = self._answers.owner("asset", asked), self._answers.clock()
        day = asked.day or asset.area.next_day(now)
        as_of = min(instant(now), asset.area.gate_closure(day))
        with self._answers.database.connection() as connection:
            conditions, notices = self._read(connection, asset, asset.area.day(day), as_of).conditions()
            kept = store.load_job_result(connection, asset.id, _KEPT, day)
        return _Day(asset, day, now, conditions, notices, kept)

    def _serve(self, asked: AnswerRequest, choice: BatteryChoice, day: _Day) -> Answer:
        is_default, fingerprint = choice == BatteryChoice(), day.fingerprint
        kept = day.kept if is_default and day.kept and day.kept.basis == fingerprint else None

        def derive(asset: store.Owner, _: date, recorded: Recorded) -> Answer:
            if kept is not None:
                return dict(orjson.loads(kept.answer))
            outlook = PriceOutlook(recorded.connection, asset, day.date, day.now)
            plan = chosen_plan(outlook.valuing(day.conditions), outlook, choice)
            bid = bid_answer(plan, outlook, choice, asset.area.day(day.date), asset.area.rules(day.date))
            bid |= notice_fields([*day.notices, *notices_of(bid)])
            if is_default:
                result = store.JobResult(asset.id, day.date, _KEPT, fingerprint, orjson.dumps(bid), day.now)
                store.save_job_result(recorded.connection, result)
            return bid

        return self._answers.serve(
            "asset",
            AnswerRequest(asked.name, day.date, asked.origin, owner=day.asset),
            "bid",
            DEFAULT_BID | choice.model_dump(exclude_defaults=True),
            [],
            derive,
            is_heavy=kept is None,
            is_usual=is_default,
            fingerprint=fingerprint,
        )


@job_kind("battery_bid", queue="bidding.reads", gate_queue="pipeline.gate", priority=2, is_internal=True)
def solve_default_bid(
    database: store.Database, clock: Clock, job: store.Job, report: store.Report
) -> dict[str, Any]:
    """Solve and keep the default bid that the board or readiness has missed. Nothing goes on record."""
    with database.connection() as connection:
        asset = owner_of(connection, job)
    asked = AnswerRequest(asset.name, date.fromisoformat(job.parameters["day"]), owner=asset)
    kind_of(asset).standing_bid(Answers(database, clock), asked, BidOptions())
    return {}
