"""Publishers' files to one area's validated series."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from services.engine import Reading, Upload
from services.errors import InvalidInput
from services.ingest.exchange import converted_notice, exchanged, is_own_currency, no_rate, unconverted_notice
from services.ingest.options import ReadOptions, unused_options
from services.ingest.parsing.instants import read_instant
from services.ingest.publishers import fingrid, nordpool_old
from services.ingest.publishers.imbalance import STORED_AS, settle_sides
from services.ingest.publishers.merging import merge
from services.ingest.publishers.piece import Clock, Finding, LeftOut, NoData, Piece, Reader
from services.ingest.publishers.readers import READERS
from services.ingest.publishers.renaming import named_series, renamed
from services.ingest.publishers.zones import choose_zone, other_zones_notice, zone_name
from services.ingest.source import Source
from services.ingest.table import printable, shown
from services.market import Area, Array, AssetSettings, ExchangeRates
from services.notices import Notice


def read_export(
    sources: Sequence[Source],
    *,
    area: Area,
    asset: AssetSettings | None,
    name: str,
    options: ReadOptions,
    known_at: datetime | None,
    rates: ExchangeRates | None = None,
) -> Upload | None:
    """The series of the area with the id `name`, or None if the files are to be read as a table."""
    readers = [next((reader for reader in READERS if reader.recognises(source)), None) for source in sources]
    formats = ", ".join(dict.fromkeys(reader.FORMAT for reader in readers if reader))
    if not formats:
        return None
    by_hand = named_series(options, "area" if asset is None else "asset")
    if asset is not None and by_hand:
        return None
    if asset is not None:
        cause = f"This is a publisher's file ({formats}), which describes a whole area and not one plant."
        raise InvalidInput(
            cause, field="file", mend="Post it to the area's `/data`, or name its series in `columns`."
        )
    try:
        found = renamed(_findings(sources, readers, options), options)
    except NoData:
        if not by_hand:
            raise
        return None
    if found is None:
        return None
    warnings = [each for each in found if isinstance(each, Notice)]
    zone, others = _zone(found, area, name, options, warnings)
    own = [
        each
        for each in found
        if isinstance(each, Piece | LeftOut) and (each.zone is None or zone_name(each.zone) == zone)
    ]
    reasons = dict.fromkeys(
        Notice.info("part_of_file_unused", f"{shown(each.column)} was left out: {each.reason}.")
        for each in own
        if isinstance(each, LeftOut) and each.reason
    )
    columns: dict[str, str | None] = {
        printable(each.column): None for each in found if isinstance(each, Piece | LeftOut)
    }
    pieces = [each for each in own if isinstance(each, Piece)]
    pieces = [piece for piece in pieces if not piece.incidental or piece.currency == area.currency]
    default, series = read_instant(known_at and known_at.isoformat(), "known_at"), {}
    for series_name in dict.fromkeys(piece.series for piece in pieces):
        parts = _in_currency(
            [piece for piece in pieces if piece.series == series_name], area, rates, warnings
        )
        if (values := merge(series_name, parts, area, default, warnings)) is None:
            warnings.append(Notice.info("part_of_file_unused", f"The file has no values of `{series_name}`."))
            continue
        series[series_name] = values
        columns |= {printable(piece.column): STORED_AS.get(series_name, series_name) for piece in parts}
    settle_sides(series, area, warnings)
    columns |= {
        column: "imbalance_price" for column, stored in columns.items() if stored and stored not in series
    }
    if not series:
        cause = " ".join([f"The file ({formats}) has no values that an area stores.", *list(reasons)[:3]])
        raise NoData(cause, field="file", mend="Download day-ahead or imbalance prices, load, wind or solar.")
    timezone = ", ".join(dict.fromkeys(each.timezone for each in found if isinstance(each, Clock)))
    reading = Reading(formats, timezone or None, columns, zone, others)
    if known_at is None and formats != fingrid.FORMAT:
        warnings += _after_the_gate(series, warnings)
    warnings += _unused(options, reading)
    return Upload(series, list(dict.fromkeys([*warnings, *reasons])), reading)


def _after_the_gate(series: Collection[str], said: list[Notice]) -> list[Notice]:
    """Operators need not publish these before 18:00. Of the publishers here, only Fingrid is known to."""
    late = [f"`{name}`" for name in ("wind_forecast", "solar_forecast") if name in series]
    if not late or any(notice.code == "published_after_gate" for notice in said):
        return []
    message = (
        f"The publisher may issue {' and '.join(late)} as late as 18:00 on the day before, after the gate. "
        "The values count as known at the gate, so a backtest looks better than a real bid can be."
    )
    return [Notice.warning("published_after_gate", message)]


def _unused(options: ReadOptions, reading: Reading) -> list[Notice]:
    used = {"decimal", "columns", "others"}
    used |= {"zone"} if reading.zone else set()
    used |= {"timezone"} if options.timezone == reading.timezone else set()
    used |= {"date_order"} if nordpool_old.FORMAT in reading.format else set()
    return unused_options(options, used, f"a publisher's file ({reading.format}) settles that itself")


def _findings(
    sources: Sequence[Source], readers: Sequence[Reader | None], options: ReadOptions
) -> list[Finding]:
    found: list[Finding] = []
    for source, reader in zip(sources, readers, strict=True):
        if reader is None:
            cause = f"The archive mixes publishers' files with {shown(source.name)}, which is none."
            raise InvalidInput(cause, field="file", mend="Send that file on its own.")
        try:
            found += reader.read(source, options)
        except NoData as error:
            if len(sources) == 1:
                raise
            found.append(Notice.info("part_of_file_unused", error.cause))
    return found


def _zone(
    found: Sequence[Finding], area: Area, area_id: str, options: ReadOptions, warnings: list[Notice]
) -> tuple[str | None, list[str]]:
    """The zone to take, and the others."""
    spellings = dict.fromkeys(each.zone for each in found if isinstance(each, Piece))
    if None in spellings:
        warnings.append(
            Notice.warning("meaning_assumed", "The file does not name its area. It was taken to be this one.")
        )
    zones = list(dict.fromkeys(zone_name(spelling) for spelling in spellings if spelling is not None))
    if not zones:
        return next(
            (zone_name(each.zone) for each in found if isinstance(each, LeftOut) and each.zone), None
        ), []
    zone = choose_zone(zones, asked=options.zone, preset=area.settings.preset, area_id=area_id)
    zones.remove(zone)
    warnings += other_zones_notice(zone, zones)
    return zone, zones


def _in_currency(
    pieces: list[Piece], area: Area, rates: ExchangeRates | None, warnings: list[Notice]
) -> list[Piece]:
    """One series' pieces in the area's currency. Another is converted only where a period has no price."""
    own = [piece for piece in pieces if piece.currency is None]
    foreign: dict[str, list[Piece]] = {}
    for piece in pieces:
        if piece.currency is not None:
            is_own = is_own_currency(piece.currency, piece.start, area)
            own += [piece.only(is_own)] if is_own.any() or not len(is_own) else []
            if not is_own.all():
                foreign.setdefault(piece.currency, []).append(piece.only(~is_own))
    name, currencies = pieces[0].series, sorted(foreign, key=lambda each: (each != "EUR", each))
    for currency in currencies:
        covered = _priced(own)
        for piece in foreign[currency]:
            prices = exchanged(piece.values, currency, piece.start, area, rates)
            if (is_new := ~np.isnan(prices) & ~np.isin(piece.start.astype("datetime64[us]"), covered)).any():
                own.append(replace(piece, values=prices).only(is_new))
                warnings.append(converted_notice(name, currency))
    if not own:
        raise no_rate(name, currencies, area)
    if currencies and (lacking := len(np.setdiff1d(_priced(pieces), _priced(own)))):
        warnings.append(unconverted_notice(name, currencies[0], area, lacking))
    return own


def _priced(pieces: Sequence[Piece]) -> Array:
    """The starts that have a value."""
    starts = [piece.start[~np.isnan(piece.values) & ~np.isnat(piece.start)] for piece in pieces]
    return np.concatenate([np.array([], dtype="datetime64[us]"), *starts])
