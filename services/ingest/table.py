"""How a refusal names a table's rows, columns and cells."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from services.errors import InvalidInput
from services.market import Array


class RepeatedPeriod(InvalidInput):
    """Several rows claim one period."""


@contextmanager
def numbered_as(rows: Array, repeats_remedy: Callable[[], str | None] | None = None) -> Iterator[None]:
    """Make a refusal name the file's row, not the table's, and say what tells repeats apart."""
    try:
        yield
    except InvalidInput as error:
        if error.row is None:
            raise
        row = int(rows[error.row - 1])
        remedy = repeats_remedy and isinstance(error, RepeatedPeriod) and repeats_remedy()
        raise type(error)(error.cause, mend=remedy or error.mend, field=error.field, row=row) from None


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
