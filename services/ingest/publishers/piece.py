"""What a reader makes of a publisher's file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Protocol, Self

import numpy as np

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.source import Source
from services.market import Array
from services.notices import Notice

WindKind = Literal["onshore", "offshore"]


class NoData(InvalidInput):
    """The publisher has nothing for the area and time that were asked for."""


@dataclass(frozen=True)
class Piece:
    """A run of one series in one area, in any order. Pieces may repeat and overlap."""

    zone: str | None
    """As the publisher spells it. None if the file does not say."""
    series: str
    start: Array
    """In UTC. NaT where the wall clock shows no single instant."""
    end: Array
    values: Array
    """MW, or money per MWh. NaN is missing."""
    column: str
    kind: WindKind | None = None
    """None for wind that is a total already."""
    currency: str | None = None
    known_at: Array | None = None
    """Each value's time of publication, if the file has it."""

    def only(self, rows: Array) -> Self:
        known_at = None if self.known_at is None else self.known_at[rows]
        return replace(
            self, start=self.start[rows], end=self.end[rows], values=self.values[rows], known_at=known_at
        )

    def by_label(self, labels: Sequence[str]) -> Iterator[tuple[str, Self]]:
        """The known values, parted by a label on each."""
        rows: dict[str, list[int]] = {}
        for row in np.flatnonzero(~np.isnan(self.values)).tolist():
            rows.setdefault(labels[row], []).append(row)
        return ((label, self.only(np.array(own))) for label, own in rows.items())

    incidental: bool = False
    """Whether the file only quotes this price beside its own, so that another currency is no fault."""


@dataclass(frozen=True)
class LeftOut:
    """A column that is not stored. A `reason` becomes a notice."""

    column: str
    reason: str | None = None
    zone: str | None = None


@dataclass(frozen=True)
class Clock:
    """The zone in which the file's stamps were read."""

    timezone: str


Finding = Piece | LeftOut | Clock | Notice


class Reader(Protocol):
    """A module that reads one format."""

    FORMAT: str

    def recognises(self, source: Source) -> bool:
        """Cheap, and never true of a desk's own table."""

    def read(self, source: Source, options: ReadOptions) -> Iterable[Finding]: ...
