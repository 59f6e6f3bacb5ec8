"""A raw table to validated series."""

from datetime import datetime

import numpy as np

from services.errors import InvalidInput
from services.ingest.cells import read_instant, read_instants, read_numbers
from services.ingest.consistency import (
    check_members,
    check_power,
    check_quantiles,
    check_speeds,
    without_repeats,
)
from services.ingest.formats import read_table
from services.ingest.options import ReadOptions
from services.ingest.periods import Periods
from services.ingest.posted import PostedValues, Upload
from services.ingest.table import RawTable, printable, shown
from services.market import Area, Array, AssetSettings, OwnerKind, check_series_name, is_member

_NO_OPTIONS = ReadOptions()
_TIME_COLUMNS = ("start", "end", "known_at", "issued_at")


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

    A row's `known_at` wins over the body's, and that over the argument. `filename` only serves errors.
    Whatever the bytes, the outcome is an `Upload` or a `GatebidError`.
    """
    return validate(read_table(content, filename), area=area, asset=asset, known_at=known_at)


def validate(
    table: RawTable, *, area: Area, asset: AssetSettings | None, known_at: datetime | None
) -> Upload:
    names = _series_names(table, "area" if asset is None else "asset")
    periods = Periods(table, area)
    known = _known_at(table, known_at)
    series, warnings = {}, []
    members = {}
    for name in names:
        numbers = read_numbers(table.columns[name], name, from_text=table.numbers_are_text)
        rows = np.flatnonzero(~np.isnan(numbers))
        if not len(rows):
            warnings.append(f"The column `{name}` is empty and was left out.")
            continue
        if is_member(name):
            members[name] = ~np.isnan(numbers)
        end, is_guess = periods.ends(rows, name)
        values = PostedValues(periods.start[rows], end, numbers[rows], known[rows], rows + 1, is_guess)
        series[name] = without_repeats(name, values)
        if asset is not None:
            check_speeds(name, series[name])
            warnings += check_power(name, series[name], asset.capacity_mw)
    check_members(members, known)
    check_quantiles(series)
    return Upload(series, warnings)


def _series_names(table: RawTable, kind: OwnerKind) -> list[str]:
    if not any(map(len, table.columns.values())):
        mend = "Send at least one row with `start` and a value; a CSV needs a header above it."
        raise InvalidInput("The upload has no rows.", field="rows", mend=mend)
    if "start" not in table.columns:
        cause = f"There is no column `start`; the first is {shown(next(iter(table.columns)))}."
        raise InvalidInput(cause, field="start", mend="Name the column of the periods' starts `start`.")
    names = [name for name in table.columns if name not in _TIME_COLUMNS]
    if not names:
        example = "spot_price" if kind == "area" else "production"
        raise InvalidInput(
            "The rows hold no series.", field="rows", mend=f"Add a column such as `{example}`."
        )
    for name in names:
        check_series_name(printable(name), kind)
    return names


def _known_at(table: RawTable, of_post: datetime | None) -> Array:
    default = read_instant(of_post and of_post.isoformat(), "known_at")
    if table.known_at is not None:
        default = read_instant(table.known_at, "known_at")
    if "known_at" in table.columns and "issued_at" in table.columns:
        cause = "`issued_at` is another name for `known_at`, and the table has both."
        raise InvalidInput(
            cause, field="issued_at", mend="Keep the one that says when the values could be used."
        )
    column = "issued_at" if "issued_at" in table.columns else "known_at"
    if column not in table.columns:
        return np.full(len(table.columns["start"]), default)
    own = read_instants(table.columns[column], column)
    return np.where(np.isnat(own), default, own)
