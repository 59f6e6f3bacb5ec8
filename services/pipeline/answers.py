"""Serving an answer, and the record of those served before their gate."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from threading import Lock
from typing import Any, Literal

import orjson
from cachetools import LRUCache

from services import store
from services.errors import DatabaseUnavailable, NotFound
from services.market import OwnerKind, instant
from services.notices import Notice, notice_fields, notices_of, with_notices
from services.pipeline.catalogue import MODEL_BY_NAME
from services.pipeline.owners import require
from services.pipeline.recorded import Recorded

Origin = Literal["live", "replay"]
Answer = dict[str, Any]

_KEPT_BYTES = 16 * 2**20


@dataclass(frozen=True)
class Asked:
    """Whose answer, for which day (None: the one whose gate closes next), and from where if that matters."""

    name: str
    day: date | None
    origin: Origin | None = None


class Answers:
    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock
        self._kept: LRUCache[str, bytes] = LRUCache(_KEPT_BYTES, getsizeof=len)
        self._lock = Lock()

    def issued(
        self, kind: OwnerKind, name: str, *, day: date | None, after: int, limit: int
    ) -> list[store.Issued]:
        with self._database.connection() as connection:
            owner = require(connection, kind, name)
            return store.list_issued(connection, owner.id, day=day, after=after, limit=limit)

    def serve(
        self,
        kind: OwnerKind,
        asked: Asked,
        product: str,
        parameters: Mapping[str, Any],
        models: Sequence[str],
        derive: Callable[[store.Owner, date, Recorded], Answer],
    ) -> Answer:
        """Before the gate, derive the answer and record it. After it, return the last one recorded."""
        now = self._clock()
        with self._database.connection() as connection:
            owner = require(connection, kind, asked.name)
            day = asked.day or owner.area.next_day(now)
            question = store.Question(owner.id, day, product, parameters)
            last = None if asked.origin == "replay" else store.last_issued(connection, question)
            live = asked.origin != "replay" and instant(now) <= owner.area.gate_closure(day)
            if last is not None and not live:
                return with_notices(orjson.loads(last))
            if asked.origin == "live" and not live:
                cause = f"No such answer was served before the gate of {day}."
                raise NotFound(cause, field="origin", mend="Leave out `origin` to get the replay.")
            # Equal revisions mean equal settings and records, so what is kept under them cannot go stale.
            key = repr((question, owner.area_id, owner.revision, live))
            with self._lock:
                kept = self._kept.get(key) if owner.up_to_date else None
            if kept is not None and (kept == last or not live):
                return orjson.loads(kept)
            recorded = Recorded(connection, owner, day, models, now)
            derived = derive(owner, day, recorded)
            answer = {"day": day.isoformat(), "origin": "live" if live else "replay", **derived}
            notices = [*recorded.warnings, *notices_of(derived)]
            answer |= notice_fields(notices)
            encoded = orjson.dumps(answer)
            if owner.up_to_date:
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
