"""A post's series, once they have passed every check."""

from dataclasses import dataclass, field
from datetime import time

from services.market import Array, Values
from services.notices import Notice


@dataclass(frozen=True)
class PostedValues(Values):
    """One series, sorted by `start`, then `known_at`, which is NaT (and last) where none was given."""

    row: Array
    """Each value's data row, counted from 1."""
    length_is_guess: Array
    """True where neither `end` nor the series' own spacing gave the length."""


@dataclass(frozen=True)
class Reading:
    """How a file was understood."""

    format: str = "table"
    timezone: str | None = None
    """The zone in which stamps without an offset were read."""
    columns: dict[str, str | None] = field(default_factory=dict)
    """What each of the file's columns became. None if it was left out."""
    zone: str | None = None
    """The publisher's area that was taken, of which the file has `other_zones` too."""
    other_zones: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Upload:
    series: dict[str, PostedValues]
    warnings: list[Notice]
    reading: Reading = field(default_factory=Reading)
    published: time | None = None
    """When first values without a `known_at` appeared on the day before delivery, if not as usual."""
