"""The units that headers, titles and options name, and what each is in Gatebid's own."""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from services.errors import InvalidInput
from services.ingest.table import shown
from services.market import HOUR, Array

Quantity = Literal[
    "power", "price", "speed", "angle", "share", "irradiance", "temperature", "flow", "volume", "unknown"
]  # fmt: skip


@dataclass(frozen=True)
class Conversion:
    """`value * factor + offset` is in Gatebid's unit, once an energy is divided by its period's hours."""

    factor: float = 1.0
    offset: float = 0.0
    is_energy: bool = False
    currency: str | None = None
    """The one that a price is in, if the file names one."""


@dataclass(frozen=True)
class Unit:
    """A unit where it stands in a text."""

    quantity: Quantity
    conversion: Conversion
    text: str = ""
    before: str = ""
    after: str = ""
    currencies: tuple[str, ...] = ()
    """Those that a price may be in. Empty if it names none."""
    money: float | None = None
    """What a price counts in: 1 for the currency itself, and 0.01 for its cents."""
    per: float | None = None
    """The MWh that a price is for, if it says."""

    @property
    def is_bracketed(self) -> bool:
        """Whether it stands alone between brackets."""
        return self.before.rstrip().endswith(("(", "[")) and self.after.lstrip().startswith((")", "]"))

    @property
    def is_last(self) -> bool:
        """Whether it ends the text."""
        return not self.after.strip(" )]")

    @property
    def may_be_a_word(self) -> bool:
        """Whether it may be part of a name instead, like the W of "Park W"."""
        return self.text.lower() in _WORDS and not self.is_bracketed

    @property
    def is_certain(self) -> bool:
        """Whether it is surely the column's unit, unlike those in "Park W" and "Turbine 850 kW"."""
        follows_number = re.search(r"(?<![^\W_])[0-9]+ ?$", self.before[-20:])
        return self.is_bracketed or (len(self.text) > 1 and self.is_last and not follows_number)


_WATTS = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_CODES = "eur|dkk|nok|sek|gbp|usd|chf|pln|czk|huf|ron|bgn|isk|cad|aud|nzd|jpy|inr"
_DOLLARS, _CROWNS = ("USD", "CAD", "AUD", "NZD"), ("DKK", "NOK", "SEK", "ISK")
_MONEY: dict[str, tuple[tuple[str, ...], float]] = {
    r"(?:euro?|€)[ _-]?(?:cents?|ct|c)|(?:cents?|cts?|c)[ _]?(?:€|eur)": (("EUR",), 0.01),
    r"cents?|cts?\.?|snt|c|¢": (("EUR", *_DOLLARS), 0.01),
    r"[øöo]e?re": (_CROWNS, 0.01),
    r"pence|p": (("GBP",), 0.01),
    r"rappen|rp\.?": (("CHF",), 0.01),
    r"euros?|€": (("EUR",), 1.0),
    r"£": (("GBP",), 1.0),
    r"\$": (_DOLLARS, 1.0),
    r"kr\.?|kroner|kronor": (_CROWNS, 1.0),
    r"zł": (("PLN",), 1.0),
    r"kč": (("CZK",), 1.0),
}
_PER = r"(?: ?/ ?|[ _]?(?:per|pro)[ _]?)"
_SQUARE_METRE = rf"(?:(?:{_PER}|[ _])?m\^?[2²]|[ _.]?m\^?-2)"
_HOUR, _SECOND = rf"(?:{_PER}|[ _])(?:hour|hr|h|t)", rf"(?:{_PER}|_)(?:second|sec|s)"
# In the order in which they are tried: each before those that match a part of it.
_SIMPLE: dict[str, tuple[Quantity, Conversion]] = {
    rf"w{_SQUARE_METRE}": ("irradiance", Conversion()),
    rf"kw{_SQUARE_METRE}": ("irradiance", Conversion(1e3)),
    rf"wh{_SQUARE_METRE}": ("irradiance", Conversion(is_energy=True)),
    rf"kwh{_SQUARE_METRE}": ("irradiance", Conversion(1e3, is_energy=True)),
    rf"km ?h-1|km{_HOUR}|kmp?h|kph": ("speed", Conversion(1 / 3.6)),
    rf"mph|mp/h|(?:miles|mi){_HOUR}": ("speed", Conversion(0.44704)),
    r"knots?|knoten|knob|knop|kts?|kn": ("speed", Conversion(1852 / 3600)),
    rf"ft{_SECOND}|fps": ("speed", Conversion(0.3048)),
    rf"m[ _]?s-1|m{_SECOND}|mps|ms": ("speed", Conversion()),
    rf"m\^?[3³](?:{_SECOND}|s)|cumecs?": ("flow", Conversion()),
    rf"l{_SECOND}": ("flow", Conversion(1e-3)),
    r"[mh]m\^?[3³]": ("volume", Conversion()),
    r"[°º] ?c|deg(?:rees)?[ _]?c|celsius|c": ("temperature", Conversion()),
    r"[°º] ?f|deg(?:rees)?[ _]?f|fahrenheit|f": ("temperature", Conversion(5 / 9, -160 / 9)),
    r"kelvin|k(?!w)": ("temperature", Conversion(offset=-273.15)),
    r"[°º]|degrees|deg": ("angle", Conversion()),
    r"radians|rad": ("angle", Conversion(180 / math.pi)),
    r"%|percent|pct": ("share", Conversion(0.01)),
    r"o[ck]tas?": ("share", Conversion(1 / 8)),
    # MWt is thermal power to some and a megawatt-hour to others.
    r"[kmg]?wh? ?/ ?[kmg]?wp?|[kmg]w[ _]?(?:th|t|p|peak|min|s|d)|[kmg]va(?:rh?|h)?|[kmgt]j|(?:mm)?btu|therms?"
    rf"|j{_SQUARE_METRE}|p\.u\.?|pu|hp|bft|beaufort|rpm|kv|hpa|mm|cfs|m\^?[3³]"
    r"|(?![kmgt]?wh)[a-z]{1,3}[23²³]? ?/ ?(?:s|h|min|d|kg|t)": ("unknown", Conversion()),
}
_WORDS = frozenset(
    {
        "w",
        "c",
        "f",
        "k",
        "p",
        "ms",
        "kn",
        "kt",
        "mm",
        "hp",
        "pu",
        "rp",
        "ct",
        "rad",
        "ore",
        "m3",
        "kv",
        "knob",
    }
)
_LETTER = r"[^\W\d_]"
_ENERGY = r"[kmg]w[ _-]?h(?:el|e)?"
_PRICE = (
    rf"(?P<money>{_CODES}|currency|{'|'.join(_MONEY)})(?:{_PER}|[ _])?(?P<per>{_ENERGY})"
    rf"|(?P<foreign>(?!price|preis|pris){_LETTER}{{1,20}}) ?/ ?(?P<per_foreign>{_ENERGY})"
    rf"|(?:/ ?|per[ _]?)(?P<per_alone>{_ENERGY})"
)
_POWER = (
    r"(?P<prefix>kilo|mega|giga|[kmgt])?(?:watts?|w)"
    r"(?:h ?/ ?h|(?P<energy>[ _·*-]?(?:hours?|hrs?|hel|he|h))(?: ?/ ?(?:[0-9]+ ?min|mtu|isp))?|el|e|ac|dc)?"
)
_UNIT = re.compile(
    # A unit starts a word, a hump of camelCase, or follows a quantity's name. No word holds "kw" or "mwh".
    rf"(?:(?<!{_LETTER})|(?-i:(?<=[a-z])(?=[A-Z]))|(?<=price)|(?<=speed)|(?=[kmg]wh|[km]w|[€£$%°]))"
    rf"(?:{_PRICE}|{'|'.join(f'(?P<simple{n}>{each})' for n, each in enumerate(_SIMPLE))}"
    rf"|(?!we(?!{_LETTER}))(?P<power>{_POWER})|(?P<money_alone>{'|'.join(_MONEY)}|{_CODES})"
    rf"|(?<!{_LETTER})(?P<garbled>[kmg]w[a-z]{{1,4}}))"
    rf"(?:(?!{_LETTER})|(?-i:(?=[A-Z][a-z])))",
    re.IGNORECASE,
)
_LONGEST_TEXT = 2_000
_FROM_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


def find_units(text: str) -> list[Unit]:
    """All that looks like a unit in a header or title, whether or not Gatebid can convert it."""
    text = text[:_LONGEST_TEXT].translate(_FROM_FULL_WIDTH)
    return [
        replace(_meaning(found), text=found[0], before=text[: found.start()], after=text[found.end() :])
        for found in _UNIT.finditer(text)
    ]


def read_unit(text: str) -> Unit | None:
    """The unit that the whole text is."""
    units = find_units(f"[{text.strip()}]")
    return units[0] if len(units) == 1 and units[0].is_bracketed else None


def to_megawatts(values: Array, unit: str, start: Array, end: Array) -> Array:
    """Power, or each period's energy, as average MW."""
    found = read_unit(unit)
    if found is None or found.quantity != "power":
        mend = "Download the file in MW or MWh."
        raise InvalidInput(f"{shown(unit)} is no unit of power or energy.", field="unit", mend=mend)
    hours = (end - start) / HOUR if found.conversion.is_energy else 1.0
    with np.errstate(all="ignore"):  # An empty period is refused later, by its length.
        return values * found.conversion.factor / hours


def _meaning(found: re.Match[str]) -> Unit:
    if found["garbled"]:
        return Unit("unknown", Conversion())
    if found["power"]:
        factor = _WATTS[(found["prefix"] or "")[:1].casefold()]
        return Unit("power", Conversion(factor, is_energy=bool(found["energy"])))
    for number, (quantity, conversion) in enumerate(_SIMPLE.values()):
        if found[f"simple{number}"]:
            return Unit(quantity, conversion)
    energy = found["per"] or found["per_foreign"] or found["per_alone"]
    per = _WATTS[energy[0].casefold()] if energy else None
    currencies, money = _money(found["money"] or found["foreign"] or found["money_alone"] or "currency")
    return Unit("price", Conversion((money or 1) / (per or 1)), currencies=currencies, money=money, per=per)


def _money(text: str) -> tuple[tuple[str, ...], float | None]:
    if text.lower() == "currency":
        return (), None
    known = (money for pattern, money in _MONEY.items() if re.fullmatch(pattern, text, re.IGNORECASE))
    return next(known, ((text.upper(),), 1.0))
