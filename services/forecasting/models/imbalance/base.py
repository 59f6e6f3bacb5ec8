"""What all imbalance models share: hourly outcomes, trust, and the warnings about a thin history."""

from abc import abstractmethod
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import ClassVar, NamedTuple

import numpy as np

from services.engine.models import ImbalanceForecast, Model, View
from services.errors import NoForecast
from services.forecasting.models.imbalance.outcomes import HourlyOutcomes
from services.forecasting.models.imbalance.price_gap import PriceGap
from services.forecasting.models.imbalance.screening import (
    PRICES,
    broken_price_notices,
    price_gaps,
    update_screen,
)
from services.forecasting.models.imbalance.spread import SpreadForecast
from services.forecasting.models.imbalance.trust import Trust
from services.forecasting.models.spot.screen import Screen, ScreenedView
from services.market import CLOCK_HOURS, Array
from services.notices import Notice, merge_notices

LEAST_PROBABILITY = 0.01
SETTLED_DAYS = 14
TRUSTED_DAYS = 180
"""A few weeks of gains can be luck, so trust counts in full only after this many days of prices."""
STALE_AFTER = timedelta(days=14)

_MEND = "Post `spot_price` with `up_price` and `down_price`, or with `imbalance_price`, to the area."


class HourlyForecast(NamedTuple):
    chances: Array
    """(up, down and none, hours)"""
    penalties: Array
    """(up and down, hours)"""
    warnings: list[Notice]


def chances_from(up: Array, down: Array) -> Array:
    """Probabilities of up, down and none, from estimates of the first two that may be out of bounds."""
    chances = np.maximum([up, down, 1 - up - down], LEAST_PROBABILITY)
    return chances / chances.sum(axis=0)


@dataclass
class ImbalanceModel(Model):
    """It learns and forecasts by the hour, so its memory is the same under hours and quarters."""

    targets = tuple(PRICES.values())
    output = ImbalanceForecast
    forecasts_read: ClassVar[tuple[str, ...]]
    """The posted forecasts that are its inputs."""

    screen: Screen = field(default_factory=Screen)
    trust: Trust = field(default_factory=Trust)
    spread: SpreadForecast = field(default_factory=SpreadForecast)
    price_gap: PriceGap = field(default_factory=PriceGap)
    latest_day: date | None = None
    hours_seen: float = 0.0

    @property
    def earned_trust(self) -> float:
        """The measured trust, held back while the history is short."""
        return self.trust.value * self._maturity

    @property
    def _maturity(self) -> float:
        return min(self.hours_seen / (TRUSTED_DAYS * CLOCK_HOURS), 1.0) ** 2

    @abstractmethod
    def _learn_hours(self, view: ScreenedView, day: date, outcomes: HourlyOutcomes) -> None: ...

    @abstractmethod
    def _predict_hours(self, view: ScreenedView, day: date) -> HourlyForecast: ...

    def learn(self, view: View, day: date) -> None:
        # A day that has not begun has no prices, so its date is a mistake.
        if day > view.day:
            return
        view = update_screen(self.screen, view, day, self.forecasts_read)
        if (outcomes := HourlyOutcomes.read(view, day)) is None:
            return
        self.trust.learn(day, outcomes)
        grid, usual = view.area.day(day), self.trust.usual_penalty.value
        self.spread.learn(grid, outcomes, usual)
        if (gaps := price_gaps(view, day)) is not None:
            self.price_gap.learn(gaps[~np.isnan(outcomes.spread)], usual, hours=grid.minutes / 60)
        self._learn_hours(view, day, outcomes)
        self.latest_day = max(day, self.latest_day or day)
        self.hours_seen += float(outcomes.known.sum())

    def predict(self, view: View, day: date) -> ImbalanceForecast:
        if self.latest_day is None:
            raise NoForecast(f"The area has no imbalance history before the gate of {day}.", mend=_MEND)
        hourly = self._predict_hours(self.screen.over(view), day)
        warnings = self._thin_history(day, self.latest_day) + broken_price_notices(view) + hourly.warnings
        self.trust.note(view, day, hourly.penalties)
        per_hour = view.area.day(day).periods_per_hour
        p_up, p_down, p_none, up, down = np.vstack([hourly.chances, hourly.penalties]).repeat(
            per_hour, axis=1
        )
        # Trust was earned with fresh prices at hand, and lapses without them.
        usable = self._maturity if day - self.latest_day <= STALE_AFTER else 0.0
        return ImbalanceForecast(
            p_up=p_up,
            p_down=p_down,
            p_none=p_none,
            expected_up_penalty=up,
            expected_down_penalty=down,
            trust=usable * self.trust.value,
            trusted_spread=usable * self.spread.predict(view, day, down - up),
            spread_trust=usable * float(self.spread.weights.max()),
            price_gap_chance=self.price_gap.chance,
            expected_price_gap=self.price_gap.expected,
            warnings=merge_notices(warnings),
        )

    def _thin_history(self, day: date, latest_day: date) -> list[Notice]:
        warnings = []
        if self.hours_seen < SETTLED_DAYS * CLOCK_HOURS:
            message = (
                f"The imbalance forecast rests on only {self.hours_seen:g} h of prices, and needs "
                f"{SETTLED_DAYS} days to settle. The recommended bid stays near the median. {_MEND}"
            )
            warnings.append(Notice.warning("short_imbalance_history", message))
        elif self.hours_seen < TRUSTED_DAYS * CLOCK_HOURS / 2:
            message = (
                f"The imbalance model has seen {self.hours_seen // CLOCK_HOURS:g} of the {TRUSTED_DAYS} days "
                "of prices that full trust needs, so the recommended bid stays near the median."
            )
            warnings.append(Notice.info("trust_being_earned", message))
        if day - latest_day > STALE_AFTER:
            message = f"The latest imbalance prices are those of {latest_day}. {_MEND}"
            warnings.append(Notice.warning("stale_imbalance_prices", message))
        return warnings
