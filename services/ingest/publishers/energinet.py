"""Energinet's Energi Data Service: downloads and API replies, in CSV or JSON."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import read_values
from services.ingest.publishers import grid
from services.ingest.publishers.clock import CENTRAL_EUROPE, to_instants
from services.ingest.publishers.piece import Clock, Finding, LeftOut, NoData, Piece, WindKind
from services.ingest.source import Source
from services.market import HOUR, MINUTE, Array
from services.notices import Notice

FORMAT = "energidataservice"

_TIMES = ("TimeUTC", "HourUTC", "Minutes5UTC", "TimeDK", "HourDK", "Minutes5DK")
_PRICES = {
    "DayAheadPrice": "spot_price",
    "SpotPrice": "spot_price",
    "ImbalancePrice": "imbalance_price",
    "BalancingPowerPriceUp": "up_price",
    "BalancingPowerPriceDown": "down_price",
    "mFRRMarginalPriceUp": "up_price",
    "mFRRMarginalPriceDown": "down_price",
}
_PRICE = re.compile(f"({'|'.join(_PRICES)})(EUR|DKK)")
# Each is the sum of its columns. Those in MWh are hourly, so all are MW as they stand.
_POWERS: dict[tuple[str, ...], tuple[str, WindKind | None]] = {
    ("mFRRUpActBal",): ("up_volume", None),
    ("mFRRDownActBal",): ("down_volume", None),
    ("TotalmFRRUpMW",): ("up_volume", None),
    ("TotalmFRRDownMW",): ("down_volume", None),
    ("GrossCon",): ("load", None),
    ("TotalLoad",): ("load", None),
    ("GrossConsumptionMWh",): ("load", None),
    ("OnshoreWindPower",): ("wind", "onshore"),
    ("OffshoreWindPower",): ("wind", "offshore"),
    ("OnshoreWindLt50kW_MWh", "OnshoreWindGe50kW_MWh"): ("wind", "onshore"),
    ("OffshoreWindLt100MW_MWh", "OffshoreWindGe100MW_MWh"): ("wind", "offshore"),
    ("SolarPower",): ("solar", None),
    ("SolarPowerLt10kW_MWh", "SolarPowerGe10Lt40kW_MWh", "SolarPowerGe40kW_MWh", "SolarPowerSelfConMWh"): (
        "solar",
        None,
    ),
}
_OF_HOURLY_DATASET = {"GrossCon", "SolarPowerSelfCon", "OnshoreWindPower", "OffshoreWindPower", "SolarPower"}
"""GenerationProdTypeExchange has these by the hour, under the name that others give to quarters."""
_FORECAST = "ForecastDayAhead"
_FORECASTS: dict[str, tuple[str, WindKind | None]] = {
    "Onshore Wind": ("wind_forecast", "onshore"),
    "Offshore Wind": ("wind_forecast", "offshore"),
    "Solar": ("solar_forecast", None),
}
_QUARTERLY_AUCTION = np.datetime64("2025-09-30T22:00")


def recognises(source: Source) -> bool:
    if (
        source.kind == "json"
        and isinstance(source.json, dict)
        and {"dataset", "records"} <= source.json.keys()
    ):
        return True
    names = grid.headers(source, "records")
    return any(name in names for name in _TIMES) and (
        "PriceArea" in names or any(map(_PRICE.fullmatch, names))
    )


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    columns = grid.read_columns(source, "records")
    time = next((name for name in _TIMES if columns.get(name)), None)
    if time is None or "MunicipalityNo" in columns:
        cause = "The file from Energi Data Service has no records by time and price area."
        raise NoData(cause, field="file", mend="Ask for another period or dataset.")
    yield Clock("UTC" if time.endswith("UTC") else CENTRAL_EUROPE)
    wall = grid.read_utc(columns, time)
    used = [name for name in columns if _is_stored(name)]
    # Downloads have six decimals after a comma, and no thousands separators.
    commas = any(isinstance(cell, str) and "," in cell for name in used for cell in columns[name])
    decimal = options.decimal or ("comma" if commas else "point")
    values = {name: read_values(columns[name], name, decimal, grouped=False) for name in used}
    yield from (LeftOut(name) for name in columns if name not in (*used, time, "PriceArea", "ForecastType"))
    blank = [""] * len(wall)
    keys = zip(columns.get("PriceArea", blank), columns.get("ForecastType", blank), strict=True)
    for key, rows in grid.groups(f"{zone}|{kind}" for zone, kind in keys).items():
        zone, _, kind = key.partition("|")
        start = wall[rows] if time.endswith("UTC") else to_instants(wall[rows], CENTRAL_EUROPE)
        end = start + _lengths(time, wall[rows], columns.keys())
        own = {name: column[rows] for name, column in values.items()}
        yield from _prices(zone or None, start, end, own, time)
        yield from _powers(zone or None, start, end, own)
        if _FORECAST in own and kind in _FORECASTS:
            series, wind = _FORECASTS[kind]
            yield Piece(zone or None, series, start, end, own[_FORECAST], f"{_FORECAST} ({kind})", wind)
    if _FORECAST in values:
        yield Notice.warning(
            "published_after_gate",
            "Energinet publishes these forecasts at 18:00 on the day before, after the gate. "
            "A backtest that counts them as known at the gate looks better than a real bid can be.",
        )


def _is_stored(name: str) -> bool:
    return name == _FORECAST or bool(_PRICE.fullmatch(name)) or any(name in parts for parts in _POWERS)


def _lengths(time: str, wall: Array, names: Collection[str]) -> Array:
    # Some datasets kept their names when they went over to quarters, and the hourly one may do so too.
    if time.startswith("Hour") or (time.startswith("Time") and _OF_HOURLY_DATASET.intersection(names)):
        return grid.spaced_lengths(wall)
    return np.full(len(wall), (15 if time.startswith("Time") else 5) * MINUTE)


def _prices(
    zone: str | None, start: Array, end: Array, values: dict[str, Array], time: str
) -> Iterator[Piece]:
    for name, prices in values.items():
        if not (price := _PRICE.fullmatch(name)):
            continue
        series, currency = _PRICES[price[1]], price[2]
        if price[1] == "SpotPrice" and time.startswith("Time"):
            # The imbalance dataset repeats an hourly auction's price in each quarter.
            hourly = start < _QUARTERLY_AUCTION
            once = np.where(hourly & (start != start.astype("datetime64[h]")), np.nan, prices)
            traded_end = np.where(hourly, start + HOUR, end)
            yield Piece(zone, series, start, traded_end, once, name, currency=currency, incidental=True)
        else:
            yield Piece(zone, series, start, end, prices, name, currency=currency)


def _powers(zone: str | None, start: Array, end: Array, values: dict[str, Array]) -> Iterator[Finding]:
    for parts, (series, kind) in _POWERS.items():
        present = [name for name in parts if name in values]
        if not present:
            continue
        if absent := [name for name in parts if name not in values]:
            yield Notice.warning(
                "incomplete_total", f"`{series}` lacks {', '.join(absent)}, which the file does not have."
            )
        classes = np.array([values[name] for name in present])
        total = _total(start, classes)
        if (np.isnan(classes) & ~np.isnan(total)).any():
            yield Notice.warning(
                "incomplete_total",
                f"In `{series}`, a class of plant counts as zero until the file first reports it.",
            )
        power = np.abs(total) if series.endswith("_volume") else total
        yield Piece(zone, series, start, end, power, " + ".join(present), kind)


def _total(start: Array, parts: Array) -> Array:
    """A class of plant counts as zero until it is first reported. After that, its gap is a gap in the sum."""
    order = np.argsort(start)
    begun = np.empty(parts.shape, dtype=bool)
    begun[:, order] = np.logical_or.accumulate(~np.isnan(parts[:, order]), axis=1)
    with np.errstate(all="ignore"):  # A value out of range is refused later.
        return np.where(begun.any(axis=0), np.where(begun, parts, 0).sum(axis=0), np.nan)
