"""The European bidding zones, and their dated rules. docs/markets.md gives the source of each."""

from dataclasses import dataclass
from datetime import date
from typing import Any

AUCTION_TIMEZONE = "Europe/Brussels"
"""The delivery day is CET/CEST in every zone. In Britain, Ireland and Portugal it starts at 23:00."""

EUR_RATES = {"EUR": 1.0, "DKK": 7.46, "BGN": 1.95583}
"""Only pegged currencies have a default rate."""

PRESETS = (
    *("DK1", "DK2", "FI", "NO1", "NO2", "NO3", "NO4", "NO5", "SE1", "SE2", "SE3", "SE4"),
    *("AT", "BE", "BG", "CZ", "DE-LU", "EE", "ES", "FR", "GR", "HR", "HU", "LT", "LV", "NL", "PL", "PT"),
    *("RO", "SI", "SK", "IT-NORD", "IT-CNOR", "IT-CSUD", "IT-SUD", "IT-CALA", "IT-SICI", "IT-SARD"),
    *("IE", "CH", "GB"),
)
NORDIC_COUNTRIES = ("DK", "FI", "NO", "SE")
OUTSIDE_INTRADAY_AUCTIONS = ("IE", "CH", "GB")
"""The zones that take no part in the coupled intraday auctions."""

_GATES = {"CH": "11:00", "GB": "10:20"}
_CURRENCIES = {"GB": "GBP"}
_QUARTERS = date(2025, 10, 1)
_HIGHER_CAP, _LOWER_FLOOR = date(2022, 5, 11), date(2026, 5, 29)
_NORDIC_SINGLE_PRICE = date(2021, 11, 1)
_NORD_POOL_FACTORS = {"DKK": 8.0, "NOK": 9.0, "SEK": 10.0}
"""Nord Pool's own limits in these currencies were these multiples of -500 and 3,000 EUR."""


@dataclass(frozen=True)
class PresetRule:
    """One rule's value from a delivery day on."""

    first_day: date
    name: str
    value: Any
    is_assumed: bool = False
    """Whether no source was found for it."""


def country(preset: str) -> str:
    """The zone's ISO country code."""
    return preset[:2]


def preset_gate(preset: str | None) -> str:
    """When the zone's day-ahead auction closes, in CET/CEST."""
    return _GATES.get(preset or "", "12:00")


def preset_currency(preset: str) -> str:
    """The currency in which the zone's auction clears."""
    return _CURRENCIES.get(preset, "EUR")


def preset_rules(preset: str, currency: str, eur_rate: float | None) -> list[PresetRule]:
    """The zone's rules by date, with money in `currency`. An amount that has no rate is left out."""
    rules = [
        *_resolutions(preset),
        *_settlements(preset),
        *_fees(preset, currency, eur_rate),
        *_limits(preset, currency, eur_rate),
    ]
    return sorted(rules, key=lambda rule: rule.first_day)


def _resolutions(preset: str) -> list[PresetRule]:
    if preset in ("CH", "GB"):
        return [PresetRule(_QUARTERS, "resolution", "PT1H", is_assumed=True)]
    return [PresetRule(_QUARTERS, "resolution", "PT30M" if preset == "IE" else "PT15M")]


def _settlements(preset: str) -> list[PresetRule]:
    def single(first_day: date) -> PresetRule:
        return PresetRule(first_day, "settlement", "single")

    dual = PresetRule(date.min, "settlement", "dual")
    assumed = PresetRule(date.min, "settlement", "single", is_assumed=True)
    two_sided = PresetRule(date.min, "two_sided", True)
    match country(preset):
        case "DK" | "FI" | "NO" | "SE":
            return [dual, single(_NORDIC_SINGLE_PRICE)]
        case "GB":
            return [dual, single(date(2015, 11, 5))]
        case "CH":
            reform = date(2026, 1, 1)
            return [dual, two_sided, single(reform), PresetRule(reform, "two_sided", False)]
        case "FR" | "NL":
            return [two_sided]
        case "IT":
            return [assumed, single(date(2022, 4, 1))]
        case "DE":
            return []
        case _:
            return [assumed]


def _fees(preset: str, currency: str, eur_rate: float | None) -> list[PresetRule]:
    rules = [PresetRule(date.min, "imbalance_fee", 0.0, is_assumed=True)]
    rate = eur_rate or _NORD_POOL_FACTORS.get(currency)
    if country(preset) in ("FI", "NO", "SE") and rate:
        fee = round(1.15 * rate, 2)
        rules.append(PresetRule(_NORDIC_SINGLE_PRICE, "imbalance_fee", fee, is_assumed=currency != "EUR"))
    return rules


def _limits(preset: str, currency: str, eur_rate: float | None) -> list[PresetRule]:
    def both(first_day: date, floor: float, cap: float, rate: float, *, is_assumed: bool) -> list[PresetRule]:
        limits = {"price_floor": floor, "price_cap": cap}
        return [PresetRule(first_day, name, round(at * rate, 2), is_assumed) for name, at in limits.items()]

    if preset == "GB":
        if currency != "GBP":
            return []
        return [
            *both(date.min, -500, 3000, 1.0, is_assumed=False),
            *both(date(2022, 1, 1), -500, 6000, 1.0, is_assumed=True),
        ]
    factor = _NORD_POOL_FACTORS.get(currency) if country(preset) in NORDIC_COUNTRIES else None
    # The krone's peg is no guide: the exchange rounds it up. A floating currency's rate is the better guess.
    rate = factor if factor and currency == "DKK" else eur_rate or factor
    if rate is None:
        return []
    is_converted = currency != "EUR"
    rules = [
        *both(date.min, -500, 3000, factor or rate, is_assumed=is_converted and not factor),
        *both(_HIGHER_CAP, -500, 4000, rate, is_assumed=is_converted),
    ]
    if preset == "CH":  # Its auction is a local one, which need not have followed the coupled floor.
        return [*rules, PresetRule(_LOWER_FLOOR, "price_floor", round(-500 * rate, 2), is_assumed=True)]
    return rules + both(_LOWER_FLOOR, -600, 4000, rate, is_assumed=is_converted)
