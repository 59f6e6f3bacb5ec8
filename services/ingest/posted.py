"""A post's series, once they have passed every check."""

from dataclasses import dataclass

from services.market import Array, Values


@dataclass(frozen=True)
class PostedValues(Values):
    """One series, sorted by `start`, then `known_at`, which is NaT (and last) where none was given."""

    row: Array
    """Each value's data row, counted from 1."""
    length_is_guess: Array
    """True where neither `end` nor the series' own spacing gave the length."""


@dataclass(frozen=True)
class Upload:
    series: dict[str, PostedValues]
    warnings: list[str]
