"""The latest known prices, and what a price model says when there are too few or they are old."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from services.engine.models import LOOKBACK, View
from services.errors import NoForecast
from services.market import CLOCK_HOURS, ONE_DAY, RESOLUTION_MINUTES, Array, DeliveryDay
from services.notices import Notice

PRICE = "spot_price"
SLOTS = 60 // min(RESOLUTION_MINUTES.values())


@dataclass(frozen=True)
class LatestPrices:
    """For each period of a day, the last known price at that time on the clock."""

    prices: Array
    age: Array
    """In days: 1 for the day before's."""

    def warnings(self) -> list[Notice]:
        """Says so if any of the prices is older than the day before."""
        newest, oldest = self.age.min(), self.age.max()
        if newest > 1:
            message = (
                f"The latest spot price is from {newest} days before this day, so the intervals are wider."
            )
            return [Notice.warning("old_prices", message)]
        if oldest > 1:
            message = "Some spot prices of the day before are missing, so those periods' intervals are wider."
            return [Notice.warning("missing_prices", message)]
        return []


def latest_prices(view: View, day: date) -> LatestPrices | None:
    """None with no price within the lookback. A time of day that never has one takes its neighbours'."""
    grid, yesterday = view.area.day(day), view.periods(PRICE, day - ONE_DAY)
    if len(yesterday) == len(grid) and not np.isnan(yesterday).any():
        return LatestPrices(yesterday.copy(), np.ones(len(grid), int))
    prices, age = np.full(len(grid), np.nan), np.full(len(grid), LOOKBACK.days)
    for back in range(1, LOOKBACK.days + 1):
        earlier = day - back * ONE_DAY
        if np.isnan(values := view.periods(PRICE, earlier)).all():
            continue
        moved = _moved(values, view.area.day(earlier), grid)
        found = np.isnan(prices) & ~np.isnan(moved)
        prices[found], age[found] = moved[found], back
        if not np.isnan(prices).any():
            return LatestPrices(prices, age)
    known = np.flatnonzero(~np.isnan(prices))
    return LatestPrices(np.interp(np.arange(len(grid)), known, prices[known]), age) if len(known) else None


def _moved(values: Array, source: DeliveryDay, target: DeliveryDay) -> Array:
    """One day's values at the same clock times of another, whatever their lengths and resolutions."""
    if len(source) == len(target):
        return values
    by_clock = [source.hourly.to_clock(part) for part in values.reshape(-1, source.periods_per_hour).T]
    slots = np.repeat(by_clock, SLOTS // source.periods_per_hour, axis=0).T
    return (
        slots.reshape(CLOCK_HOURS, target.periods_per_hour, -1).mean(axis=2)[target.hourly.clock_hour].ravel()
    )


def new_share(view: View, day: date) -> float:
    """How much of the day's prices is new in this view, from 0 to 1."""
    return float(np.mean(~np.isnan(view.new_periods(PRICE, day))))


def required_prices(view: View, day: date, *, model: str, days_needed: int, days_seen: float) -> LatestPrices:
    """`latest_prices`, or `NoForecast` with what is lacking."""
    whole_days = int(days_seen + 1e-6)  # Shares of a day need not add up exactly.
    if whole_days < days_needed:
        needed = f"{days_needed} day{'s' * (days_needed != 1)}"
        raise NoForecast(
            f"`{model}` needs {needed} of spot prices known before the gate of {day}, and has {whole_days}.",
            field=PRICE,
            mend=f"Post `{PRICE}` for at least {needed} before {day}.",
        )
    if (latest := latest_prices(view, day)) is None:
        raise NoForecast(
            f"No spot price of the {LOOKBACK.days} days before {day} was known at its gate.",
            field=PRICE,
            mend=f"Post `{PRICE}` for the days up to {day - ONE_DAY}.",
        )
    return latest
