"""A raw table to validated series."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from services.engine import PostedValues, Upload, kind_of
from services.errors import InvalidInput
from services.ingest.cells import check_magnitude, read_instant, read_instants
from services.ingest.consistency import (
    check_members,
    check_power,
    check_quantiles,
    check_speeds,
    check_weekly,
    without_repeats,
)
from services.ingest.options import ReadOptions
from services.ingest.periods import Periods
from services.ingest.publishers.export import read_export
from services.ingest.source import sources
from services.ingest.table import RawTable, numbered_as, shown
from services.ingest.tables.reader import read_table
from services.market import HOUR, Area, Array, AssetSettings, OwnerKind, is_member
from services.notices import Notice

_NO_OPTIONS = ReadOptions()
# Rounding a converted value makes 12,345.6 kW the very number that 12.3456 MW is.
_DECIMALS = 9


def read_upload(
    content: bytes,
    *,
    area: Area,
    asset: AssetSettings | None,
    filename: str | None = None,
    known_at: datetime | None = None,
    options: ReadOptions = _NO_OPTIONS,
    name: str = "",
) -> Upload:
    """The series in a post to `asset`, or to the area itself if that is None.

    A row's `known_at` wins over the body's, and that over the argument. `name` is the area's id.
    Whatever the bytes, the outcome is an `Upload` or a `GatebidError`.
    """
    files = sources(content, filename)
    export = read_export(files, area=area, asset=asset, name=name, options=options, known_at=known_at)
    if export is not None:
        return export
    if len(files) > 1:
        cause = f"The archive holds {len(files)} files, the first being {shown(files[0].name)}."
        raise InvalidInput(cause, mend="Post one table at a time.")
    kind: OwnerKind = "area" if asset is None else "asset"
    # Popped, so that the parsed file is freed before the series are built.
    table, reading, warnings = read_table(files.pop(), kind=kind, currency=area.currency, options=options)
    upload = _validated(table, area, asset, known_at)
    return Upload(upload.series, warnings + upload.warnings, reading)


def _validated(table: RawTable, area: Area, asset: AssetSettings | None, known_at: datetime | None) -> Upload:
    with numbered_as(table.rows):
        periods = Periods(table, area)
        known = _known_at(table, known_at)
    series, warnings = {}, []
    for name, numbers in table.numbers.items():
        rows = np.flatnonzero(~np.isnan(numbers))
        if not len(rows):
            warnings.append(
                Notice.info("part_of_file_unused", f"The column `{name}` is empty and was left out.")
            )
            continue
        with numbered_as(table.rows):
            start, end, is_guess = periods.spans(rows, name, is_energy=name in table.energies)
        values = PostedValues(start, end, numbers[rows], known[rows], table.rows[rows], is_guess)
        series[name] = without_repeats(name, _converted(name, values, table))
        check_weekly(name, series[name])
        if asset is not None:
            warnings += kind_of(asset).check_series(asset, name, series[name])
            check_speeds(name, series[name])
            warnings += check_power(name, series[name], asset.largest_capacity_mw)
    with numbered_as(table.rows):
        check_members({name: ~np.isnan(table.numbers[name]) for name in series if is_member(name)}, known)
    check_quantiles(series)
    return Upload(series, warnings)


def _converted(name: str, values: PostedValues, table: RawTable) -> PostedValues:
    with numbered_as(values.row):
        check_magnitude(values.value, name)
        if name in table.factors or name in table.energies:
            hours = (values.end - values.start) / HOUR if name in table.energies else 1.0
            values = replace(
                values, value=(values.value * table.factors.get(name, 1.0) / hours).round(_DECIMALS)
            )
            check_magnitude(values.value, name)
    return values


def _known_at(table: RawTable, of_post: datetime | None) -> Array:
    default = read_instant(of_post and of_post.isoformat(), "known_at")
    if table.known_at is not None:
        default = read_instant(table.known_at, "known_at")
    if "known_at" in table.times and "issued_at" in table.times:
        cause = "`issued_at` is another name for `known_at`, and the table has both."
        raise InvalidInput(
            cause, field="issued_at", mend="Keep the one that says when the values could be used."
        )
    column = "issued_at" if "issued_at" in table.times else "known_at"
    if column not in table.times:
        return np.full(len(table.times["start"]), default)
    own = read_instants(table.times[column], column)
    return np.where(np.isnat(own), default, own)
