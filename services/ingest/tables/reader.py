"""A file to its rows, and those rows to a table under Gatebid's names with exact stamps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from services.engine import Reading
from services.errors import InvalidInput
from services.ingest.naming import folded
from services.ingest.options import ReadOptions, unused_options
from services.ingest.parsing.local_time import find_zone
from services.ingest.parsing.numbers import cells_of, decimal_style, read_values
from services.ingest.parsing.units import Conversion, Unit, find_units
from services.ingest.publishers.zones import other_zones_notice
from services.ingest.source import Source
from services.ingest.table import numbered_as
from services.ingest.tables import selection, vendors
from services.ingest.tables.across import hour_columns, turned
from services.ingest.tables.columns import name_columns
from services.ingest.tables.containers import read_grid
from services.ingest.tables.grid import SUMMARY, Grid, taken
from services.ingest.tables.headers import Header, Naming
from services.ingest.tables.proposal import checked_headers, repeats_remedy
from services.ingest.tables.time_parts import simplified
from services.ingest.tables.timing import Timing
from services.ingest.tables.units import conversion, measure_of
from services.market import Area, Array, AssetSettings, OwnerKind, takes_series
from services.notices import Notice

_UNIT_HEADERS = ("unit", "units", "einheit", "enhet", "enhed", "currency", "währung", "valuta")


@dataclass(frozen=True)
class RawTable:
    """Equally long columns under Gatebid's names, before any value in them is believed."""

    times: dict[str, Sequence[object] | Array]
    """`start` and its kin: ISO 8601 text with None for a missing cell, or arrays of instants or days."""
    numbers: dict[str, Array]
    """Each series in the file's unit, with NaN for a missing cell."""
    conversions: dict[str, Conversion]
    rows: Array
    """The file's data row that each row came from."""
    known_at: object
    """The file's own default for its rows."""
    ended: frozenset[str]
    """The series for which `start` holds the periods' ends."""
    part: Array
    """Under `sum_over`, each row's place in `parts`."""
    parts: list[str]
    repeats_remedy: Callable[[], str | None]
    """Gives the options that would tell apart the rows of one period, if there are any."""


def read_rows(source: Source, options: ReadOptions) -> Grid:
    """The file's table, less the rows that `where` leaves out. It belongs to no area or asset yet."""
    if options.timezone:
        find_zone(options.timezone)
    grid = vendors.read(source, lambda: read_grid(source, Naming(options.columns).names_time))
    if not len(grid.rows):
        mend = "Send at least one row with `start` and a value; a CSV needs a header above it."
        raise InvalidInput("The upload has no rows.", field="rows", mend=mend)
    return selection.rows_where(grid, options.where) if options.where else grid


def table_of(
    grid: Grid, *, area: Area, asset: AssetSettings | None, area_id: str, options: ReadOptions
) -> tuple[RawTable, Reading, list[Notice]]:
    """The rows as a table for the asset, or for the area if that is None; how it was read; and notices."""
    kind: OwnerKind = "area" if asset is None else "asset"
    naming, hours = Naming(options.columns, grid.captions), hour_columns(grid)
    naming.check_used(grid.headers, across=bool(hours))
    grid, reading, notices = _picked(grid, naming, area, asset, area_id, options)
    headers = name_columns(grid, naming, options, asset)
    became = {header.text: header.name for header in headers}
    if hours:
        labels = [grid.headers[place] for place in hours]
        grid, headers = turned(grid, headers, hours, naming, kind, options)
        became = dict.fromkeys(became) | {header.text: header.name for header in headers[2:]}
        became |= dict.fromkeys(labels, headers[1].name)
    headers = checked_headers(headers, grid, kind, options)
    became |= {} if hours else {header.text: header.name for header in headers}
    pairs = list(zip(headers, grid.columns, strict=True))
    cells = {str(header.name): column for header, column in pairs if header.is_series}
    conversions, cautions = _conversions(headers, grid, options, area.currency)
    parts = _parts(grid, options)
    # Only the columns that it needs, so that the series' text can be freed.
    labelled = [(header, column) for header, column in pairs if not header.is_series]
    remedy = partial(repeats_remedy, labelled, grid.labels)
    with numbered_as(grid.rows, remedy):
        style = decimal_style(cells, options.decimal, point_is_usual=grid.point_is_usual)
        numbers = {name: read_values(column, name, style) for name, column in cells.items()}
        has_value = np.any([~np.isnan(column) for column in numbers.values()], axis=0)
        times = simplified({str(header.name): (header, column) for header, column in pairs if header.is_time})
        timing = Timing(
            dict(times.values()), has_value, options, list(parts.values()), serials=grid.has_serials
        )
    if not timing.is_placed.any():
        raise InvalidInput(
            "No row has a time or a value.", field="rows", mend="Send at least one that has both."
        )
    part = np.zeros(len(has_value), dtype=int)
    for place, rows in enumerate(parts.values()):
        part[rows] = place
    kept = np.flatnonzero(timing.is_placed)
    keep = (lambda column: column) if timing.is_placed.all() else partial(taken, rows=kept)
    ended = {str(each.name) for each in headers if grid.vendor and each.text in grid.vendor.ended}
    table = RawTable(
        times={name: keep(column) for name, column in timing.columns.items()},
        numbers={name: np.asarray(keep(column)) for name, column in numbers.items()},
        conversions=conversions,
        rows=grid.rows[kept],
        known_at=grid.known_at,
        ended=frozenset(numbers if timing.stamps_are_ends else ended),
        part=part[kept],
        parts=list(parts),
        repeats_remedy=remedy,
    )
    used = {
        "columns",
        "others",
        "where",
        "sum_over",
        *timing.options_used,
        *(["zone"] if reading.zone else []),
    }
    used |= {measure.option for measure in map(measure_of, cells) if measure and measure.option}
    used |= {"decimal"} if any(isinstance(cell, str) for each in cells.values() for cell in each) else set()
    notices += cautions + _left_out(headers, naming, kind, options) + _unconverted(headers, options, used)
    notices += unused_options(options, used, "the table has nothing that it applies to")
    return table, replace(reading, timezone=timing.timezone, columns=became), notices


def _picked(
    grid: Grid, naming: Naming, area: Area, asset: AssetSettings | None, area_id: str, options: ReadOptions
) -> tuple[Grid, Reading, list[Notice]]:
    """The grid less other zones' rows, and less the totals among the rows that are to be added up."""
    reading, notices = Reading(grid.vendor.format if grid.vendor else "table"), []
    if options.sum_over:
        place = selection.require_column(grid, options.sum_over, "sum_over")
        labels = selection.groups(grid.columns[place])
        own = [rows for label, rows in labels.items() if not SUMMARY.fullmatch(label)] or list(
            labels.values()
        )
        grid = grid.only(np.sort(np.concatenate(own)), grid.headers[place])
        if len(own) < len(labels):
            message = (
                f"The rows of {selection.listed(filter(SUMMARY.fullmatch, labels))} were left out of the sum."
            )
            notices.append(Notice.info("part_of_file_unused", message))
    kind: OwnerKind = "area" if asset is None else "asset"
    headers = map(naming.header, grid.headers)
    unread = [
        place
        for place, each in enumerate(headers)
        if not each.is_time and not takes_series(each.name or "", kind)
    ]
    found = selection.zone_column(grid, unread, options.zone)
    # A plant's file may well name its country beside every row.
    if found is not None and (not asset or options.zone or len(selection.groups(grid.columns[found])) > 1):
        picking = {"asked": options.zone, "preset": area.settings.preset}
        grid, zone, others = selection.rows_of_zone(
            grid, found, **picking, area_id=asset.area if asset else area_id
        )
        reading = replace(reading, zone=zone, other_zones=others)
        notices += other_zones_notice(zone, others)
    return grid, reading, notices


def _parts(grid: Grid, options: ReadOptions) -> dict[str, Array]:
    """The rows of each turbine, or whatever `sum_over` adds up. Without it all rows are one part."""
    if not options.sum_over:
        return {"": np.arange(len(grid.rows))}
    return selection.groups(grid.columns[selection.require_column(grid, options.sum_over, "sum_over")])


def _conversions(
    headers: list[Header], grid: Grid, options: ReadOptions, currency: str
) -> tuple[dict[str, Conversion], list[Notice]]:
    above, conversions, notices = _units_above(headers, grid), {}, []
    for header in headers:
        if not header.is_series:
            continue
        name, own = str(header.name), options
        if grid.vendor and header.text in grid.vendor.units and not options.unit:
            own = options.model_copy(update={"unit": grid.vendor.units[header.text]})
            message = (
                f"The file names no unit, so power was taken to be in {own.unit}. Set `unit` if it is not."
            )
            notices.append(Notice.warning("meaning_assumed", message))
        if grid.vendor and header.text in grid.vendor.cautions:
            notices.append(grid.vendor.cautions[header.text])
        conversions[name] = conversion(name, header.text, above, own, currency)
    return conversions, list(dict.fromkeys(notices))


def _units_above(headers: list[Header], grid: Grid) -> list[Unit]:
    """Those of the titles, and of a column of units or currencies, even one that is left out."""
    texts = list(grid.titles)
    for header, column in zip(headers, grid.columns, strict=True):
        if folded(header.text) in _UNIT_HEADERS:
            texts += [f"[{label}]" for label in dict.fromkeys(map(selection.label_of, cells_of(column)))][
                :100
            ]
    return [unit for text in texts for unit in find_units(text)]


def _left_out(headers: list[Header], naming: Naming, kind: OwnerKind, options: ReadOptions) -> list[Notice]:
    """`others=ignore` also leaves out columns under Gatebid's own names, which the sender may not expect."""
    own = [
        each.text
        for each in headers
        if options.others and not each.name and takes_series(naming.header(each.text).name or "", kind)
    ]
    message = f"`others=ignore` left out {selection.listed(own)}. To store a column, name it in `columns`."
    return [Notice.info("part_of_file_unused", message)] if own else []


def _unconverted(headers: list[Header], options: ReadOptions, used: set[str]) -> list[Notice]:
    """A desk's own `<name>_forecast` may be power or anything else, so `unit` is not applied to it."""
    if options.unit in (None, "MW"):
        return []
    free = [
        each.name
        for each in headers
        if each.is_series
        and str(each.name).endswith("_forecast")
        and not measure_of(str(each.name))
        and not find_units(each.text)
    ]
    used |= {"unit"} if free else set()
    remedy = "If it is power, write `{0} ({1})` as its header."
    return [
        Notice.warning(
            "option_unused", f"`unit` was not applied to `{name}`. {remedy.format(name, options.unit)}"
        )
        for name in free
    ]
