"""A file to a table under Gatebid's names, in its units and with exact stamps."""

from dataclasses import replace

import numpy as np

from services.engine import Reading
from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.source import Source
from services.ingest.table import RawTable, check_distinct, numbered_as, printable, shown
from services.ingest.tables.across import hour_columns, turned
from services.ingest.tables.containers import read_grid
from services.ingest.tables.dates import looks_like_date
from services.ingest.tables.grid import Column, Grid, cells_of
from services.ingest.tables.headers import Header, Naming
from services.ingest.tables.local_time import find_zone
from services.ingest.tables.numbers import decimal_style, read_column
from services.ingest.tables.timing import Timing
from services.ingest.tables.units import conversion
from services.market import Array, OwnerKind, check_series_name
from services.notices import Notice

_UNNAMED = ("", "unnamed:_0", "index", "_index_level_0_")


def read_table(
    source: Source, *, kind: OwnerKind, currency: str, options: ReadOptions
) -> tuple[RawTable, Reading, list[Notice]]:
    """The table, how it was understood, and warnings."""
    if options.timezone:
        find_zone(options.timezone)
    naming = Naming(options.columns)
    grid = read_grid(source, naming.names_time)
    if not any(map(len, grid.columns)):
        mend = "Send at least one row with `start` and a value; a CSV needs a header above it."
        raise InvalidInput("The upload has no rows.", field="rows", mend=mend)
    hours = hour_columns(grid)
    naming.check_used(grid.headers, across=bool(hours))
    headers = _headers(grid, naming)
    became = {header.text: header.name for header in headers}
    rows = np.arange(len(grid.columns[0])) + 1
    if hours:
        labels = [grid.headers[place] for place in hours]
        grid, headers = turned(grid, headers, hours, naming, kind)
        became = dict.fromkeys(became) | {header.text: header.name for header in headers[2:]}
        became |= dict.fromkeys(labels, headers[1].name)
        rows = rows.repeat(len(hours))
    _check_names(headers, kind)
    times = {header: column for header, column in zip(headers, grid.columns, strict=True) if header.is_time}
    cells = {
        header.name: column
        for header, column in zip(headers, grid.columns, strict=True)
        if header.name and not header.is_time
    }
    units = {
        header.name: conversion(header.name, header.text, grid.titles, option=options.unit, currency=currency)
        for header in headers
        if header.name and not header.is_time
    }
    with numbered_as(rows):
        style = decimal_style(cells, grid, options.decimal)
        numbers = {
            name: read_column(cells[name], name, style, from_text=grid.numbers_are_text) for name in cells
        }
        has_value = np.any([~np.isnan(column) for column in numbers.values()], axis=0)
        timing = Timing(times, has_value, options, serials=source.kind != "json")
    if not timing.is_placed.any():
        raise InvalidInput(
            "No row has a time or a value.", field="rows", mend="Send at least one that has both."
        )
    table = RawTable(
        times={name: _kept(column, timing.is_placed) for name, column in timing.columns.items()},
        numbers={name: np.asarray(_kept(column, timing.is_placed)) for name, column in numbers.items()},
        known_at=grid.known_at,
        rows=rows[timing.is_placed],
        stamps_are_ends=timing.stamps_are_ends,
        factors={name: unit.factor for name, unit in units.items() if unit.factor != 1},
        energies=frozenset(name for name, unit in units.items() if unit.is_energy),
    )
    reading = Reading(timezone=timing.timezone, columns=became)
    return table, reading, [unit.warning for unit in units.values() if unit.warning]


def _headers(grid: Grid, naming: Naming) -> list[Header]:
    """A nameless column is left out if it is empty or counts the rows, and is the time if it holds dates."""
    headers = [naming.header(text) for text in grid.headers]
    has_dates = any(header.name in ("start", "date") for header in headers)
    for place, header in enumerate(headers):
        if header.name not in _UNNAMED:
            continue
        column = grid.columns[place]
        cells = cells_of(column)
        counts = [str(cell).removesuffix(".0") for cell in cells]
        if all(cell in ("", None) for cell in cells) or (
            (place == 0 or header.text)
            and any(counts == list(map(str, range(n, len(cells) + n))) for n in (0, 1))
        ):
            headers[place] = replace(header, name=None)
        elif looks_like_date(cells[0]) and not has_dates:
            headers[place] = replace(header, name="start" if not any(h.is_time for h in headers) else "date")
        elif not header.text:
            mend = "Name it, or remove it. Quote a number that holds the delimiter."
            raise InvalidInput(f"Column {place + 1} has values and no header.", field="columns", mend=mend)
    return headers


def _check_names(headers: list[Header], kind: OwnerKind) -> None:
    check_distinct(header.name for header in headers if header.name)
    if not any(header.is_time and header.name not in ("known_at", "issued_at") for header in headers):
        cause = f"There is no column `start`; the first is {shown(headers[0].text)}."
        mend = (
            "Name the column of the periods' starts `start`, or say which it is, like `columns=When:start`."
        )
        raise InvalidInput(cause, field="start", mend=mend)
    series = [header for header in headers if header.name and not header.is_time]
    if not series:
        example = "spot_price" if kind == "area" else "production"
        raise InvalidInput(
            "The rows hold no series.", field="rows", mend=f"Add a column such as `{example}`."
        )
    for header in series:
        try:
            check_series_name(printable(str(header.name)), kind)
        except InvalidInput as error:
            text = printable(header.text)
            mend = (
                f"{error.mend} `columns={text}:name` renames the column, and `columns={text}:` leaves it out."
            )
            raise InvalidInput(error.cause, field=error.field, mend=mend) from None


def _kept(column: Column, keep: Array) -> Column:
    if keep.all():
        return column
    return (
        column[keep]
        if isinstance(column, np.ndarray)
        else [column[row] for row in np.flatnonzero(keep).tolist()]
    )
