"""Serving an answer, and the record of those served before their gate."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from threading import Lock
from typing import Any, Literal

import orjson
from cachetools import LRUCache

from services import store
from services.engine.catalogue import MODEL_BY_NAME
from services.engine.owners import require
from services.engine.recorded import Recorded
from services.errors import DatabaseUnavailable, NotFound
from services.market import DAY_AHEAD, Auction, OwnerKind
from services.notices import Notice, notice_fields, notices_of, with_notices

Origin = Literal["live", "replay"]
Answer = dict[str, Any]

_KEPT_BYTES = 16 * 2**20
MOST_RECORDED = 12
_RECORD_FULL = Notice.warning(
    "not_on_record",
    f"This answer is not on record, which holds {MOST_RECORDED} sets of parameters for this day already. "
    "Explore with `origin=replay`, which records nothing.",
)


@dataclass(frozen=True)
class AnswerRequest:
    """Whose answer is wanted, for which day and auction, and from where if that matters."""

    name: str
    day: date | None
    """None is the day for which the auction closes next."""
    origin: Origin | None = None
    auction: Auction = DAY_AHEAD
    owner: store.Owner | None = None
    """The area or asset of that name, if the caller has just read it."""


class NeedsWorker(Exception):
    """The answer is not on record, and takes a solve that this process leaves to a worker."""


class Answers:
    """Serves answers that are derived from the models' records, and keeps the record of those served."""

    def __init__(
        self, database: store.Database, clock: Callable[[], datetime], *, solves: bool = True
    ) -> None:
        """Without `solves`, an answer that takes a solve or a large draw raises `NeedsWorker`."""
        self.database, self.clock, self.solves = database, clock, solves
        self._kept: LRUCache[str, bytes] = LRUCache(_KEPT_BYTES, getsizeof=len)
        self._lock = Lock()

    def owner(self, kind: OwnerKind, asked: AnswerRequest) -> store.Owner:
        """The area or asset whose answer is wanted."""
        if asked.owner is not None:
            return asked.owner
        with self.database.connection() as connection:
            return require(connection, kind, asked.name)

    def issued(
        self, kind: OwnerKind, name: str, *, day: date | None, after: int, limit: int
    ) -> list[store.Issued]:
        with self.database.connection() as connection:
            owner = require(connection, kind, name)
            return store.list_issued(connection, owner.id, day=day, after=after, limit=limit)

    def serve(
        self,
        kind: OwnerKind,
        asked: AnswerRequest,
        product: str,
        parameters: Mapping[str, Any],
        models: Sequence[str],
        derive: Callable[[store.Owner, date, Recorded], Answer],
        *,
        is_heavy: bool = False,
        is_usual: bool = True,
        fingerprint: str = "",
    ) -> Answer:
        """Before the gate, derive the answer and record it. After it, return the last one recorded.

        `is_heavy` says that deriving it takes a solve or a large draw. Answers whose parameters are not the
        usual ones go on record only up to `MOST_RECORDED` sets of parameters for one product and day.
        `fingerprint` must change with whatever the answer reads beside settings and records.
        """
        now = self.clock()
        with self.database.connection() as connection:
            owner = asked.owner or require(connection, kind, asked.name)
            day = asked.day or asked.auction.next_day(owner.area, now)
            question = store.AnswerKey(owner.id, day, product, parameters)
            last = None if asked.origin == "replay" else store.last_issued(connection, question)
            live = asked.origin != "replay" and asked.auction.is_open(owner.area, day, now)
            if last is not None and not live:
                return with_notices(orjson.loads(last))
            if asked.origin == "live" and not live:
                cause = f"No such answer was served before the gate of {day}."
                raise NotFound(cause, field="origin", mend="Leave out `origin` to get the replay.")
            # Equal revisions mean equal settings and records, so what is kept under them cannot go stale.
            key = repr((question, owner.area_id, owner.revision, live, fingerprint))
            with self._lock:
                kept = self._kept.get(key) if owner.up_to_date else None
            if kept is not None and (kept == last or not live):
                return orjson.loads(kept)
            if is_heavy and not self.solves:
                raise NeedsWorker
            is_surplus = live and last is None and not is_usual and _record_is_full(connection, question)
            live = live and not is_surplus
            recorded = Recorded(connection, owner, day, models, now)
            derived = derive(owner, day, recorded)
            answer = {"day": day.isoformat(), "origin": "live" if live else "replay", **derived}
            notices = [*recorded.warnings, *notices_of(derived), *([_RECORD_FULL] if is_surplus else [])]
            answer |= notice_fields(notices)
            encoded = orjson.dumps(answer)
            if owner.up_to_date and not is_surplus:
                with self._lock:
                    self._kept[key] = encoded
            if live and encoded != last:
                versions = {name: MODEL_BY_NAME[name].version for name in recorded.models}
                try:
                    with store.outages():
                        store.issue(connection, question, encoded, versions, now)
                except DatabaseUnavailable as error:
                    # The desk needs its bid more than the record does.
                    unrecorded = Notice.warning(
                        "not_on_record", f"This answer is not on record. {error.cause}"
                    )
                    answer |= notice_fields([*notices, unrecorded])
            return answer


def _record_is_full(connection: store.Connection, question: store.AnswerKey) -> bool:
    return store.count_parameter_sets(connection, question) >= MOST_RECORDED
