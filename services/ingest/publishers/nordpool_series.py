"""Which series a column of Nord Pool's data portal is.

Every auction heads its column `Price`, and a forecast can be headed like its outcome.
Only the file's name tells those apart.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.publishers.piece import WindKind

OTHER_AUCTION = "it is another auction's price than the day-ahead one, IDA1, IDA2 or IDA3"

_INTRADAY_AUCTION = re.compile(r"(?:sidc_?intradayauction|(?<![a-z])ida)([123])(?![0-9])", re.IGNORECASE)
_BALANCING = {
    "upprice": "up_price",
    "downprice": "down_price",
    "imbalanceprice": "imbalance_price",
    "activatedupvolume": "up_volume",
    "activateddownvolume": "down_volume",
}
_POWERS: dict[str, tuple[str, WindKind | None]] = {
    "volume": ("load", None),
    "consumption": ("load", None),
    "wind": ("wind", None),
    "windonshore": ("wind", "onshore"),
    "windoffshore": ("wind", "offshore"),
    "solar": ("solar", None),
}
_MONEY = re.compile(r"[A-Z]{3}(/MWh)?")
_AHEAD = re.compile(r"dayahead|forecasts?|prognos[ie]s")
_NEVER_FORECAST = re.compile(r"biomass|fossil|hydro|nuclear|waste|other")
_OTHER_MARKET = re.compile(
    r"intraday|sidc|(?<![a-z])ida(?![a-z])|halfhour|capacity|afrr|fcr|^auctionprices?_[\d_-]+_(?!\d|dayahead|n2ex)"
    r"[a-z0-9]+_.+_[a-z]{3}_"
)


def intraday_series(market: str) -> str | None:
    """The series of the European intraday auction that a market's or file's name has in it."""
    auction = _INTRADAY_AUCTION.search(market)
    return f"ida{auction[1]}_price" if auction else None


class Column(NamedTuple):
    zone: str | None
    quantity: str
    """Its letters, in lower case."""
    unit: str


class Meaning(NamedTuple):
    series: str | None = None
    """None for a column that is left out."""
    kind: WindKind | None = None
    remark: str | None = None


class Download:
    """What a file's name, its columns together and the option `columns=*:load` say of it."""

    def __init__(self, filename: str, columns: Sequence[Column], options: ReadOptions) -> None:
        self._name = re.split(r"[/\\]", filename)[-1].lower()[:300]
        self._is_outcome = any(_NEVER_FORECAST.match(column.quantity) for column in columns)
        said = re.fullmatch(r"\*:(\w+)", (options.columns or "").replace(" ", ""))
        self._said = said[1] if said else None
        self.is_system_price = "systemprice" in re.sub(r"[^a-z]", "", self._name)

    def meaning(self, column: Column) -> Meaning:
        if column.quantity in ("price", *_BALANCING):
            return self._traded(column)
        plain = _AHEAD.sub("", column.quantity)
        if column.quantity and not plain and self._name.startswith("consumption"):
            plain = "consumption"
        if plain not in _POWERS:
            return Meaning()
        series, kind = _POWERS[plain]
        if self._said in (series, f"{series}_forecast"):
            return Meaning(self._said, kind)
        if plain == "volume" and "consumption" not in self._name:
            if "auction" in self._name or _OTHER_MARKET.search(self._name):
                return Meaning(remark="it is a market's volume, not the load")
            raise self._unnamed(series)
        if plain != column.quantity:
            return Meaning(f"{series}_forecast", kind)
        if "intraday" in self._name:
            return Meaning(remark="it is not the day-ahead forecast")
        if _AHEAD.search(self._name):
            return Meaning(f"{series}_forecast", kind)
        if self._is_outcome or ("consumption" if series == "load" else "production") in self._name:
            return Meaning(series, kind)
        raise self._unnamed(series)

    def _traded(self, column: Column) -> Meaning:
        series = _BALANCING.get(column.quantity, "spot_price")
        if series.endswith("_price") and not _MONEY.fullmatch(column.unit):
            return Meaning(remark="it is not a price per MWh")
        if series == "spot_price" and (intraday := intraday_series(self._name)):
            return Meaning(intraday)
        if _OTHER_MARKET.search(self._name):
            return Meaning(remark=OTHER_AUCTION if series == "spot_price" else "it is another market's")
        if series != "spot_price" or self._said == series or re.search(r"day[ _-]?ahead", self._name):
            return Meaning(series)
        return Meaning(
            series,
            remark="Neither the file nor its name says which auction the prices are from. "
            "They were taken to be the day-ahead auction's.",
        )

    def _unnamed(self, series: str) -> InvalidInput:
        return InvalidInput(
            f"Neither the file nor its name says if it holds `{series}`, its forecast or something else.",
            field="columns",
            mend=f"Send it under the name that Nord Pool gave it, or set `columns=*:{series}` "
            f"or `columns=*:{series}_forecast`.",
        )
