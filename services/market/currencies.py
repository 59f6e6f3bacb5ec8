"""Exchange rates, and the day on which an area changed its currency."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from services.market.area import Area
from services.market.time import Array

RATE_SERIES = re.compile(r"(?!eur)[a-z]{3}_per_eur")
RATE_LASTS_DAYS = 7
"""Banks quote no rate on weekends and holidays, so the last one holds for this long."""

_FIXED_BY_LAW = {"EUR": 1.0, "BGN": 1.95583}


def rate_series(currency: str) -> str:
    """The area's series of that currency's units per euro, such as `pln_per_eur`."""
    return f"{currency.lower()}_per_eur"


def is_exchange_rate(name: str) -> bool:
    """Whether an area's series is a currency's units per euro."""
    return RATE_SERIES.fullmatch(name) is not None


def is_money(name: str) -> bool:
    """Whether an area's series is in its currency per MWh. Fuel and CO2 prices keep their own units."""
    is_price = name.endswith("_price") or name.startswith("rival_")
    return is_price and name not in ("gas_price", "coal_price", "co2_price")


@dataclass(frozen=True)
class ExchangeRates:
    """An area's posted rates: by the name of their series, the rising days and each one's units per euro."""

    posted: Mapping[str, tuple[Array, Array]] = field(default_factory=dict)

    @staticmethod
    def must_be_posted(currency: str) -> bool:
        """Whether the currency's rate against the euro can move."""
        return currency not in _FIXED_BY_LAW

    def factors(self, source: str, area: Area, days: Array) -> Array:
        """What takes a price in `source` to the area's currency of each day. NaN where a rate is lacking."""
        change = area.settings.currency_change
        if change is None:
            return self._between(source, area.currency, days)
        is_before = days < np.datetime64(change.first_day)
        if source == area.currency:
            return np.where(is_before, change.rate, 1.0)
        if source == change.former:
            return np.where(is_before, 1.0, 1 / change.rate)
        return self._between(source, area.currency, days) * np.where(is_before, change.rate, 1.0)

    def _between(self, source: str, target: str, days: Array) -> Array:
        if source == target:
            return np.ones(len(days))
        return np.asarray(self._per_euro(target, days) / self._per_euro(source, days))

    def _per_euro(self, currency: str, days: Array) -> Array:
        if currency in _FIXED_BY_LAW:
            return np.full(len(days), _FIXED_BY_LAW[currency])
        if rate_series(currency) not in self.posted:
            return np.full(len(days), np.nan)
        quoted, rates = self.posted[rate_series(currency)]
        latest = quoted.searchsorted(days, side="right") - 1
        holds = (latest >= 0) & ((days - quoted[latest]).astype(int) <= RATE_LASTS_DAYS) & (rates[latest] > 0)
        return np.where(holds, rates[latest], np.nan)
