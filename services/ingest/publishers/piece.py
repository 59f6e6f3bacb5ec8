"""What a reader makes of a publisher's file."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Protocol

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.source import Source
from services.market import Array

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


@dataclass(frozen=True)
class LeftOut:
    """A column that is not stored. A `reason` becomes a warning."""

    column: str
    reason: str | None = None
    zone: str | None = None


@dataclass(frozen=True)
class Clock:
    """The zone in which the file's stamps were read."""

    timezone: str


@dataclass(frozen=True)
class Caveat:
    """A warning in a reader's own words."""

    text: str


Finding = Piece | LeftOut | Clock | Caveat


class Reader(Protocol):
    """A module that reads one format."""

    FORMAT: str

    def recognises(self, source: Source) -> bool:
        """Cheap, and never true of a desk's own table."""

    def read(self, source: Source, options: ReadOptions) -> Iterable[Finding]: ...
