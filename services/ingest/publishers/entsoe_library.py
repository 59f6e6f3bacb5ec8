"""ENTSO-E's File Library, and the SFTP files before it: a month of all areas in UTC, parted by tabs."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.naming import WHOLE_TABLE, given_names
from services.ingest.options import ReadOptions
from services.ingest.parsing.clocks import read_minutes
from services.ingest.parsing.numbers import decimal_style, read_values
from services.ingest.publishers import grid
from services.ingest.publishers.entsoe_prices import auction_prices
from services.ingest.publishers.entsoe_table import AS_DELIVERED, GENERATION
from services.ingest.publishers.imbalance import SHORTAGE, SURPLUS
from services.ingest.publishers.piece import Clock, Finding, LeftOut, NoData, Piece
from services.ingest.publishers.zones import known_zone, zone_name
from services.ingest.source import Source
from services.ingest.table import shown
from services.market import MINUTE, Array

FORMAT = "entsoe-library"

_PRICES = {"price": "spot_price", "positiveimbalanceprice": SURPLUS, "negativeimbalanceprice": SHORTAGE}
_LOADS = ("totalload", "totalloadvalue")
_GENERATION = {
    "actualgenerationoutput": "",
    "dayaheadgenerationforecast": "_forecast",
    "aggregatedgenerationforecast": "_forecast",
    "intradaygenerationforecast": "_forecast_intraday",
}
_AREAS = ("areacode", "areamapcode", "mapcode")
_KEYS = (*_AREAS, "areatypecode", "resolutioncode", "contracttype", "sequence", "productiontype", "currency")
# One place may stand as a bidding zone, a balancing area, a control area and a country.
_BEST_FIRST = ("BZN", "MBA", "IPA", "SCA", "CTA", "CTY")


def recognises(source: Source) -> bool:
    names = set(map(_key, next(iter(grid.top_rows(source)), [])))
    return (
        "datetime" in names
        and bool(names.intersection(_AREAS))
        and bool(names & {*_PRICES, *_LOADS, *_GENERATION})
    )


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    columns = grid.read_columns(source, "")
    headers = {_key(text): text for text in columns}
    if (
        "generationunitcode" in headers
        or "powersystemresourcename" in headers
        or not columns[headers["datetime"]]
    ):
        cause = "The file from ENTSO-E has no rows by time and area."
        raise NoData(cause, field="file", mend="Download prices, load, or generation per production type.")
    yield Clock("UTC")
    yield from map(LeftOut, columns)
    start = grid.read_utc(columns, headers["datetime"])
    stored = {
        text: columns[text] for key, text in headers.items() if key in (*_PRICES, *_LOADS, *_GENERATION)
    }
    style = decimal_style(stored, options.decimal, point_is_usual=True)
    values = {text: read_values(cells, text, style, grouped=False) for text, cells in stored.items()}
    for labels, rows in _runs(columns, headers):
        minutes = read_minutes(labels["resolutioncode"])
        if labels["resolutioncode"] and not minutes:
            yield LeftOut(labels["resolutioncode"], "its periods are longer than an hour", labels["zone"])
            continue
        end = start[rows] + (minutes * MINUTE if minutes else grid.spaced_lengths(start[rows]))
        for text, numbers in values.items():
            if not np.isnan(numbers[rows]).all():
                piece = Piece(labels["zone"], "", start[rows], end, numbers[rows], text)
                yield from _named(piece, labels, source.name, options)


def _key(header: str) -> str:
    return re.sub(r"\(utc\)|\[.*\]| ", "", header.lower())


def _runs(columns: grid.Columns, headers: dict[str, str]) -> Iterator[tuple[dict[str, str], Array]]:
    """The rows that share their labels, for each zone only those of its best type of area."""
    blank = [""] * len(columns[headers["datetime"]])
    rows: dict[tuple[object, ...], list[int]] = {}
    for row, key in enumerate(
        zip(*(columns.get(headers.get(name, ""), blank) for name in _KEYS), strict=True)
    ):
        rows.setdefault(key, []).append(row)
    limits.check_count(len(rows), limits.MAX_LABELS, "areas and series")
    runs, best = [], dict[str, int]()
    for key, own in rows.items():
        labels = dict(zip(_KEYS, map(grid.tidy, key), strict=True))
        spellings = [labels[name] for name in _AREAS if labels[name]] or ["?"]
        # The map's codes are shared: a control area's is that of its country.
        zone = known_zone(spellings[0]) or zone_name(spellings[-1])
        rank = next(
            (n for n, kind in enumerate(_BEST_FIRST) if kind in labels["areatypecode"]), len(_BEST_FIRST)
        )
        best[zone] = min(rank, best.get(zone, rank))
        runs.append((labels | {"zone": zone}, np.array(own), rank))
    return ((labels, own) for labels, own, rank in runs if rank == best[labels["zone"]])


def _named(piece: Piece, labels: dict[str, str], filename: str, options: ReadOptions) -> list[Finding]:
    key = _key(piece.column)
    if key in _LOADS:
        return [replace(piece, series=_load_series(filename, options))]
    if key in _GENERATION:
        series, kind = GENERATION.get(labels["productiontype"].lower(), (None, None))
        # The former files headed every forecast alike.
        suffix = (
            "_forecast_intraday" if "intraday" in filename.lower() and _GENERATION[key] else _GENERATION[key]
        )
        is_rolling = "currentgeneration" in filename.lower()
        return [replace(piece, series=series + suffix, kind=kind)] if series and not is_rolling else []
    in_header = re.search(r"\[([A-Z]{3})/MWh\]", piece.column)
    if not (currency := labels["currency"].upper() or (in_header and in_header[1])):
        raise InvalidInput(f"{shown(piece.column)} names no currency.", field="currency", mend=AS_DELIVERED)
    priced = replace(piece, series=_PRICES[key], currency=currency)
    if key != "price":
        return [priced]
    contract = re.sub("[^a-z]", "", labels["contracttype"].lower())
    if contract not in ("", "dayahead", "intraday"):
        return [LeftOut(labels["contracttype"], "it is another auction's price", piece.zone)]
    return auction_prices(
        priced, labels["sequence"].removesuffix(".0") or None, is_intraday=contract == "intraday"
    )


def _load_series(filename: str, options: ReadOptions) -> str:
    """The outcome and its forecast have the same headers."""
    name, given = filename.lower(), given_names(options.columns)
    said = {given[key] for key in given if key == WHOLE_TABLE or _key(key) in _LOADS} & {
        "load",
        "load_forecast",
    }
    if len(said) == 1:
        return str(said.pop())
    if ("actual" in name) == ("dayahead" in name):
        raise InvalidInput(
            "Neither the file nor its name says whether it holds the load or its day-ahead forecast.",
            field="columns",
            mend="Send it under ENTSO-E's name for it, or set `columns=*:load` or `columns=*:load_forecast`.",
        )
    return "load" if "actual" in name else "load_forecast"
