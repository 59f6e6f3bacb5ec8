"""A table with a day in each row and the hours across, turned into one with a period in each row."""

from contextlib import suppress
from dataclasses import replace

from services.errors import InvalidInput
from services.ingest.table import shown
from services.ingest.tables.clocks import read_clock
from services.ingest.tables.grid import SUMMARY, Column, Grid, cells_of
from services.ingest.tables.headers import Header, Naming
from services.market import OwnerKind, check_series_name

_FEWEST_HOURS = 12


def hour_columns(grid: Grid) -> list[int]:
    """The places of the columns headed by a time of day, if they are enough to make such a table."""
    places = [place for place, text in enumerate(grid.headers) if read_clock(text)]
    return places if len(places) >= _FEWEST_HOURS else []


def turned(
    grid: Grid, headers: list[Header], hours: list[int], naming: Naming, kind: OwnerKind
) -> tuple[Grid, list[Header]]:
    series = _series(grid, naming, kind)
    days = len(grid.columns[0])
    values = [
        cell for day in zip(*(cells_of(grid.columns[place]) for place in hours), strict=True) for cell in day
    ]
    columns: dict[Header, Column] = {
        Header("hours", "hour"): [grid.headers[place] for place in hours] * days,
        series: values,
    }
    for place, header in enumerate(headers):
        if place in hours or header.name is None or SUMMARY.fullmatch(header.text):
            continue
        if not header.is_time:
            mend = f"Leave it out with `columns={header.text[:60]}:`, or name it `date`."
            raise InvalidInput(
                f"{shown(header.text)} is neither the date nor an hour.", field="columns", mend=mend
            )
        role = "date" if header.name in ("start", "time") else header.name
        columns[replace(header, name=role)] = [cell for cell in cells_of(grid.columns[place]) for _ in hours]
    return replace(grid, columns=list(columns.values())), list(columns)


def _series(grid: Grid, naming: Naming, kind: OwnerKind) -> Header:
    titled: dict[str | None, Header] = {}
    for title in grid.titles:
        header = naming.header(title)
        with suppress(InvalidInput):
            check_series_name(header.name or "", kind)
            titled.setdefault(header.name, header)
    if naming.across:
        return titled.get(naming.across, Header(naming.across, naming.across))
    if len(titled) == 1:
        return titled.popitem()[1]
    example = "spot_price" if kind == "area" else "production"
    cause = "The table has hours across, and does not say which series it holds."
    raise InvalidInput(cause, field="columns", mend=f"Name it like `columns=*:{example}`.")
