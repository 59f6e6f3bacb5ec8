"""Splitting one table into a table for each area or asset that it names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from services.errors import InvalidInput
from services.ingest.naming import folded, given_names
from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import Column, cells_of
from services.ingest.table import shown
from services.ingest.tables import selection
from services.ingest.tables.grid import SUMMARY, Grid, taken
from services.ingest.tables.headers import Naming
from services.market import Array, OwnerKind, takes_series

_ROLES = ("asset", "area", "series", "value")
_ASSET_HEADER = re.compile(r"(?P<asset>[^\s:/(\[]+) *(?:[:/] *(?P<series>[^\s(\[]+))? *(?P<unit>[(\[].*)?")
_NO_ASSET = (
    "Add a column `asset` or `area`, or name yours with `columns=Park:asset`. If each asset has a column, "
    "head it like `farm:production`, or give `columns=*:production`."
)


@dataclass(frozen=True)
class Share:
    """What a table holds for one area or asset."""

    kind: OwnerKind
    name: str
    first_row: int | None
    """None if it has columns and not rows of its own."""
    grids: list[Grid]
    """One table, or one for each series if a column names the series. Empty if it has no value."""


def split_table(grid: Grid, options: ReadOptions) -> tuple[list[Share], ReadOptions]:
    """Each area's and asset's share, in the table's order, and the options with which to read a share.

    A row names its area or asset in a column. Without such a column, each header names an asset.
    """
    given, naming = given_names(options.columns), Naming(options.columns, grid.captions)
    headers = [naming.header(text) for text in grid.headers]
    places = {header.name: place for place, header in enumerate(headers) if header.name in _ROLES}
    if len(places) < sum(header.name in _ROLES for header in headers):
        cause = "Two columns both name the rows' assets, areas, series or values."
        raise InvalidInput(cause, field="columns", mend="Leave one out, like `columns=Park:`.")
    if "series" not in places or "value" not in places:
        places = {role: place for role, place in places.items() if role in ("asset", "area")}
    grid = replace(grid, kept=grid.rows)
    times = {place for place, header in enumerate(headers) if header.is_time}
    if places.keys() & {"asset", "area"}:
        given = {key: name for key, name in given.items() if name not in places}
        # A column that `columns` names must be there, even where it is empty.
        kept = times | {place for place, header in enumerate(headers) if header.is_given}
        shares = list(_by_rows(grid, places, kept, times))
    else:
        shares = list(_by_columns(grid, naming, times))
        spellings = {spelling for place in times for spelling in naming.spellings(grid.headers[place])}
        given = {key: name for key, name in given.items() if key in spellings}
    columns = ",".join(f"{key}:{name or ''}" for key, name in given.items())
    return shares, options.model_copy(update={"columns": columns or None})


def _by_rows(grid: Grid, places: dict[str, int], kept: set[int], times: set[int]) -> Iterator[Share]:
    unnamed, found = np.ones(len(grid.rows), dtype=bool), list[tuple[OwnerKind, str, Array]]()
    kind: OwnerKind
    # Beside an asset, an area only says where that asset is.
    for kind in ("asset", "area"):
        for name, rows in selection.groups(grid.columns[places[kind]]).items() if kind in places else ():
            if name and len(rows := rows[unnamed[rows]]):
                unnamed[rows] = False
                found.append((kind, name, rows))
    if unnamed.any():
        row = int(grid.rows[unnamed.argmax()])
        raise InvalidInput(
            "It names no asset or area.", field="asset", row=row, mend="Name one in every row."
        )
    others = [place for place in range(len(grid.headers)) if place not in places.values()]
    for kind, name, rows in sorted(found, key=lambda each: each[2][0]):
        columns = {place: taken(grid.columns[place], rows) for place in others}
        own = {place: cells for place, cells in columns.items() if place in kept or not _is_empty(cells)}
        share = replace(
            grid,
            headers=[grid.headers[place] for place in own],
            columns=[*own.values()],
            kept=grid.rows[rows],
        )
        if "series" in places:
            labels, values = (taken(grid.columns[places[role]], rows) for role in ("series", "value"))
            grids = list(_by_series(share, labels, values, _unit_of(grid.headers[places["value"]])))
        else:
            grids = [share] if any(place not in times and not _is_empty(own[place]) for place in own) else []
        yield Share(kind, name, int(grid.rows[rows[0]]), grids)


def _by_series(share: Grid, labels: Column, values: Column, unit: str) -> Iterator[Grid]:
    for series, rows in selection.groups(labels).items():
        if not series:
            row = int(share.rows[rows[0]])
            raise InvalidInput("It names no series.", field="series", row=row, mend="Name one in every row.")
        if not _is_empty(own := taken(values, rows)):
            columns = [*(taken(column, rows) for column in share.columns), own]
            yield replace(
                share, headers=[*share.headers, series + unit], columns=columns, kept=share.rows[rows]
            )


def _by_columns(grid: Grid, naming: Naming, times: set[int]) -> Iterator[Share]:
    series_of: dict[str, dict[str, Column]] = {}
    for place, text in enumerate(grid.headers):
        header = naming.header(text)
        if place in times or header.name is None or (SUMMARY.fullmatch(text) and ":" not in text):
            continue
        parts = _ASSET_HEADER.fullmatch(text.strip())
        series = parts and (parts["series"] or naming.across)
        if parts is None or not series or header.is_given or takes_series(folded(parts["asset"]), "asset"):
            cause = f"The table has no column `asset` or `area`, and {shown(text)} names no asset's series."
            raise InvalidInput(cause, field="asset", mend=_NO_ASSET)
        own = series_of.setdefault(parts["asset"], {})
        if (label := series + _unit_of(text)) in own:
            cause = f"Two columns are headed {shown(text)}."
            raise InvalidInput(cause, field="asset", mend="Keep one of them.")
        own[label] = grid.columns[place]
    if not series_of:
        raise InvalidInput("The table has no column `asset` or `area`.", field="asset", mend=_NO_ASSET)
    placing = sorted(times)
    for asset, own in series_of.items():
        filled = {label: cells for label, cells in own.items() if not _is_empty(cells)}
        share = replace(
            grid,
            headers=[*(grid.headers[place] for place in placing), *filled],
            columns=[*(grid.columns[place] for place in placing), *filled.values()],
        )
        yield Share("asset", asset, None, [share] if filled else [])


def _unit_of(header: str) -> str:
    """The brackets that end a header, with a space before them."""
    found = re.search(r"[(\[].*", header)
    return f" {found[0]}" if found else ""


def _is_empty(column: Column) -> bool:
    if isinstance(column, np.ndarray) and column.dtype.kind == "f":
        return bool(np.isnan(column).all())
    return all(cell is None or cell == "" for cell in cells_of(column))
