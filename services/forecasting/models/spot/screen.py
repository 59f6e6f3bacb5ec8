"""What stands between a model and the posted values, so that one bad value does little harm."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

import numpy as np

from services.engine.models import HORIZON_DAYS, View
from services.forecasting.models.spot.recent import PRICE
from services.forecasting.models.spot.usual_range import InputRange, PriceRange, is_flat
from services.market import CLOCK_HOURS, EARLIER_AUCTION, ONE_DAY, Array, of_neighbour, read_only, stamps
from services.notices import Notice

_BEYOND_LIMITS = 2.0
"""Limits change, and are converted between currencies, so only a price well beyond them is dropped."""


def is_ahead(view: View, day: date) -> bool:
    """Whether the day lies so far beyond the gate that its outcomes can only be a mistyped date."""
    return (day - view.day).days >= HORIZON_DAYS


@dataclass
class Screen:
    """The usual range of each series that a model reads."""

    prices: dict[str, PriceRange] = field(default_factory=dict)
    inputs: dict[str, InputRange] = field(default_factory=dict)

    def update(self, view: View, day: date, names: Iterable[str]) -> set[str]:
        """Take in a day of an unscreened view. Returns the series whose scaling must start over."""
        view.memo.pop(self._memo_key(view), None)
        restarted = set()
        for name in names:
            values = view.periods(name, day)
            if _is_price(name):
                usual = self.prices.setdefault(name, PriceRange())
                is_new = usual.update(day.toordinal(), values, _limit(view, name, day))
            else:
                hours = view.area.day(day).clock_hour
                is_new = self.inputs.setdefault(name, InputRange()).update(
                    name, day.toordinal(), values, hours
                )
            if is_new:
                restarted.add(name)
        return restarted

    def over(self, view: View, *, damped: bool = True) -> "ScreenedView":
        """The view without implausible values, and with price spikes damped unless told otherwise."""
        shared = (view.area, view.asset, view.history, view.day, view.span, view.forecasts)
        # The entry holds the screen, so that no other can take its id.
        _, read = view.memo.setdefault(self._memo_key(view), (self, {True: {}, False: {}}))
        return ScreenedView(*shared, posted=view, screen=self, damped=damped, read=read[damped])

    def _memo_key(self, view: View) -> tuple[str, date]:
        return f"screen_{id(self)}", view.day


@dataclass(frozen=True, kw_only=True)
class ScreenedView(View):
    """A view in which what cannot be believed is missing. It holds until its screen is updated."""

    posted: View
    screen: Screen
    damped: bool
    read: dict[tuple[str, date], Array]
    """What has been screened so far. A step's forecasts of several days share it."""

    def periods(self, name: str, day: date) -> Array:
        if (values := self.read.get((name, day))) is None:
            values = self.read[name, day] = read_only(self._screened(name, day))
        return values

    def hours(self, name: str, day: date) -> Array:
        values, per_hour = self.periods(name, day), self.area.day(day).periods_per_hour
        return values if per_hour == 1 else values.reshape(-1, per_hour).mean(axis=1)

    def by_clock(self, name: str, days: Sequence[date]) -> Array:
        """(days, clock hours). Ordinary hourly days, which most are, are screened in one go."""
        rows = [self.posted.periods(name, day) for day in days]
        if all(len(row) == CLOCK_HOURS for row in rows):
            table = np.array(rows)
            usual = self.screen.prices.get(name) or self.screen.inputs.get(name)
            if usual and usual.holds(table):
                return table
        hours = [self.hours(name, day) for day in days]
        return np.array(
            [
                row if len(row) == CLOCK_HOURS else self.area.day(day).hourly.to_clock(row)
                for day, row in zip(days, hours, strict=True)
            ]
        )

    def new_periods(self, name: str, day: date) -> Array:
        return np.where(np.isnan(self.posted.before.periods(name, day)), self.periods(name, day), np.nan)

    def new_hours(self, name: str, day: date) -> Array:
        return np.where(np.isnan(self.posted.before.hours(name, day)), self.hours(name, day), np.nan)

    def teaches(self, day: date) -> bool:
        """Whether the day has new prices to learn from. One price all day would teach that errors are nil."""
        return not (np.isnan(self.new_periods(PRICE, day)).all() or is_flat(self.periods(PRICE, day)))

    def implausible(self, name: str, day: date) -> list[Notice]:
        """A notice that names the values of that day that were dropped, if any were."""
        posted = self.posted.periods(name, day)
        dropped = np.isnan(self.periods(name, day)) & ~np.isnan(posted)
        if not dropped.any():
            return []
        message = (
            f"`{name}` is implausible in {dropped.sum()} of the {len(posted)} periods of {day}, where it "
            f"first reads {posted[dropped][0]:.10g}. They count as missing. Post the right values."
        )
        periods = stamps(self.area.day(day).starts[dropped])
        return [Notice.warning("implausible_input", message, periods=periods)]

    def price_notices(self) -> list[Notice]:
        """What is out of the ordinary in the prices of the day before the view's own."""
        day = self.day - ONE_DAY
        read, posted = self.periods(PRICE, day), self.posted.periods(PRICE, day)
        notices = self.implausible(PRICE, day)
        if (spikes := (read != posted) & ~np.isnan(read)).any():
            extreme = max(posted[spikes], key=abs)
            message = (
                f"The spot price reached {extreme:.10g} on {day}, far outside its recent range. The forecast "
                "follows it only part of the way. If its cause lasts, prices can do so again."
            )
            periods = stamps(self.area.day(day).starts[spikes])
            notices.append(Notice.warning("price_spike", message, periods=periods))
        if is_flat(read):
            message = (
                f"The spot price is the same in every period of {day}, so it is not learnt. Check its source."
            )
            notices.append(Notice.warning("flat_prices", message))
        return notices

    def _screened(self, name: str, day: date) -> Array:
        values = self.posted.periods(name, day)
        known = self.screen.prices.get(name) or self.screen.inputs.get(name)
        if known and known.surrounds(values):
            return values
        if not _is_price(name):
            usual = self.screen.inputs.get(name) or InputRange()
            return usual.plausible(name, values, self.area.day(day).clock_hour)
        prices = self.screen.prices.get(name) or PriceRange()
        values = prices.possible(values, _limit(self, name, day))
        return prices.damped(values) if self.damped else values


@lru_cache(maxsize=1024)
def _is_price(name: str) -> bool:
    return name in (PRICE, EARLIER_AUCTION) or of_neighbour(name) == PRICE


def _limit(view: View, name: str, day: date) -> float:
    """A neighbour's currency can differ, so the area's cap says nothing of its prices."""
    cap = view.area.rules(day).price_cap if name == PRICE else None
    return np.inf if cap is None or cap <= 0 else _BEYOND_LIMITS * cap
