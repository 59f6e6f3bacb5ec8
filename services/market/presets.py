"""The bidding zones of the coupled European auction, and their dated rules."""

from datetime import date
from typing import Any

AUCTION_TIMEZONE = "Europe/Brussels"
"""The coupled auction's delivery day is CET/CEST in every zone, Finland and Portugal included."""

EUR_RATES = {"EUR": 1.0, "DKK": 7.46}
"""Only pegged currencies have a default rate."""

PRESETS = (
    *("DK1", "DK2", "FI", "NO1", "NO2", "NO3", "NO4", "NO5", "SE1", "SE2", "SE3", "SE4"),
    *("AT", "BE", "BG", "CZ", "DE-LU", "EE", "ES", "FR", "GR", "HR", "HU", "LT", "LV", "NL", "PL", "PT"),
    *("RO", "SI", "SK", "IT-NORD", "IT-CNOR", "IT-CSUD", "IT-SUD", "IT-CALA", "IT-SICI", "IT-SARD"),
)

_NORDIC_SINGLE_PRICE = date(2021, 11, 1)
_NORDIC_FEE_EUR = {"DK": 0.0, "FI": 1.15, "NO": 1.15, "SE": 1.15}


def country(preset: str) -> str:
    return preset[:2]


def preset_rules(preset: str, eur_rate: float | None) -> list[tuple[date, dict[str, Any]]]:
    """The zone's rule changes. Without a rate, those that are stated in euros are left out."""
    changes: list[tuple[date, dict[str, Any]]] = [(date(2025, 10, 1), {"resolution": "PT15M"})]
    euros = [
        (date.min, "price_floor", -500.0),
        (date.min, "price_cap", 3000.0),
        (date(2022, 5, 10), "price_cap", 4000.0),
        (date(2026, 5, 29), "price_floor", -600.0),
    ]
    if country(preset) in _NORDIC_FEE_EUR:
        changes += [(date.min, {"settlement": "dual"}), (_NORDIC_SINGLE_PRICE, {"settlement": "single"})]
        euros.append((_NORDIC_SINGLE_PRICE, "imbalance_fee", _NORDIC_FEE_EUR[country(preset)]))
    if eur_rate is not None:
        changes += [(day, {rule: round(amount * eur_rate, 2)}) for day, rule, amount in euros]
    return sorted(changes, key=lambda change: change[0])
