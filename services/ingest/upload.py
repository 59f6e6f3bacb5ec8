"""A raw table to validated series."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from services.engine import PostedValues, Upload, kind_of
from services.errors import InvalidInput
from services.ingest.combining import DECIMALS, added_up, in_periods
from services.ingest.consistency import (
    check_members,
    check_power,
    check_quantiles,
    check_rates,
    check_speeds,
    check_weekly,
    within_the_sky,
    without_repeats,
    without_sentinels,
)
from services.ingest.exchange import converted_notice, exchanged, is_own_currency, no_rate, unconverted_notice
from services.ingest.options import ReadOptions
from services.ingest.parsing.instants import check_magnitude, read_instant, read_instants
from services.ingest.parsing.units import Conversion
from services.ingest.periods import Periods
from services.ingest.publishers.export import read_export
from services.ingest.source import sources
from services.ingest.table import RepeatedPeriod, numbered_as, shown
from services.ingest.tables.grid import Grid
from services.ingest.tables.reader import RawTable, read_rows, table_of
from services.ingest.tables.units import POWER, measure_of
from services.market import HOUR, Area, Array, AssetSettings, ExchangeRates, is_member, quantile_level
from services.notices import Notice

_NO_OPTIONS = ReadOptions()


def read_upload(
    content: bytes,
    *,
    area: Area,
    asset: AssetSettings | None,
    filename: str | None = None,
    known_at: datetime | None = None,
    options: ReadOptions = _NO_OPTIONS,
    name: str = "",
    rates: ExchangeRates | None = None,
) -> Upload:
    """The series in a post to `asset`, or to the area itself if that is None.

    A row's `known_at` wins over the body's, and that over the argument. `name` is the area's id,
    and `rates` convert the prices that are in another currency.
    Whatever the bytes, the outcome is an `Upload` or a `GatebidError`.
    """
    files = sources(content, filename)
    export = read_export(
        files, area=area, asset=asset, name=name, options=options, known_at=known_at, rates=rates
    )
    if export is not None:
        return export
    if len(files) > 1:
        cause = f"The archive holds {len(files)} files, the first being {shown(files[0].name)}."
        raise InvalidInput(cause, mend="Post one table at a time.")
    # Popped and handed on, so that the parsed file is freed before the series are built.
    return read_series(
        read_rows(files.pop(), options),
        area=area,
        asset=asset,
        known_at=known_at,
        options=options,
        name=name,
        rates=rates,
    )


def read_series(
    rows: Grid,
    *,
    area: Area,
    asset: AssetSettings | None,
    known_at: datetime | None = None,
    options: ReadOptions = _NO_OPTIONS,
    name: str = "",
    rates: ExchangeRates | None = None,
) -> Upload:
    """One area's or asset's series in the rows that `read_rows` gave. The rest is as in `read_upload`."""
    table, reading, notices = table_of(rows, area=area, asset=asset, area_id=name, options=options)
    del rows
    upload = _validated(table, area, asset, known_at, rates)
    return Upload(upload.series, notices + upload.warnings, reading)


def _validated(
    table: RawTable,
    area: Area,
    asset: AssetSettings | None,
    known_at: datetime | None,
    rates: ExchangeRates | None,
) -> Upload:
    with numbered_as(table.rows):
        periods = {
            ends: Periods(table, area, are_ends=ends)
            for ends in {name in table.ended for name in table.numbers}
        }
        known = _known_at(table, known_at)
    series: dict[str, PostedValues] = {}
    warnings: list[Notice] = []
    for name, column in table.numbers.items():
        numbers, notices = without_sentinels(name, column, asset)
        warnings += notices
        rows = np.flatnonzero(~np.isnan(numbers))
        if not len(rows):
            warnings.append(
                Notice.info("part_of_file_unused", f"The column `{name}` is empty and was left out.")
            )
            continue
        with numbered_as(table.rows):
            is_energy = table.conversions[name].is_energy
            start, end, is_guess = periods[name in table.ended].spans(rows, name, is_energy=is_energy)
        values = PostedValues(start, end, numbers[rows], known[rows], table.rows[rows], is_guess)
        if currency := table.conversions[name].currency:
            values = _exchanged(name, values, currency, area, rates, warnings)
        values = _combined(name, _converted(name, values, table.conversions[name]), table, rows, warnings)
        if not len(values):
            continue
        series[name] = within_the_sky(name, values)
        check_weekly(name, series[name])
        check_rates(name, series[name])
        if asset is not None:
            warnings += kind_of(asset).check_series(asset, name, series[name])
            check_speeds(name, series[name])
            warnings += check_power(name, series[name], asset.largest_capacity_mw)
    with numbered_as(table.rows):
        check_members({name: ~np.isnan(table.numbers[name]) for name in series if is_member(name)}, known)
    check_quantiles(series)
    return Upload(series, warnings)


def _exchanged(
    name: str,
    values: PostedValues,
    currency: str,
    area: Area,
    rates: ExchangeRates | None,
    notices: list[Notice],
) -> PostedValues:
    """The prices in the area's currency, without those whose day has no rate."""
    if is_own_currency(currency, values.start, area).all():
        return values
    prices = exchanged(values.value, currency, values.start, area, rates)
    lacking = np.isnan(prices)
    if lacking.all():
        raise no_rate(name, [currency], area)
    notices.append(converted_notice(name, currency))
    if lacking.any():
        notices.append(unconverted_notice(name, currency, area, int(lacking.sum())))
    return replace(values, value=prices)[~lacking]


def _converted(name: str, values: PostedValues, unit: Conversion) -> PostedValues:
    with numbered_as(values.row):
        if replace(unit, currency=None) != Conversion():
            hours = (values.end - values.start) / HOUR if unit.is_energy else 1.0
            with np.errstate(over="ignore"):  # What is too large is refused below.
                values = replace(
                    values, value=(values.value * unit.factor / hours + unit.offset).round(DECIMALS)
                )
        check_magnitude(values.value, name)
    return values


def _combined(
    name: str, values: PostedValues, table: RawTable, rows: Array, notices: list[Notice]
) -> PostedValues:
    """One value for each period and version, out of these rows of the table."""
    if len(table.parts) == 1:
        try:
            return in_periods(name, without_repeats(name, values), notices)
        except RepeatedPeriod as error:
            mend = table.repeats_remedy() or error.mend
            raise RepeatedPeriod(error.cause, mend=mend, field=error.field, row=error.row) from None
    if measure_of(name) is not POWER or quantile_level(name) is not None:
        mend = "Leave it out with `columns`, or take one part's rows with `where`."
        raise InvalidInput(
            f"`{name}` cannot be added up over the rows of a period.", field="sum_over", mend=mend
        )
    part, thin = table.part[rows], list[Notice]()
    parts = {
        label: in_periods(name, without_repeats(name, values[part == place]), thin)
        for place, label in enumerate(table.parts)
    }
    notices += thin[:1]
    return added_up(name, parts, notices)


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
