"""Each kind of file as a grid."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.delimited import check_extent, split_rows
from services.ingest.source import Source
from services.ingest.table import printable, shown
from services.ingest.tables.grid import Grid, grid_of_rows
from services.ingest.tables.parquet import read_parquet
from services.market import suggest

_JSON_KEYS = ("rows", "known_at")
_JSON_SHAPE = 'Send {"rows": [{"start": "2025-01-01T00:00:00Z", ...}, ...]}.'


def read_grid(source: Source, names_time: Callable[[str], bool]) -> Grid:
    match source.kind:
        case "text":
            check_extent(source.text, source.delimiter)
            rows = split_rows(source.text, source.delimiter)
            return grid_of_rows(rows, names_time, delimiter=source.delimiter)
        case "json":
            return _of_json(source.json)
        case "parquet":
            return read_parquet(source.content)
        case "workbook":
            return _of_workbook(source, names_time)
        case "html" if source.rows:
            return grid_of_rows(source.rows, names_time)
        case "xml" if "<!DOCTYPE" in source.head:
            raise InvalidInput("The XML declares a DTD or entities.", mend="Send it without them.")
    raise source.unsupported()


def _of_workbook(source: Source, names_time: Callable[[str], bool]) -> Grid:
    grids = {name: grid_of_rows(rows, names_time) for name, rows in source.sheets.items()}
    tables = [name for name, grid in grids.items() if any(map(names_time, grid.headers))] or list(grids)[:1]
    if len(tables) > 1:
        cause = f"The sheets {shown(tables[0])} and {shown(tables[1])} both hold a table."
        raise InvalidInput(cause, mend="Save each as a file of its own.")
    if not tables:
        return Grid([], [])
    return replace(grids[tables[0]], titles=[*grids[tables[0]].titles, tables[0]])


def _of_json(body: Any) -> Grid:
    if isinstance(body, list):
        body = {"rows": body}
    for key in body:
        if key not in _JSON_KEYS:
            mend = suggest(printable(key), _JSON_KEYS) or _JSON_SHAPE
            raise InvalidInput(f"The body takes no key {shown(key)}.", field=printable(key), mend=mend)
    rows = body.get("rows")
    if not isinstance(rows, list):
        raise InvalidInput("The body has no list `rows`.", field="rows", mend=_JSON_SHAPE)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            raise InvalidInput("It is not an object.", field="rows", row=number, mend=_JSON_SHAPE)
    names = list(dict.fromkeys(chain.from_iterable(rows))) or ["start"]
    limits.check_size(rows=len(rows), columns=len(names))
    return Grid(
        [name.encode(errors="backslashreplace").decode() for name in names],
        [[row.get(name) for row in rows] for name in names],
        numbers_are_text=False,
        known_at=body.get("known_at"),
    )
