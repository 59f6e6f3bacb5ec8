"""eSett Open Data's imbalance prices, as its API gives them."""

from collections.abc import Iterator

import numpy as np

from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import read_values
from services.ingest.publishers import grid
from services.ingest.publishers.piece import Clock, Finding, LeftOut, Piece
from services.ingest.source import Source

FORMAT = "esett"

_TIME, _ZONE = "timestampUTC", "mba"
_SALES, _PURCHASE, _SPREAD = "imblSalesPrice", "imblPurchasePrice", "imblSpotDifferencePrice"
_SERIES = {_SALES: "imbalance_price", "upRegPrice": "up_price", "downRegPrice": "down_price"}


def recognises(source: Source) -> bool:
    """Whether the rows have eSett's names for the time, the zone and the imbalance price."""
    return source.kind == "json" and {_TIME, _ZONE, _SALES} <= set(grid.headers(source, "data"))


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    """Each zone's imbalance, up and down prices, which are in euros."""
    columns = grid.read_columns(source, "data")
    start = grid.read_utc(columns, _TIME)
    blank = [None] * len(start)
    prices = {
        name: read_values(columns.get(name, blank), name, grouped=False)
        for name in (*_SERIES, _PURCHASE, _SPREAD)
    }
    # Under one price the two agree, and either may be published first.
    prices[_SALES] = np.where(np.isnan(prices[_SALES]), prices[_PURCHASE], prices[_SALES])
    # A Danish period that is not yet settled has zeros. Real zeros have a spot price of zero too.
    is_unsettled = np.all([prices[name] == 0 for name in _SERIES], axis=0) & (prices[_SPREAD] != 0)
    yield Clock("UTC")
    yield from (LeftOut(name) for name in columns if name not in (*_SERIES, _TIME, _ZONE))
    for zone, rows in grid.groups(columns[_ZONE]).items():
        end = start[rows] + grid.spaced_lengths(start[rows])
        for name, series in _SERIES.items():
            values = np.where(is_unsettled, np.nan, prices[name])[rows]
            yield Piece(zone, series, start[rows], end, values, name, currency="EUR")
