"""A publisher's rows or records as columns, with their periods and their decimal mark."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.delimited import split_rows
from services.ingest.options import ReadOptions
from services.ingest.publishers.clock import read_wall_clock
from services.ingest.publishers.numbers import Decimal
from services.ingest.source import Source
from services.ingest.table import check_distinct, shown
from services.market import HOUR, MINUTE, Array

Columns = dict[str, list[Any]]

AS_DELIVERED = "Send the file as its publisher delivered it."
_TOP_ROWS = 16
_SLASHED = re.compile(r"[0-9]{1,2}/")
_UTC_MARK = re.compile(r"(Z|\+00:?00)$")
_LAST_MARK = re.compile(r"([.,])([0-9]+)$")


def tidy(cell: object) -> str:
    return " ".join(str(cell).split())


def top_rows(source: Source) -> list[list[str]]:
    """The first few rows as text. Delimited text is not parsed beyond them."""
    rows: Iterable[list[Any]] = (
        split_rows(source.head, source.delimiter) if source.kind == "text" else source.rows
    )
    top = []
    with suppress(InvalidInput):  # The head can end inside a quote.
        for row in islice(rows, _TOP_ROWS):
            top.append([tidy(cell) for cell in row])
    return top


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
    return read_stamps([_UTC_MARK.sub("", str(cell)) for cell in columns[name]], name)


def read_stamps(cells: Sequence[str], column: str) -> Array:
    """For publishers who write no slashes: those are a spreadsheet's, which may put the month first."""
    if slashed := next(filter(_SLASHED.match, cells), None):
        cause = f"{shown(slashed)} is not the publisher's way to write a date, and may have its month first."
        raise InvalidInput(cause, field=column, row=cells.index(slashed) + 1, mend=AS_DELIVERED)
    return read_wall_clock(cells, column)


def wall_lengths(start: Array, end: Array) -> Array:
    """Periods' lengths from their wall-clock edges, which a clock change moves an hour apart or together."""
    length = end - start
    return np.where(
        length <= 0 * HOUR, length + HOUR, length - HOUR * ((length > HOUR) & (length <= 2 * HOUR))
    )


def spaced_lengths(start: Array) -> Array:
    """Periods' lengths from their starts alone: an hour, or the file's finest step if it is split."""
    hour = start.astype("datetime64[h]")
    minute = (start - hour) // MINUTE
    split = np.unique(hour[minute > 0])
    # A file can end on the first part of an hour.
    is_split = np.isin(hour, split) | (np.isin(hour - HOUR, split) & ~np.isin(hour + HOUR, hour))
    return np.where(is_split, np.gcd.reduce(np.append(minute, 60)), 60) * MINUTE


def decimal_mark(
    columns: Iterable[Sequence[object]], options: ReadOptions, *, rounded: bool = False
) -> Decimal:
    """The mark that the cells show: a spreadsheet may have saved the file with another than the publisher's.

    `rounded` says that the publisher never gives three decimals, so that 1,234 is over a thousand.
    """
    if options.decimal:
        return options.decimal
    unclear = None
    for cells in columns:
        for cell in cells:
            if isinstance(cell, str) and (last := _LAST_MARK.search(cell.strip())):
                if len(last[2]) != 3 or cell.lstrip("-").startswith("0"):
                    return "comma" if last[1] == "," else "point"
                unclear = cell
    if unclear is None:
        return "point"
    if rounded:
        return "comma" if "." in unclear else "point"
    cause = f"{shown(unclear)} can be read in two ways."
    raise InvalidInput(cause, field="decimal", mend="Set `decimal` to `point` or `comma`.")
