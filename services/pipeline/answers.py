"""Serving an answer, and the record of those served before their gate."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal

import orjson

from services import store
from services.errors import NotFound
from services.market import OwnerKind, instant
from services.pipeline.catalogue import MODEL_BY_NAME
from services.pipeline.owners import require
from services.pipeline.recorded import Recorded

Origin = Literal["live", "replay"]
Answer = dict[str, Any]


@dataclass(frozen=True)
class Asked:
    """Whose answer, for which day (None: the one whose gate closes next), and from where if that matters."""

    name: str
    day: date | None
    origin: Origin | None = None


class Answers:
    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock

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
                return orjson.loads(last)
            if asked.origin == "live" and not live:
                cause = f"No such answer was served before the gate of {day}."
                raise NotFound(cause, field="origin", mend="Leave out `origin` to get the replay.")
            recorded = Recorded(connection, owner, day, models, now)
            derived = derive(owner, day, recorded)
            answer = {"day": day.isoformat(), "origin": "live" if live else "replay", **derived}
            answer["warnings"] = [*recorded.warnings, *derived["warnings"]]
            if live and (encoded := orjson.dumps(answer)) != last:
                versions = {name: MODEL_BY_NAME[name].version for name in recorded.models}
                store.issue(connection, question, encoded, versions, now)
            return answer
