"""Finding what the desk must be told, and queueing each thing once."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import product
from typing import Any, TypeVar
from uuid import uuid4

from services import store
from services.bidding.board import Board, BoardRequest, BoardRow
from services.bidding.schedule import is_traded
from services.bidding.webhooks.delivery import message_body
from services.bidding.webhooks.settings import EventType, WebhookSettings
from services.engine import JOB_KINDS, Answers, Clock
from services.market import AUCTIONS, Auction, moment
from services.notices import notice_fields

T = TypeVar("T")

_FAILURES_TOLD_FOR = timedelta(days=1)
_REMEMBERED_FOR = timedelta(days=7)
_NAMED_IN_THE_TEXT = 5
_STALE = ("approved_order_stale", "approved_order_not_deliverable")
_SAID: dict[EventType, str] = {
    "order.blocked": "blocked",
    "order.unapproved": "not approved",
    "order.stale": "approved, but overtaken by newer data",
}


class Watch:
    """Looks at the board and at the jobs. Any number of workers can do so at once."""

    def __init__(self, database: store.Database, clock: Clock, settings: WebhookSettings) -> None:
        self._database, self._clock, self._settings = database, clock, settings
        self._board = Board(Answers(database, clock, solves=False))

    def look(self) -> None:
        """Queue a message for whatever has not been told yet."""
        now = self._clock()
        with self._database.connection() as connection:
            areas = store.list_owners(connection, "area")
            failed = store.failed_jobs(connection, created_after=now - _FAILURES_TOLD_FOR)
            store.forget_told(connection, before=now - _REMEMBERED_FOR)
        self._tell_of_failures(failed, now)
        for area, auction in product(areas, AUCTIONS.values()):
            self._tell_of_orders(area, auction, now)

    def _tell_of_orders(self, area: store.Owner, auction: Auction, now: datetime) -> None:
        day = auction.next_day(area.area, now)
        gate = moment(auction.gate_closure(area.area, day))
        due = [each for each in self._settings.minutes_before_gate if gate - now <= timedelta(minutes=each)]
        with self._database.connection() as connection:
            is_near = bool(due) and is_traded(connection, area, auction, day)
            if not (is_near or store.any_approval(connection, area.id, day, auction.name)):
                return
        rows, order = self._board.rows(BoardRequest(day, auction, area.name)), f"{auction.name} {day}"

        def message(event: EventType, new: Sequence[BoardRow]) -> tuple[str, dict[str, Any]]:
            more = len(new) - _NAMED_IN_THE_TEXT
            names = ", ".join(row.asset for row in new[:_NAMED_IN_THE_TEXT]) + f" and {more} more" * (
                more > 0
            )
            minutes = (gate - now) // timedelta(minutes=1)
            text = f"{area.name}, {auction.name} for {day}, {minutes} minutes to the gate."
            text += f" {_SAID[event].capitalize()}: {names}."
            assets = [
                {"asset": row.asset, "status": row.status, "notices": notice_fields(row.notices)["notices"]}
                for row in new
            ]
            return text, {
                "area": area.name,
                "market": auction.name,
                "day": day,
                "gate_closure": gate,
                "assets": assets,
            }

        stale = {
            f"{row.asset} {order} {row.version} {row.status}": row
            for row in rows
            if row.approved and any(notice.code in _STALE for notice in row.notices)
        }
        self._tell("order.stale", stale, partial(message, "order.stale"), until=gate)
        if is_near:
            reminder = f"{order} {min(due)}"
            blocked = {f"{row.asset} {reminder}": row for row in rows if row.status == "blocked"}
            self._tell("order.blocked", blocked, partial(message, "order.blocked"), until=gate)
            unapproved = {f"{row.asset} {reminder}": row for row in _awaiting_approval(rows)}
            self._tell("order.unapproved", unapproved, partial(message, "order.unapproved"), until=gate)

    def _tell_of_failures(self, failed: Sequence[tuple[store.Job, str | None]], now: datetime) -> None:
        of_jobs, of_feeds = dict[str, dict[str, Any]](), dict[str, dict[str, Any]]()
        for job, name in failed:
            item = {"job": job.id, "kind": job.kind, "of": name, "detail": (job.problem or {}).get("detail")}
            if source := job.parameters.get("source") if job.kind == "sync" else None:
                # A feed that is down fails at every turn, and once an hour is often enough to hear of it.
                of_feeds[f"{name} {source} {int(job.created_at.timestamp()) // 3600}"] = item | {
                    "kind": source
                }
            elif name or not (job.kind in JOB_KINDS and JOB_KINDS[job.kind].is_internal):
                # The others are reads, whose callers have had the error.
                of_jobs[str(job.id)] = item

        def message(noun: str, new: Sequence[dict[str, Any]]) -> tuple[str, dict[str, Any]]:
            last, others = new[-1], f" {len(new) - 1} more failed." * (len(new) > 1)
            whose = f" of {last['of']}" if last["of"] else ""
            return f"The {noun} {last['kind']}{whose} failed. {last['detail']}{others}", {"failures": new}

        self._tell("job.failed", of_jobs, partial(message, "job"), until=now + _FAILURES_TOLD_FOR)
        self._tell("feed.failed", of_feeds, partial(message, "feed"), until=now + _FAILURES_TOLD_FOR)

    def _tell(
        self,
        event: EventType,
        facts: Mapping[str, T],
        message: Callable[[Sequence[T]], tuple[str, dict[str, Any]]],
        *,
        until: datetime,
    ) -> None:
        """Queue one message about those of the facts whose keys are new."""
        if not facts or event not in self._settings.events:
            return
        now = self._clock()
        with self._database.transaction() as connection:
            fresh = store.note_told(connection, [f"{event} {key}" for key in facts], now)
            if new := [fact for key, fact in facts.items() if f"{event} {key}" in fresh]:
                body, endpoints = message_body(event, *message(new), now), self._settings.endpoints
                store.add_message(
                    connection,
                    f"msg_{uuid4().hex}",
                    body,
                    [each.id for each in endpoints],
                    now=now,
                    until=until,
                )


def _awaiting_approval(rows: Sequence[BoardRow]) -> list[BoardRow]:
    """A portfolio's output is sold by its own order or by its members', so either's approval will do."""
    approved = {row.asset for row in rows if row.approved}
    covered = {row.asset for row in rows if row.approved or approved.intersection(row.portfolios)}
    portfolios = {name for row in rows for name in row.portfolios}
    lacking = {name for row in rows if row.asset not in covered for name in row.portfolios}
    return [row for row in rows if row.asset not in covered and row.asset not in portfolios - lacking]
