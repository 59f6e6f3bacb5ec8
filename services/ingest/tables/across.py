"""A table with a day in each row and the hours across, turned into one with a period in each row."""

import re
from dataclasses import replace

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing.clocks import read_clock, read_period_number
from services.ingest.parsing.numbers import Column, cells_of
from services.ingest.table import shown
from services.ingest.tables.grid import SUMMARY, Grid
from services.ingest.tables.headers import Header, Naming
from services.market import OwnerKind, takes_series

_FEWEST_HOURS = 12
_QUARTERS_IN_A_DAY = (92, 96, 100)
_Q_NUMBER = re.compile(r"q([0-9]{1,3})", re.IGNORECASE)


def hour_columns(grid: Grid) -> list[int]:
    """The places of the columns headed by a time of day, if they are enough to make such a table."""
    places = [
        place for place, text in enumerate(grid.headers) if read_clock(text) or read_period_number(text)
    ]
    # Q5 is the day's fifth quarter only among all the others. Otherwise it is the 5% quantile.
    with_q = {
        place: int(found[1])
        for place in places
        if (found := _Q_NUMBER.fullmatch(grid.headers[place].strip()))
    }
    if not any(set(with_q.values()) == set(range(1, last + 1)) for last in _QUARTERS_IN_A_DAY):
        places = [place for place in places if place not in with_q]
    return places if len(places) >= _FEWEST_HOURS else []


def turned(
    grid: Grid, headers: list[Header], hours: list[int], naming: Naming, kind: OwnerKind, options: ReadOptions
) -> tuple[Grid, list[Header]]:
    """The grid with a row for each cell of the `hours` columns, and its headers."""
    series = _series(grid, naming, kind)
    days = len(grid.columns[0])
    values = [
        cell for day in zip(*(cells_of(grid.columns[place]) for place in hours), strict=True) for cell in day
    ]
    columns: dict[Header, Column] = {
        Header("hours", "hour", is_given=True): [grid.headers[place] for place in hours] * days,
        series: values,
    }
    for place, header in enumerate(headers):
        if place in hours or header.name is None or SUMMARY.fullmatch(header.text):
            continue
        if not header.is_time:
            if options.others == "ignore":
                continue
            mend = f"Leave it out with `columns={header.text[:60]}:`, or name it `date`."
            raise InvalidInput(
                f"{shown(header.text)} is neither the date nor an hour.", field="columns", mend=mend
            )
        role = "date" if header.name in ("start", "time") else header.name
        columns[replace(header, name=role)] = [cell for cell in cells_of(grid.columns[place]) for _ in hours]
    texts, kept = [header.text for header in columns], grid.rows.repeat(len(hours))
    return replace(grid, headers=texts, columns=list(columns.values()), kept=kept), list(columns)


def _series(grid: Grid, naming: Naming, kind: OwnerKind) -> Header:
    titled: dict[str | None, Header] = {}
    for title in grid.titles:
        header = naming.header(title)
        if takes_series(header.name or "", kind):
            titled.setdefault(header.name, header)
    if naming.across:
        return titled.get(naming.across, Header(naming.across, naming.across))
    if len(titled) == 1:
        return titled.popitem()[1]
    example = "spot_price" if kind == "area" else "production"
    cause = "The table has hours across, and does not say which series it holds."
    raise InvalidInput(cause, field="columns", mend=f"Name it like `columns=*:{example}`.")
