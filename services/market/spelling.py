"""The known name that a misspelt one stands for, and the series that the trade's other words mean."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches

# Several words that name one thing, and words that say nothing about which series a column is.
_PHRASES = {
    r"day ?ahead|dam|spot|elspot": "da",
    r"prices|preis|pris|prix|precio|prijs": "price",
    r"forecast(s|ed)|fc|fcst|prognos(e|is)?|pr[eé]vision|predict(ed|ion)": "forecast",
    r"spotpri(ce|s)|spotpreis|mcp|(market )?clearing price": "da price",
    r"consumption|demand|last|netzlast|verbrauch|consommation|forbrug|forbruk|förbrukning": "load",
    r"pv|photovoltai(cs?|k)|solaire": "solar",
    r"eolien|éolien": "wind",
    r"(active |ac )?power|output|generation|energy|electricity": "production",
    r"leistung|erzeugung|produksjon|produktion": "production",
    r"windspeed|wind speed|ws": "speed",
    r"winddirection|wind direction|wind dir|wd": "direction",
    r"ghi|(global|shortwave) radiation": "irradiance",
    r"temp|air temperature": "temperature",
    r"cloud ?cover|clouds": "cloud",
    r"ida ([123])": r"ida\1",
    r"actuals?|total|mean|avg|average|value|auction|auktion|metered|measured": "",
}
_SYNONYMS = {
    "spot_price": ("price", "da", "da price", "production price"),
    "imbalance_price": ("imbalance price", "rebap"),
    "up_price": ("up price", "up regulation price", "up regulating price"),
    "down_price": ("down price", "down regulation price", "down regulating price"),
    **{f"ida{n}_price": (f"ida{n}", f"ida{n} price") for n in (1, 2, 3)},
    **{name: (name, f"{name} production") for name in ("load", "wind", "solar")},
    "production": ("production", "solar production", "wind production"),
    "production_forecast": ("forecast", "production forecast", "da forecast", "solar production forecast"),
    "wind_speed_forecast": ("speed forecast",),
    "wind_direction_forecast": ("direction forecast",),
    "irradiance_forecast": ("irradiance forecast",),
    "temperature_forecast": ("temperature forecast",),
    "cloud_cover_forecast": ("cloud forecast",),
    "available": ("available production", "available capacity"),
    "curtailed": ("curtailment", "curtailed production"),
    "q50": ("median", "p 50"),
}
_QUANTILE = re.compile(r"(?:q|quantile) (?:0 ([0-9]{1,2})|([1-9][0-9]?))")
_SHORTEST_MISSPELT = 5


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of `known`, or nothing if none is near."""
    nearest = get_close_matches(name, sorted(known), n=1, cutoff=0.5)
    return f"Did you mean {nearest[0]!r}?" if nearest else ""


def meant_series(header: str, known: Iterable[str]) -> list[str]:
    """The series that a header may mean: by the trade's synonyms, or as a misspelling of one of `known`.

    Likeness alone would mislead, since `price` is nearest to `up_price`. So every word must be accounted for.

    >>> meant_series("DA_Price", []), meant_series("q5", []), meant_series("oil_price", ["coal_price"])
    (['spot_price'], ['q05'], [])
    """
    text = " ".join(
        re.findall(r"[^\W\d_]+|[0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:100]).lower())
    )
    if quantile := _QUANTILE.fullmatch(text):
        return [f"q{quantile[1]:0<2}" if quantile[1] else f"q{quantile[2]:0>2}"]
    words = text.split()
    for phrase, plain in _PHRASES.items():
        text = re.sub(rf"\b(?:{phrase})\b", plain, text)
    meant = [
        name for name, ways in _SYNONYMS.items() if any(set(way.split()) == set(text.split()) for way in ways)
    ]
    return meant or [name for name in known if _is_misspelt(words, name.split("_"))]


def _is_misspelt(words: list[str], right: list[str]) -> bool:
    return "".join(words) == "".join(right) or (len(words) == len(right) and all(map(_is_slip, words, right)))


def _is_slip(word: str, right: str) -> bool:
    """Whether at most one letter is wrong. Short words must be exact: "oil" is not a slip for "coal"."""
    shared = sum(block.size for block in SequenceMatcher(None, word, right).get_matching_blocks())
    return word == right or (len(right) >= _SHORTEST_MISSPELT and shared >= max(len(word), len(right)) - 1)
