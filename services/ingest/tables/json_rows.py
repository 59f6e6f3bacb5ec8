"""JSON as a grid: Gatebid's own body, a bare list, or a vendor's rows or columns under any key."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.table import printable, shown
from services.ingest.tables.grid import Grid
from services.market import suggest

_OWN_KEYS = ("rows", "known_at")
_SHAPE = 'Send {"rows": [{"start": "2025-01-01T00:00:00Z", ...}, ...]}.'
_DEEPEST = 4


def grid_of_json(body: Any, is_key: Callable[[str], bool]) -> Grid:
    """`is_key` knows the time's key, which tells the table from other lists."""
    if isinstance(body, list):
        return _of_records(body)
    for key in body:
        nearest = suggest(printable(key), _OWN_KEYS)
        # Beside a vendor's rows anything may stand, but a misspelt `known_at` must not be lost.
        if key not in _OWN_KEYS and ("rows" in body or key.lower().replace("_", "") == "knownat"):
            raise InvalidInput(
                f"The body takes no key {shown(key)}.", field=printable(key), mend=nearest or _SHAPE
            )
    if isinstance(body.get("rows"), list):
        return replace(_of_records(body["rows"]), known_at=body.get("known_at"))
    found = list(_tables(body, [], _DEEPEST))
    found = [(key, grid) for key, grid in found if any(map(is_key, grid.headers))] or found
    if not found:
        raise InvalidInput("The body has no list `rows`.", field="rows", mend=_SHAPE)
    if len(found) > 1:
        cause = f"The keys {shown(found[0][0])} and {shown(found[1][0])} both hold rows."
        raise InvalidInput(cause, field="rows", mend="Send one of them at a time.")
    return replace(found[0][1], known_at=body.get("known_at"))


def _tables(
    members: dict[str, Any], above: list[str], depth: int, key: str = ""
) -> Iterator[tuple[str, Grid]]:
    """Each table with its key. What stands beside and above it, such as a unit, becomes its titles."""
    titles = [*above, *_texts(members)]
    lists = {name: each for name, each in members.items() if isinstance(each, list) and each}
    columns = {name: each for name, each in lists.items() if not isinstance(each[0], dict | list)}
    if len(columns) > 1 and len(set(map(len, columns.values()))) == 1:
        limits.check_size(rows=len(next(iter(columns.values()))), columns=len(columns))
        yield key, Grid(list(map(_encodable, columns)), [*columns.values()], has_serials=False, titles=titles)
    for name, each in members.items():
        if name in lists and isinstance(each[0], dict):
            yield name, replace(_of_records(each), titles=[*titles, printable(name)])
        elif isinstance(each, dict) and depth:
            yield from _tables(each, titles, depth - 1, name)


def _texts(members: dict[str, Any]) -> list[str]:
    inner = (each.values() if isinstance(each, dict) else [each] for each in members.values())
    return [printable(text) for text in chain.from_iterable(inner) if isinstance(text, str)][
        : limits.MAX_COLUMNS
    ]


def _of_records(rows: list[Any]) -> Grid:
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            raise InvalidInput("It is not an object.", field="rows", row=number, mend=_SHAPE)
    names = list(dict.fromkeys(chain.from_iterable(rows))) or ["start"]
    limits.check_size(rows=len(rows), columns=len(names))
    return Grid(
        list(map(_encodable, names)), [[row.get(name) for row in rows] for name in names], has_serials=False
    )


def _encodable(name: str) -> str:
    return name.encode(errors="backslashreplace").decode()
