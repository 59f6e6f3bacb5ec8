"""Picking a grid's rows by what one of its columns holds: `where`, `zone` and `sum_over`."""

import re
from collections.abc import Iterable

import numpy as np

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.naming import folded
from services.ingest.parsing.numbers import Column, cells_of
from services.ingest.publishers.zones import choose_zone, known_zone, zone_name
from services.ingest.table import printable, shown
from services.ingest.tables.grid import Grid
from services.market import Array

_ZONE_HEADER = re.compile(r"(price|bidding|delivery|market)?_?(area|zone)(_?(name|code|id))?|map_?code|bzn")


def find_column(grid: Grid, header: str) -> int | None:
    """The place of the column with this header, in any letter case and with or without its caption."""
    for place, text in enumerate(grid.headers):
        if folded(header) in (folded(text), folded(text.removesuffix(f" [{grid.captions.get(text)}]"))):
            return place
    return None


def require_column(grid: Grid, header: str, option: str) -> int:
    """The same, for a header that this option names."""
    if (place := find_column(grid, header)) is None:
        cause = f"`{option}` names {shown(header)}, which is no header of the file."
        raise InvalidInput(cause, field=option, mend=f"Its headers are {listed(grid.headers)}.")
    return place


def groups(column: Column) -> dict[str, Array]:
    """The places of the rows that hold each label, in the file's order."""
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(map(label_of, cells_of(column))):
        rows.setdefault(label, []).append(row)
    limits.check_count(len(rows), limits.MAX_LABELS, "labels in a column that picks or adds up rows")
    return {label: np.array(own) for label, own in rows.items()}


def label_of(cell: object) -> str:
    """A cell as text. A workbook holds the 3 of turbine 3 as 3.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else printable(str(cell).strip())


def rows_where(grid: Grid, conditions: str) -> Grid:
    """The rows that meet `COLUMN:VALUE,...`: for each column that it names, one of the values."""
    for header, values in _conditions(grid, conditions).items():
        place = require_column(grid, header, "where")
        labels = groups(grid.columns[place])
        for value in values:
            if value.casefold() not in map(str.casefold, labels):
                cause = f"No row has {shown(value)} in {shown(grid.headers[place])}."
                raise InvalidInput(cause, field="where", mend=f"The column holds {listed(labels)}.")
        wanted = {value.casefold() for value in values}
        rows = np.concatenate([own for label, own in labels.items() if label.casefold() in wanted])
        grid = grid.only(np.sort(rows), grid.headers[place])
    return grid


def _conditions(grid: Grid, text: str) -> dict[str, list[str]]:
    """Headers and values may hold commas and colons, so a condition begins only at a header of the file."""
    found: list[list[str]] = []
    for part in text.split(","):
        splits = [(part[: colon.start()], part[colon.end() :]) for colon in re.finditer(":", part)]
        known = [pair for pair in splits if find_column(grid, pair[0]) is not None]
        if known or (splits and not found):
            found.append(list((known or splits)[0]))
        elif found:
            found[-1][1] += f",{part}"
        else:
            mend = "Write a header, a colon and a value, like `where=Park:North`."
            raise InvalidInput(f"`where` is unclear at {shown(part)}.", field="where", mend=mend)
    values: dict[str, list[str]] = {}
    for header, value in found:
        values.setdefault(folded(header), []).append(value.strip())
    return values


def zone_column(grid: Grid, unread: Iterable[int], asked: str | None) -> int | None:
    """The column that names each row's bidding zone, of those at the places that hold no series."""
    for place in unread:
        is_headed = _ZONE_HEADER.fullmatch(folded(grid.headers[place]))
        if grid.headers[place] in grid.labels or not (is_headed or asked):
            continue
        labels = set(map(label_of, cells_of(grid.columns[place])))
        if len(labels) <= limits.MAX_LABELS and ((is_headed and asked) or any(map(known_zone, labels))):
            return place
    return None


def rows_of_zone(
    grid: Grid, place: int, *, asked: str | None, preset: str | None, area_id: str
) -> tuple[Grid, str, list[str]]:
    """The rows of the zone that is asked for, or else of the area's. Also that zone, and the others."""
    zones: dict[str, list[Array]] = {}
    for label, rows in groups(grid.columns[place]).items():
        zones.setdefault(zone_name(label), []).append(rows)
    if "" in zones:
        cause, row = f"It names no zone in {shown(grid.headers[place])}.", int(grid.rows[zones[""][0][0]])
        raise InvalidInput(cause, field="zone", row=row, mend="Name the zone in every row.")
    zone = choose_zone(list(zones), asked=asked, preset=preset, area_id=area_id)
    return grid.only(np.sort(np.concatenate(zones.pop(zone))), grid.headers[place]), zone, list(zones)


def listed(texts: Iterable[str], most: int = 12) -> str:
    """The first few, in quotes, for a message."""
    texts = list(texts)
    return ", ".join(map(shown, texts[:most])) + (f" and {len(texts) - most} more" if texts[most:] else "")
