"""Public holidays, and the days on which a country's load behaves as on one."""

from datetime import date, timedelta
from functools import lru_cache

import holidays

from services.market.presets import PRESETS, country

_EUROPEAN = frozenset(map(country, PRESETS))
_LARGE_REGIONS = {"CH": ("ZH", "BE"), "DE": ("NW", "BY"), "ES": ("AN", "MD"), "GB": ("ENG",)}
"""A holiday that a country's largest regions share lowers its load almost as a nationwide one does."""
_FRIDAY, _SUNDAY = 5, 7


@lru_cache(maxsize=1024)
def days_off(country_code: str, year: int) -> frozenset[date]:
    """The country's days off in that year, but for Sundays."""
    regions = _LARGE_REGIONS.get(country_code, (None,))
    days = set.intersection(
        *(set(holidays.country_holidays(country_code, subdiv=region, years=year)) for region in regions)
    )
    if country_code in _EUROPEAN:
        days |= {date(year, 12, day) for day in (24, 26, 31)}
    if country_code == "DK":
        days.add(date(year, 6, 5))  # Constitution Day
    if country_code == "SE":
        earliest = date(year, 6, 19)
        days.add(earliest + timedelta(days=(_FRIDAY - earliest.isoweekday()) % 7))  # Midsummer Eve
    # Sweden's law counts every Sunday as a holiday, which says nothing that the weekday does not.
    return frozenset(day for day in days if day.isoweekday() != _SUNDAY)
