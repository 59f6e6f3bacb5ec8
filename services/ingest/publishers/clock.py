"""Publishers' clocks and stamps, read by the shared parser with what is known of their habits."""

import re
from collections.abc import Sequence

import numpy as np

from services.errors import InvalidInput
from services.ingest.parsing import local_time
from services.ingest.parsing.stamps import Stamps, duration, read_stamps, split_column
from services.ingest.table import numbered_as, printable, shown
from services.market import Array

CENTRAL_EUROPE = "Europe/Brussels"
TIMEZONES = {
    "UTC": "UTC",
    **dict.fromkeys(("CET", "CEST", "CET/CEST"), CENTRAL_EUROPE),
    **dict.fromkeys(("EET", "EEST", "EET/EEST"), "Europe/Helsinki"),
    **dict.fromkeys(("WET", "WEST", "WET/WEST"), "Europe/Lisbon"),
}
"""By publishers' labels. Their "CET" follows summer time too."""
QUARTERLY_AUCTION = np.datetime64("2025-09-30T22:00", "us")
"""The start of the first day that the coupled day-ahead auction traded by the quarter hour."""

# No publisher writes 1/2/25, and a spreadsheet that does may put any of the three first.
_SHORT_YEAR = re.compile(r"[0-9]{1,2}[-/][0-9]{1,2}[-/][0-9]{2}")


def read_wall_clock(cells: Sequence[object], column: str) -> Array:
    """Day-first or year-first stamps as they stand. One that has an offset is given in UTC."""
    stamps, place = _distinct_stamps(cells, printable(column))
    return (stamps.wall - duration(np.nan_to_num(stamps.offset)))[place]


def _distinct_stamps(cells: Sequence[object], column: str) -> tuple[Stamps, Array]:
    """Each stamp once, since a file of many zones repeats them all, and each cell's place among them."""
    places: dict[str, int] = {}
    place = np.array([places.setdefault(str(cell), len(places)) for cell in cells], dtype=int)
    texts = list(places)
    with numbered_as(np.unique(place, return_index=True)[1] + 1):
        parts = split_column(texts, column, serials=False)
        stamps = read_stamps(column, parts, "dmy")
        odd = stamps.is_number | ~np.isnan(stamps.until)
        if short := set(filter(_SHORT_YEAR.fullmatch, {part[0] for part in parts if part})):
            odd |= np.array([part is not None and part[0] in short for part in parts])
        if odd.any():
            cause = f"{shown(texts[odd.argmax()])} in `{column}` is not a time as its publisher writes it."
            mend = "Send the file as its publisher delivered it."
            raise InvalidInput(cause, field=column, row=int(odd.argmax()) + 1, mend=mend)
    return stamps, place


def to_instants(wall: Array, timezone: str) -> Array:
    """The instants of one series' starts, in the file's order. NaT where the clock shows no single one."""
    return local_time.to_instants(wall, local_time.find_zone(timezone))


def wall_lengths(start: Array, end: Array, timezone: str) -> Array:
    """Periods' lengths from their wall-clock edges, also across a clock change."""
    return local_time.period_lengths(start, end, local_time.find_zone(timezone))
