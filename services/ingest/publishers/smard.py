"""Downloads from the Bundesnetzagentur's SMARD: prices, balancing energy, load, generation and forecasts."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing.units import to_megawatts
from services.ingest.publishers.clock import CENTRAL_EUROPE, QUARTERLY_AUCTION, to_instants
from services.ingest.publishers.piece import Clock, Finding, LeftOut, NoData, Piece, WindKind
from services.ingest.publishers.smard_table import Header, Layout, SmardTable, find_layout
from services.ingest.publishers.zones import known_zone
from services.ingest.source import Source
from services.market import HOUR, Array
from services.notices import Notice

FORMAT = "smard"

_PRICE_UNITS = ("€/mwh", "euro/mwh")
_LOAD = ("grid load", "total (grid load)", "netzlast", "gesamt (netzlast)")
_TOTAL = ("total", "gesamt")
_POWERS: dict[str, tuple[str, WindKind | None]] = {
    **dict.fromkeys(_LOAD, ("load", None)),
    **dict.fromkeys(("photovoltaics", "photovoltaik"), ("solar", None)),
    "wind onshore": ("wind", "onshore"),
    "wind offshore": ("wind", "offshore"),
}
_REMARK = re.compile(r"(original|calculated) resolution|(original|berechnete )aufl")
# An outcome and its forecast have the same header. The columns beside it, or the name, tell them apart.
_BESIDE_OUTCOMES = re.compile(r"biomass|pumped storage|pumpspeicher|lignite|braunkohle")
_BESIDE_FORECASTS = {"other", "sonstige"}
_FORECAST_SUMS = {"photovoltaics and wind", "photovoltaik und wind"}
_OUTCOME, _FORECAST = re.compile("actual|reali[sz]"), re.compile("forecast|prognos")
_CONSUMPTION = re.compile("consumption|stromverbrauch")
_DELIVERED_NAME = re.compile(r"(consumption|stromverbrauch|generation|erzeugung)\D{0,20}\d{12}_\d{12}")
_REGION = re.compile("50hertz|amprion|tennet|transnet|creos|de.at.lu|austria|österreich")
_IMBALANCE_PRICE = re.compile(r"(balancing energy |ausgleichsenergie ?)?(price|preis)")
_BALANCING_VOLUME = re.compile(r"(?:balancing energy |ausgleichsenergie ?)?volumen? ?\(([+-])\)")
_BALANCING = re.compile("balancing.energy|ausgleichsenergie")


def recognises(source: Source) -> bool:
    layout = find_layout(source)
    if layout is None or not layout.headers or not all(header.unit for header in layout.headers):
        return False
    energies = {header.name for header in layout.headers if header.unit == "mwh"}
    return bool(
        any(_REMARK.match(header.remark) for header in layout.headers)
        # SMARD spells its zones out, where a desk writes DK1.
        or any(_is_spot(header) and len(header.name) > len("de-lu") for header in layout.headers)
        or _is_balancing(layout, source.name.lower())
        or energies.intersection(_LOAD)
        or {"wind onshore", "wind offshore"} <= energies
        or _DELIVERED_NAME.search(source.name.lower())
    )


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    layout = find_layout(source)
    if layout is None:
        raise source.unsupported()
    table = SmardTable(source, layout, options)
    label = f"{PurePosixPath(source.name).name} {layout.title}".lower()
    start = to_instants(table.wall, CENTRAL_EUROPE)
    yield Clock(CENTRAL_EUROPE)
    for header in layout.headers:
        yield LeftOut(header.text)
        if _is_spot(header):
            prices = table.numbers(header)
            if not np.isnan(prices).all():
                end = start + _traded_lengths(start, table.length, prices)
                yield Piece(header.name, "spot_price", start, end, prices, header.text, currency="EUR")
        elif (
            header.unit in _PRICE_UNITS
            and _IMBALANCE_PRICE.fullmatch(header.name)
            and _is_balancing(layout, label)
        ):
            # Germany's four control areas share one imbalance price.
            zone, prices = "AT" if re.search("austria|österreich", label) else "DE", table.numbers(header)
            yield Piece(
                zone, "imbalance_price", start, start + table.length, prices, header.text, currency="EUR"
            )
        elif power := _power(header, layout, label):
            series, kind = power
            values = to_megawatts(table.numbers(header), header.unit, table.wall, table.wall + table.length)
            if not (region := _REGION.search(label)):
                yield Notice.warning(
                    "meaning_assumed",
                    "SMARD's file does not name its region. It was taken to be all of Germany.",
                )
            zone = region[0] if region else "DE"
            values = np.abs(values) if series.endswith("_volume") else values
            yield Piece(zone, series, start, start + table.length, values, header.text, kind)


def _is_spot(header: Header) -> bool:
    return header.unit in _PRICE_UNITS and known_zone(header.name) is not None


def _is_balancing(layout: Layout, label: str) -> bool:
    """The files of reserves have volumes and prices too, but call them activated or procured."""
    names = [header.name for header in layout.headers]
    return any(map(_BALANCING_VOLUME.fullmatch, names)) or (
        any(map(_IMBALANCE_PRICE.fullmatch, names)) and any(map(_BALANCING.search, [label, *names]))
    )


def _traded_lengths(start: Array, length: Array, prices: Array) -> Array:
    """A file of quarters may give an hourly auction's price in the hour's first quarter alone."""
    hour = start.astype("datetime64[h]")
    hourly = start < QUARTERLY_AUCTION
    later = hourly & (start != hour)
    return (
        np.where(hourly & ~later, HOUR, length) if later.any() and np.isnan(prices[later]).all() else length
    )


def _power(header: Header, layout: Layout, label: str) -> tuple[str, WindKind | None] | None:
    if volume := _BALANCING_VOLUME.fullmatch(header.name):
        return "up_volume" if volume[1] == "+" else "down_volume", None
    # Older files of consumption say only "Total", as forecasts of generation do.
    is_alone = not any(other.name in _POWERS for other in layout.headers)
    if header.name in _TOTAL and is_alone and _CONSUMPTION.search(label):
        return "load" + _suffix(layout, label), None
    power = _POWERS.get(header.name)
    return power and (power[0] + _suffix(layout, label), power[1])


def _suffix(layout: Layout, label: str) -> str:
    """What the series' names end in: `_forecast`, `_forecast_intraday`, or nothing for outcomes."""
    if "install" in label:
        cause = "The file from SMARD holds installed capacity, which no area stores."
        raise NoData(cause, field="file", mend="Download actual values or forecasts.")
    if "intraday" in label and not _CONSUMPTION.search(label):
        return "_forecast_intraday"
    # Installed capacity has the columns of actual generation, in MW.
    names = {header.name for header in layout.headers if header.unit != "mw"}
    is_outcome = bool(_OUTCOME.search(label) or any(map(_BESIDE_OUTCOMES.search, names)))
    is_forecast = bool(
        _FORECAST.search(label)
        or (names & _BESIDE_FORECASTS and (names & _FORECAST_SUMS or names.intersection(_TOTAL)))
    )
    if is_outcome == is_forecast:
        raise InvalidInput(
            "The file's columns and name do not settle whether it holds outcomes or day-ahead forecasts.",
            field="file",
            mend="Upload it under its original name, or one with `actual` or `forecast` in it.",
        )
    return "_forecast" if is_forecast else ""
