"""The refusal of a table whose columns are not understood, with the options that would read it."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing.clocks import read_clock
from services.ingest.parsing.dates import split_stamp
from services.ingest.parsing.numbers import Column, cells_of, is_missing
from services.ingest.table import printable, shown
from services.ingest.tables.columns import places_rows
from services.ingest.tables.grid import Grid
from services.ingest.tables.headers import Header
from services.ingest.tables.selection import label_of, listed
from services.ingest.tables.time_parts import first_cell, holds_times
from services.ingest.tables.units import without_unit
from services.market import OwnerKind, check_series_name, likely_series, takes_series

_EXAMPLES, _SAMPLE_ROWS = 3, 5_000
_PERCENTILE = re.compile(r"(?:.*[^a-z])?p[ _]?([1-9][0-9]?|0[1-9])", re.IGNORECASE)


class UnclearColumns(InvalidInput):
    """Its problem document also has `columns`, so that a client can offer to map them, and `options`."""

    columns: list[dict[str, Any]]
    options: dict[str, str]

    def problem(self) -> dict[str, Any]:
        return super().problem() | {"columns": self.columns, "options": self.options}


def checked_headers(headers: list[Header], grid: Grid, kind: OwnerKind, options: ReadOptions) -> list[Header]:
    """The headers, less the unknown ones under `others=ignore`. Any other fault is refused, all at once."""
    unknown = [each for each in headers if each.is_series and not takes_series(str(each.name), kind)]
    if options.others == "ignore":
        headers = [
            replace(each, name=None) if each in unknown and not each.is_given else each for each in headers
        ]
        unknown = [each for each in unknown if each.is_given]
    by_name: defaultdict[str, list[str]] = defaultdict(list)
    for header in headers:
        if header.name and header not in unknown:
            by_name[header.name].append(header.text)
    faults: list[tuple[str, str]] = []
    if not places_rows(headers):
        faults.append(("start", f"There is no column `start`; the first is {shown(headers[0].text)}."))
    if unknown:
        names = [printable(str(each.name)) for each in unknown]
        faults.append((names[0], f"An {kind} has no series {listed(names, 40)}."))
    for name, texts in by_name.items():
        if len(texts) > 1:
            faults.append(
                (printable(name), f"`{printable(name)}` stands {len(texts)} times, as {listed(texts)}.")
            )
    if not any(header.is_series for header in headers):
        faults.append(("rows", "The rows hold no series."))
    if faults:
        raise _refusal(faults, headers, unknown, grid, kind, options)
    return headers


def _refusal(
    faults: list[tuple[str, str]],
    headers: list[Header],
    unknown: list[Header],
    grid: Grid,
    kind: OwnerKind,
    options: ReadOptions,
) -> UnclearColumns:
    proposed = _proposed(headers, unknown, grid, kind)
    changed = [
        new for old, new in zip(headers, proposed, strict=True) if new.name != old.name or old.is_given
    ]
    entries = dict.fromkeys(f"{each.text[:200]}:{each.name or ''}" for each in changed if each.text)
    working = {"columns": ",".join(entries)} if entries else {}
    meant = [
        f"{new.name!r} for {shown(old.text)}"
        for old, new in zip(headers, proposed, strict=True)
        if old in unknown and new.is_series
    ]
    mends = [f"Did you mean {' and '.join(meant[:12])}?"] if meant else []
    if unknown and not meant:
        mends.append(_what_it_takes(printable(str(unknown[0].name)), kind))
    is_whole = places_rows(proposed) and any(each.is_series for each in proposed)
    if is_whole and working and len({each.text for each in headers}) == len(headers):
        mends.append(f"`columns={working['columns']}` would read the table.")
    elif is_whole:
        mends.append("Give each column a header of its own.")
    if not places_rows(proposed):
        mends.append(
            "Name the column of the periods' starts `start`, or say which it is, like `columns=When:start`."
        )
    if not any(each.is_series for each in proposed):
        example = "spot_price" if kind == "area" else "production"
        mends.append(f"Name each series in `columns`, like `columns=HEADER:{example}`.")
    if len(unknown) > 1:
        mends.append("`others=ignore` leaves out all that `columns` does not name.")
    if not options.timezone and _lacks_offset(proposed, grid):
        mends.append("The times have no offset, so set `timezone` too.")
    if remedy := repeats_remedy(list(zip(proposed, grid.columns, strict=True)), grid.labels):
        mends.append(remedy)
    error = UnclearColumns(
        " ".join(cause for _, cause in faults[:10]), field=faults[0][0], mend=" ".join(mends)
    )
    error.options = working
    error.columns = [
        {"header": each.text[:200], "name": each.name and printable(each.name), "examples": examples}
        for each, examples in zip(proposed, map(_examples, grid.columns), strict=True)
    ]
    return error


def _proposed(headers: list[Header], unknown: list[Header], grid: Grid, kind: OwnerKind) -> list[Header]:
    """A column that may be several things, or that shares its likely name with another, is left out."""
    names = [None if each in unknown else each.name for each in headers]
    if not places_rows(headers):
        dated = [
            place
            for place, each in enumerate(headers)
            if each in unknown and holds_times(grid.columns[place])
        ]
        for place in dated[:1]:
            names[place] = "start"
    likely = {
        place: likely_series(str(each.name) if each.is_given else without_unit(each.text), kind)
        for place, each in enumerate(headers)
        if each in unknown and not names[place] and _holds_numbers(grid.columns[place])
    }
    likely |= _percentiles(headers, grid, list(likely)) if kind == "asset" else {}
    for place, name in likely.items():
        if name not in names and list(likely.values()).count(name) == 1:
            names[place] = name
    # Of two columns with one name the first stays, which for a time is the one beside the date.
    names = [name if name not in names[:place] else None for place, name in enumerate(names)]
    return [replace(each, name=name) for each, name in zip(headers, names, strict=True)]


def _percentiles(headers: list[Header], grid: Grid, places: list[int]) -> dict[int, str | None]:
    """P10 is a low value to forecasters and a high one to yield engineers, so only the values can tell."""
    levels = {
        place: int(found[1])
        for place in places
        if (found := _PERCENTILE.fullmatch(without_unit(headers[place].text)))
    }
    if len(set(levels.values())) < 2:
        return {}
    low, high = (sum(_sample(grid.columns[pick(levels, key=levels.__getitem__)])) for pick in (min, max))
    if low == high:
        return {}
    return {place: f"q{level if low < high else 100 - level:02}" for place, level in levels.items()}


def _sample(column: Column) -> list[float]:
    """The numbers near the top, roughly: the file's decimal style is not settled yet."""
    texts = (re.sub(r"[ ']|[.,](?=.*[.,])", "", label_of(cell)) for cell in cells_of(column[:_SAMPLE_ROWS]))
    return [
        float(text.replace(",", ".")) for text in texts if re.fullmatch(r"-?[0-9]{1,20}([.,][0-9]+)?", text)
    ]


def _holds_numbers(column: Column) -> bool:
    return bool(_sample(column[:100])) or not _examples(column)


def _examples(column: Column) -> list[str]:
    return [label_of(cell) for cell in cells_of(column[:100]) if not is_missing(cell)][:_EXAMPLES]


def _what_it_takes(name: str, kind: OwnerKind) -> str:
    try:
        check_series_name(name, kind)
    except InvalidInput as error:
        return re.sub(r"^Did you mean '\w+'\? ", "", error.mend)
    return ""


def _lacks_offset(headers: list[Header], grid: Grid) -> bool:
    for header, column in zip(headers, grid.columns, strict=True):
        is_parsed = isinstance(column, np.ndarray) and column.dtype.kind == "M"
        if header.name in ("start", "time", "end", "hour") and not header.zone and not is_parsed:
            cell = first_cell(column)
            stamp = split_stamp(cell, serials=False)
            clock = read_clock(stamp[1] if stamp else cell, ranges=not stamp)
            return bool(clock and np.isnan(clock.offset))
    return False


def repeats_remedy(columns: list[tuple[Header, Column]], used: frozenset[str]) -> str | None:
    """If times repeat and a column that is left out tells those rows apart, the options that use it."""
    times = [column for each, column in columns if each.is_time]
    stamps = list(zip(*(map(label_of, cells_of(column)) for column in times), strict=True))
    distinct = len(set(stamps))
    if not stamps or distinct > 0.9 * len(stamps):
        return None
    apart = []
    for header, column in columns:
        if header.name is None and header.text and header.text not in used:
            labels = list(map(label_of, cells_of(column)))
            if len(set(zip(stamps, labels, strict=True))) >= 0.99 * len(stamps):
                apart.append((len(set(labels)), printable(header.text), labels[0]))
    if not apart or min(apart)[0] > 2 * len(stamps) / distinct:
        return None
    _, text, label = min(apart)
    return (
        f"A period has a row for each {shown(text)}. "
        f"`where={text}:{label}` takes one of them, and `sum_over={text}` adds up their power."
    )
