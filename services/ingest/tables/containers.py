"""Each kind of file as a grid."""

import re
from collections.abc import Callable
from dataclasses import replace

from services.errors import InvalidInput
from services.ingest.delimited import check_extent, split_rows
from services.ingest.source import Source
from services.ingest.table import shown
from services.ingest.tables.grid import SUMMARY, Grid, grid_of_rows
from services.ingest.tables.json_rows import grid_of_json
from services.ingest.tables.parquet import read_parquet


def read_grid(source: Source, is_key: Callable[[str], bool], summary: re.Pattern[str] = SUMMARY) -> Grid:
    """The file's one table. The arguments are those of `grid_of_rows`."""
    match source.kind:
        case "text":
            check_extent(source.text, source.delimiter)
            rows = split_rows(source.text, source.delimiter)
            return grid_of_rows(rows, is_key, delimiter=source.delimiter, summary=summary)
        case "json":
            return grid_of_json(source.json, is_key)
        case "parquet":
            return read_parquet(source.content)
        case "workbook":
            sheets = source.sheets.items()
            return _only_table(
                {name: grid_of_rows(rows, is_key, summary=summary) for name, rows in sheets}, is_key
            )
        case "html" if source.rows:
            return grid_of_rows(source.rows, is_key, summary=summary)
        case "xml" if "<!DOCTYPE" in source.head:
            raise InvalidInput("The XML declares a DTD or entities.", mend="Send it without them.")
    raise source.unsupported()


def _only_table(sheets: dict[str, Grid], is_key: Callable[[str], bool]) -> Grid:
    tables = [name for name, grid in sheets.items() if any(map(is_key, grid.headers))] or list(sheets)[:1]
    if len(tables) > 1:
        cause = f"The sheets {shown(tables[0])} and {shown(tables[1])} both hold a table."
        raise InvalidInput(cause, mend="Save each as a file of its own.")
    if not tables:
        return Grid([], [])
    return replace(sheets[tables[0]], titles=[*sheets[tables[0]].titles, tables[0]])
