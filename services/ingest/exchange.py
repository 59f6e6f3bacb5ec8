"""Prices that come in another currency than the area's, converted by its posted daily rates."""

import numpy as np

from services import store
from services.errors import InvalidInput
from services.ingest.table import printable
from services.market import (
    FIRST_DAY,
    LAST_DAY,
    RATE_LASTS_DAYS,
    Area,
    Array,
    ExchangeRates,
    is_exchange_rate,
    rate_series,
)
from services.notices import Notice

_DECIMALS = 6


class NoRate(InvalidInput):
    """Prices are in another currency, and the area has no rate for any of their days."""


def load_rates(connection: store.Connection, owner: store.Owner) -> ExchangeRates:
    """The latest version of each of an area's rates. An asset has none."""
    names = [] if owner.asset else list(filter(is_exchange_rate, store.series_ids(connection, owner.id)))
    if not names:
        return ExchangeRates()
    span = owner.area.day(FIRST_DAY).edges[0], owner.area.day(LAST_DAY).edges[-1]
    latest = {
        name: each.latest() for name, each in store.load_values(connection, owner.id, *span, names).items()
    }
    return ExchangeRates(
        {name: (owner.area.days(each.start), each.value) for name, each in latest.items() if len(each)}
    )


def is_own_currency(currency: str, start: Array, area: Area) -> Array:
    """For each period, whether the area stores its prices in that currency."""
    change = area.settings.currency_change
    if change is None:
        return np.full(len(start), currency == area.currency)
    is_before = start < area.instants(np.array([change.first_day], dtype="datetime64[D]"))[0]
    return np.where(is_before, currency == change.former, currency == area.currency)


def exchanged(prices: Array, currency: str, start: Array, area: Area, rates: ExchangeRates | None) -> Array:
    """Prices in `currency`, in the area's currency of each one's day. NaN where there is no rate."""
    # A stamp outside the calendar is refused later, by a message that names it.
    placed = (start > np.datetime64(FIRST_DAY)) & (start < np.datetime64(LAST_DAY))
    factors = np.full(len(prices), np.nan)
    if placed.any():
        days = area.days(start[placed].astype("datetime64[us]"))
        factors[placed] = (rates or ExchangeRates()).factors(currency, area, days)
    with np.errstate(over="ignore"):  # What is too large is refused later.
        return np.where(factors == 1, prices, (prices * factors).round(_DECIMALS))


def no_rate(name: str, currencies: list[str], area: Area) -> NoRate:
    """The refusal of a series of which no price could be converted."""
    others = ", ".join(map(printable, currencies[:9]))
    return NoRate(
        f"`{name}` is in {others}, and the area's currency is {area.currency}.",
        field="currency",
        mend=f"Send prices in {area.currency}, or first post {_needed(currencies[0], area)} for their days.",
    )


def converted_notice(name: str, currency: str) -> Notice:
    """What to say of prices that were converted."""
    message = f"`{name}` was converted from {printable(currency)} at each delivery day's rate."
    return Notice.info("currency_converted", message)


def unconverted_notice(name: str, currency: str, area: Area, periods: int) -> Notice:
    """What to say of prices that were left out for want of a rate."""
    message = (
        f"{periods} periods of `{name}` have no price in {area.currency}, so are missing. To convert them, "
        f"post {_needed(currency, area)} for their days. A rate lasts {RATE_LASTS_DAYS} days."
    )
    return Notice.warning("values_left_out", message)


def _needed(currency: str, area: Area) -> str:
    floating = [each for each in (printable(currency), area.currency) if ExchangeRates.must_be_posted(each)]
    return " and ".join(f"`{rate_series(each)}`" for each in floating)
