"""ENTSO-E's market documents, from its API or its site."""

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.options import ReadOptions
from services.ingest.parsing.instants import read_instant
from services.ingest.parsing.numbers import read_values
from services.ingest.parsing.units import to_megawatts
from services.ingest.publishers.entsoe_prices import auction_prices
from services.ingest.publishers.imbalance import SHORTAGE, SURPLUS
from services.ingest.publishers.piece import Finding, LeftOut, NoData, Piece, WindKind
from services.ingest.source import Source
from services.ingest.table import shown
from services.market import MINUTE, PERIOD_MINUTES, Array

FORMAT = "entsoe-xml"

_ROOT = re.compile(r"<(\w+:)?\w+_MarketDocument[\s>]")
_DAY_AHEAD, _REALISED, _INTRADAY_FORECAST, _INTRADAY_AUCTION = "A01", "A16", "A40", "A07"
_DOCUMENTS = {
    ("A65", _REALISED): "load",
    ("A65", _DAY_AHEAD): "load_forecast",
    ("A69", _DAY_AHEAD): "{}_forecast",
    ("A69", _INTRADAY_FORECAST): "{}_forecast_intraday",
    ("A74", _REALISED): "{}",
    ("A75", _REALISED): "{}",
}
_PRODUCTION: dict[str, tuple[str, WindKind | None]] = {
    "B16": ("solar", None),
    "B18": ("wind", "offshore"),
    "B19": ("wind", "onshore"),
}
_CATEGORIES = {"A04": SURPLUS, "A05": SHORTAGE, "": "imbalance_price"}
_AMOUNTS = {"A44": "price.amount", "A85": "imbalance_price.amount"}
_UNITS = {"MAW": "MW", "KWT": "kW"}
_ZONES = ("in_domain", "inbiddingzone_domain", "outbiddingzone_domain", "area_domain", "controlarea_domain")
_RESOLUTIONS = {f"PT{minutes}M": minutes for minutes in PERIOD_MINUTES} | {"PT1H": 60}
_WITHDRAWN = ("A09", "A13")
_AS_DELIVERED = "Send the document as ENTSO-E delivered it."

Fields = dict[str, str]


def recognises(source: Source) -> bool:
    return source.kind == "xml" and _ROOT.search(source.head) is not None


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    root = source.xml
    if root.tag.endswith("Acknowledgement_MarketDocument"):
        raise _refusal(root)
    document, count = _fields(root), 0
    for series in root.iterfind("{*}TimeSeries"):
        fields = document | _fields(series)
        zone = next((fields[f"{name}.mrid"] for name in _ZONES if f"{name}.mrid" in fields), None)
        column = " ".join(filter(None, map(fields.get, ("type", "process.processtype", "psrtype"))))
        if left_out := _left_out(fields, column, zone):
            yield left_out
            continue
        for period in series.iterfind("{*}Period"):
            for category, start, end, values in _curves(period, fields):
                # A few points of a variable-sized curve can stand for very many values.
                count += len(values)
                limits.check_count(count, limits.MAX_ROWS, "values")
                yield from _named(Piece(zone, "", start, end, values, column), fields, category)


def _fields(element: Element) -> Fields:
    """The texts of the children and grandchildren, by their names in lower case, which versions vary."""
    found = {}
    for child in element:
        if not child.tag.endswith(("TimeSeries", "Period", "Point", "Financial_Price")):
            for leaf in list(child) or [child]:
                found[leaf.tag.rpartition("}")[2].lower()] = (leaf.text or "").strip()
    return found


def _refusal(root: Element) -> InvalidInput:
    reason = " ".join(root.findtext("{*}Reason/{*}text", "no reason given").split())
    if "no matching data" in reason.lower():
        return NoData(
            "ENTSO-E found no data for the query.", field="file", mend="Check the area and the dates."
        )
    # A reason can quote the query, and with it the token.
    reason = re.sub(r"(?i)securityToken\W*[\w-]+", "securityToken", reason)
    return InvalidInput(f"ENTSO-E refused the query: {reason[:300]!r}.", field="file", mend="Fix the query.")


def _left_out(fields: Fields, column: str, zone: str | None) -> LeftOut | None:
    document, process = fields.get("type", ""), fields.get("process.processtype", "")
    if fields.get("value") in _WITHDRAWN or fields.get("cancelledts") == "A01":
        return LeftOut(column, "it has been withdrawn", zone)
    if document == "A44":
        if fields.get("contract_marketagreement.type", _DAY_AHEAD) not in (_DAY_AHEAD, _INTRADAY_AUCTION):
            return LeftOut("Prices", "they are another auction's", zone)
    elif document != "A85":
        if (document, process) not in _DOCUMENTS:
            return LeftOut(column, "it is neither a forecast nor an outcome that an area stores", zone)
        # What a kind of plant consumes goes out of the zone.
        is_generation = "outbiddingzone_domain.mrid" not in fields and fields.get("psrtype") in _PRODUCTION
        if document != "A65" and not is_generation:
            return LeftOut(column)
    return None


def _named(piece: Piece, fields: Fields, category: str) -> list[Finding]:
    if fields["type"] not in _AMOUNTS:
        unit = fields.get("quantity_measure_unit.name", "MAW")
        production, kind = _PRODUCTION.get(fields.get("psrtype", ""), ("", None))
        series = _DOCUMENTS[fields["type"], fields["process.processtype"]].format(production)
        values = to_megawatts(piece.values, _UNITS.get(unit, unit), piece.start, piece.end)
        return [replace(piece, series=series, values=values, kind=kind)]
    currency = fields.get("currency_unit.name")
    if not currency or fields.get("price_measure_unit.name", "MWH") != "MWH":
        raise InvalidInput(
            "The prices are not in a named currency per MWh.", field="currency", mend=_AS_DELIVERED
        )
    if fields["type"] == "A44":
        sequence = fields.get("classificationsequence_attributeinstancecomponent.position")
        is_intraday = fields.get("contract_marketagreement.type") == _INTRADAY_AUCTION
        return auction_prices(replace(piece, currency=currency), sequence, is_intraday=is_intraday)
    column = f"{piece.column} {category}".strip()
    if category not in _CATEGORIES:
        return [LeftOut(column, "it is the price of neither a surplus nor a shortage", piece.zone)]
    return [replace(piece, series=_CATEGORIES[category], currency=currency, column=column)]


def _curves(period: Element, of_series: Fields) -> Iterator[tuple[str, Array, Array, Array]]:
    """For each category of price in the period: it, and the starts, ends and values."""
    first, step, size = _grid(_fields(period))
    curve = of_series.get("curvetype", "A01")
    if curve not in ("A01", "A03"):
        raise InvalidInput(
            f"The curve type is {shown(curve)}, not A01 or A03.", field="curveType", mend=_AS_DELIVERED
        )
    amount = _AMOUNTS.get(of_series["type"], "quantity")
    categories: dict[str, list[Fields]] = {}
    for point in map(_fields, period.iterfind("{*}Point")):
        category = (of_series | point).get("imbalance_price.category", "")
        categories.setdefault(category, []).append(point)
    for category, points in categories.items():
        places = np.array([_place(point.get("position", ""), size) for point in points])
        order = np.argsort(places, kind="stable")
        places = places[order]
        values = read_values([point.get(amount) for point in points], amount, grouped=False)[order]
        if curve == "A03":
            # A point lasts until the next one, or the period's end. One that repeats is kept, to be compared.
            lasts = np.maximum(np.diff(places, append=size), 1)
            values = np.repeat(values, lasts)
            places = np.repeat(places - (np.cumsum(lasts) - lasts), lasts) + np.arange(len(values))
        yield category, first + places * step, first + (places + 1) * step, values


def _grid(fields: Fields) -> tuple[np.datetime64, np.timedelta64, int]:
    """A period's start, its resolution and how many positions it has."""
    first, last = (read_instant(fields.get(edge, ""), edge) for edge in ("start", "end"))
    resolution = fields.get("resolution", "")
    if resolution not in _RESOLUTIONS:
        cause = f"The resolution is {shown(resolution)}, not one of {', '.join(_RESOLUTIONS)}."
        raise InvalidInput(cause, field="resolution", mend="Download it in the market's own resolution.")
    step = _RESOLUTIONS[resolution] * MINUTE
    size = int((last - first) // step)
    limits.check_count(size, limits.MAX_ROWS, "values")
    return first, step, size


def _place(position: str, size: int) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", position) or not 1 <= int(position) <= size:
        cause = f"The position {shown(position)} is outside its period, which has {size}."
        raise InvalidInput(cause, field="position", mend=_AS_DELIVERED)
    return int(position) - 1
