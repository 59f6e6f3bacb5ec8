"""A publisher's rows or records as columns, with their periods."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.publishers.clock import read_wall_clock
from services.ingest.source import Source
from services.ingest.table import check_distinct, shown
from services.market import HOUR, MINUTE, Array

Columns = dict[str, list[Any]]

AS_DELIVERED = "Send the file as its publisher delivered it."
_SLASHED = re.compile(r"[0-9]{1,2}/")


def tidy(cell: object) -> str:
    return " ".join(str(cell).split())


def top_rows(source: Source) -> list[list[str]]:
    """The first few rows as text."""
    return [list(map(tidy, row)) for row in source.top]


def headers(source: Source, member: str) -> list[str]:
    """The first row, or the keys of the first JSON record, in a bare list or under `member`."""
    if source.kind != "json":
        return next(iter(top_rows(source)), [])
    found = _listed(source, member)
    return list(found[0]) if isinstance(found, list) and found and isinstance(found[0], dict) else []


def read_columns(source: Source, member: str) -> Columns:
    """The columns under `headers`."""
    if source.kind == "json":
        return from_records(_listed(source, member))
    return from_rows([tidy(cell) for cell in source.rows[0]], source.rows[1:])


def _listed(source: Source, member: str) -> object:
    return source.json.get(member) if isinstance(source.json, dict) else source.json


def from_rows(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> Columns:
    """A row of another width is refused: a cut or a stray delimiter would move or shorten its values."""
    check_distinct(filter(None, names))
    width = max((index + 1 for index, name in enumerate(names) if name), default=0)
    rows = [row for row in rows if any(cell != "" for cell in row)]
    for number, row in enumerate(rows, 1):
        if len(row) < width or any(cell != "" for cell in row[len(names) :]):
            raise InvalidInput(
                f"It has {len(row)} cells under {width} headers.", row=number, mend=AS_DELIVERED
            )
    return {name: [row[index] for row in rows] for index, name in enumerate(names) if name}


def records(found: object) -> list[dict[str, Any]]:
    if not isinstance(found, list) or not all(isinstance(record, dict) for record in found):
        raise InvalidInput("The JSON has something else where objects belong.", mend=AS_DELIVERED)
    return found


def from_records(found: object) -> Columns:
    """A member that a record lacks, or a record that is null, gives missing cells."""
    rows = records([each or {} for each in found] if isinstance(found, list) else found)
    names = dict.fromkeys(name for row in rows for name in row)
    limits.check_size(rows=len(rows), columns=len(names))
    return {name: [row.get(name) for row in rows] for name in names}


def groups(keys: Iterable[object]) -> dict[str, Array]:
    """The rows of each key, for files that hold areas or series one below the other."""
    rows: dict[str, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(tidy(key), []).append(row)
    limits.check_count(len(rows), limits.MAX_COLUMNS, "areas and series")
    return {key: np.array(own) for key, own in rows.items()}


def read_utc(columns: Columns, name: str) -> Array:
    if name not in columns:
        raise InvalidInput(f"The file has no {shown(name)}.", field="file", mend=AS_DELIVERED)
    return read_stamps(list(map(str, columns[name])), name)


def read_stamps(cells: Sequence[str], column: str) -> Array:
    """For publishers who write no slashes: those are a spreadsheet's, which may put the month first."""
    if slashed := next(filter(_SLASHED.match, cells), None):
        cause = f"{shown(slashed)} is not the publisher's way to write a date, and may have its month first."
        raise InvalidInput(cause, field=column, row=cells.index(slashed) + 1, mend=AS_DELIVERED)
    return read_wall_clock(cells, column)


def spaced_lengths(start: Array) -> Array:
    """Periods' lengths from their starts alone: an hour, or the file's finest step if it is split."""
    hour = start.astype("datetime64[h]")
    minute = (start - hour) // MINUTE
    split = np.unique(hour[minute > 0])
    # A file can end on the first part of an hour.
    is_split = np.isin(hour, split) | (np.isin(hour - HOUR, split) & ~np.isin(hour + HOUR, hour))
    return np.where(is_split, np.gcd.reduce(np.append(minute, 60)), 60) * MINUTE


def check_spacing(start: Array) -> None:
    """Refuse rows by the day, week or month, which starts alone would pass off as hours."""
    if not (np.diff(np.unique(start)) <= HOUR).any():
        cause = "The rows' spacing does not show hours or quarter hours."
        raise InvalidInput(cause, field="file", mend="Download the file by the hour or quarter hour.")
