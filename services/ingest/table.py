"""What every file format is read into, before anything in it is believed."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from services.errors import InvalidInput, TooLarge

MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
SPLIT_THE_POST = "Post it in parts, such as a year at a time."


@dataclass(frozen=True)
class RawTable:
    """Equally long columns of unchecked cells, under Gatebid's names. None is a missing cell."""

    columns: dict[str, Sequence[object]]
    numbers_are_text: bool
    """Whether the format has no numbers of its own, so that "41.2" is one."""
    known_at: object = None
    """The file's own default for its rows."""


def check_size(*, rows: int, columns: int) -> None:
    """A reader calls this before it builds columns: a few sparse rows can stand for very many cells."""
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise TooLarge(
            f"The table has {rows:,} rows of {columns:,} columns; "
            f"a post takes {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells.",
            mend=SPLIT_THE_POST,
        )


def check_distinct(names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            cause = f"The name {shown(name)} stands {count} times."
            raise InvalidInput(cause, field=printable(name), mend="Keep one, or rename the others.")


def shown(cell: object) -> str:
    """A cell as an error quotes it: short, and safe to encode."""
    return "A list or an object" if isinstance(cell, list | dict) else repr(cell)[:60]


def printable(name: str) -> str:
    """A name that is safe to encode: JSON can spell half of a surrogate pair."""
    return name[:80].encode(errors="backslashreplace").decode()
