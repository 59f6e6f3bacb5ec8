"""Paths as the bytes of a reply. A worker writes a large one, since writing it is much of the work."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import numpy as np
import orjson
from pydantic import BaseModel

from services.engine import Answers, heavy_read
from services.engine.models import CENTRAL_LEVELS
from services.market import Area, Array, stamps
from services.notices import Notice, notice_fields, notices_of
from services.scenarios.models.paths import Paths
from services.scenarios.models.reduction import Reduction
from services.scenarios.service import Scenarios, Subject

_DECIMALS = 4
_LEVELS = [f"{level:g}" for level in CENTRAL_LEVELS]
_MOST_SMALL_VALUES, _MOST_SMALL_REDUCED = 50_000, 500
"""Up to so many paths times periods, and paths to reduce, a draw takes a few hundredths of a second."""


class ScenarioRead(BaseModel):
    """Which paths are wanted, and in which form."""

    area: str
    asset: str | None
    day: date
    count: int
    seed: int
    days: int
    reduce_to: int | None
    reduction: Reduction
    summary: bool
    as_csv: bool

    def is_small(self, area: Area) -> bool:
        """Whether the gateway may draw them itself."""
        values = self.count * self.days * len(area.day(self.day))
        return values <= _MOST_SMALL_VALUES and (self.reduce_to is None or self.count <= _MOST_SMALL_REDUCED)


@dataclass(frozen=True)
class ScenarioReply:
    """A body, and what a CSV body has no room for."""

    body: bytes | memoryview
    notices: list[Notice]
    distance_lost: float

    def to_bytes(self) -> bytes:
        """A line of JSON, and then the body."""
        head = {**notice_fields(self.notices), "distance_lost": float(self.distance_lost)}
        return orjson.dumps(head, option=orjson.OPT_APPEND_NEWLINE) + self.body

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        """The inverse of `to_bytes`."""
        end = content.index(b"\n")
        head = orjson.loads(content[:end])
        # A copy of many megabytes would hold up the gateway's bids.
        return cls(memoryview(content)[end + 1 :], notices_of(head), head["distance_lost"])


def scenario_reply(scenarios: Scenarios, subject: Subject, read: ScenarioRead) -> ScenarioReply:
    """Draw the paths and write them."""
    paths = scenarios.paths(
        subject, **read.model_dump(include={"count", "seed", "days", "reduce_to", "reduction"})
    )
    if read.as_csv:
        body = _fan_csv(paths) if read.summary else _paths_csv(paths)
    else:
        body = _dumps(
            {
                "day": subject.day,
                "currency": subject.owner.area.currency,
                **notice_fields(paths.warnings),
                "starts": stamps(paths.start),
                "ends": stamps(paths.end),
                "distance_lost": paths.distance_lost,
                **({"fan": _fan(paths)} if read.summary else {"scenarios": _scenarios(paths)}),
            }
        )
    return ScenarioReply(body, paths.warnings, paths.distance_lost)


@heavy_read("scenario_read", ScenarioRead, queue="scenarios")
def read_scenarios(answers: Answers, read: ScenarioRead) -> bytes:
    """A `ScenarioReply` as bytes."""
    scenarios = Scenarios(answers.database, answers.clock)
    return scenario_reply(scenarios, scenarios.subject(read.area, read.asset, read.day), read).to_bytes()


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def _rounded(values: Array) -> Array:
    return np.ascontiguousarray(np.round(values.astype(float), _DECIMALS) + 0.0)


def _scenarios(paths: Paths) -> list[dict[str, Any]]:
    rows = zip(paths.probability.tolist(), *map(_rounded, paths.series.values()), strict=True)
    return [dict(zip(("probability", *paths.series), row, strict=True)) for row in rows]


def _fan(paths: Paths) -> dict[str, dict[str, Array]]:
    return {
        name: dict(zip(_LEVELS, _rounded(paths.fan(name, CENTRAL_LEVELS)), strict=True))
        for name in paths.series
    }


def _paths_csv(paths: Paths) -> bytes:
    labels = [f"{number},{chance}" for number, chance in enumerate(paths.probability.tolist(), start=1)]
    return _long_form(paths, "scenario,probability", labels, paths.series)


def _fan_csv(paths: Paths) -> bytes:
    return _long_form(
        paths, "level", _LEVELS, {name: paths.fan(name, CENTRAL_LEVELS) for name in paths.series}
    )


def _long_form(paths: Paths, heading: str, labels: list[str], series: dict[str, Array]) -> bytes:
    """A row for each label and period, and a column for each series."""
    periods = [f"{a},{b}".encode() for a, b in zip(stamps(paths.start), stamps(paths.end), strict=True)]
    blocks = [f"{heading},start,end,{','.join(series)}\r\n".encode()]
    for label, *values in zip(map(str.encode, labels), *series.values(), strict=True):
        # A JSON table of numbers is CSV but for its brackets, and far quicker to write.
        rows = _dumps(_rounded(np.column_stack(values)))[2:-2].split(b"],[")
        blocks.append(b"".join(b"%b,%b,%b\r\n" % (label, *row) for row in zip(periods, rows, strict=True)))
    return b"".join(blocks)
