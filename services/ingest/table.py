"""What every file format is read into, before anything in it is believed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from services.errors import InvalidInput
from services.market import Array


@dataclass(frozen=True)
class RawTable:
    """Equally long columns under Gatebid's names."""

    times: dict[str, Sequence[object] | Array]
    """`start` and its kin: ISO 8601 text with None for a missing cell, or arrays of instants or days."""
    numbers: dict[str, Array]
    """Each series, with NaN for a missing cell."""
    rows: Array
    """The file's data row that each row came from."""
    known_at: object
    """The file's own default for its rows."""
    stamps_are_ends: bool
    factors: dict[str, float]
    """What turns a series into MW, MWh or a price per MWh, if it is in another unit."""
    energies: frozenset[str]


@contextmanager
def numbered_as(rows: Array) -> Iterator[None]:
    """Make a refusal name the file's row, not the table's."""
    try:
        yield
    except InvalidInput as error:
        if error.row is None:
            raise
        row = int(rows[error.row - 1])
        raise InvalidInput(error.cause, mend=error.mend, field=error.field, row=row) from None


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
