"""What all imbalance models share: hourly outcomes, trust, and the warnings about a thin history."""

from abc import abstractmethod
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from services.errors import NoForecast
from services.forecasting.forecasts import ImbalanceForecast
from services.forecasting.imbalance.outcomes import PRICES, HourlyOutcomes
from services.forecasting.imbalance.trust import Trust
from services.forecasting.model import Model
from services.forecasting.view import View
from services.market import CLOCK_HOURS, Array

LEAST_PROBABILITY = 0.01
SETTLED_DAYS = 14
STALE_AFTER = timedelta(days=14)

_MEND = "Post `spot_price` with `up_price` and `down_price`, or with `imbalance_price`, to the area."


class HourlyForecast(NamedTuple):
    chances: Array
    """(up, down and none, hours)"""
    penalties: Array
    """(up and down, hours)"""
    warnings: list[str]


def chances_from(up: Array, down: Array) -> Array:
    """Probabilities of up, down and none, from estimates of the first two that may be out of bounds."""
    chances = np.maximum([up, down, 1 - up - down], LEAST_PROBABILITY)
    return chances / chances.sum(axis=0)


@dataclass
class ImbalanceModel(Model):
    """It learns and forecasts by the hour, so its memory is the same under hours and quarters."""

    targets = tuple(PRICES.values())
    output = ImbalanceForecast

    trust: Trust = field(default_factory=Trust)
    latest_day: date | None = None
    hours_seen: float = 0.0

    @abstractmethod
    def _learn_hours(self, view: View, day: date, outcomes: HourlyOutcomes) -> None: ...

    @abstractmethod
    def _predict_hours(self, view: View, day: date) -> HourlyForecast: ...

    def learn(self, view: View, day: date) -> None:
        outcomes = HourlyOutcomes.read(view, day)
        if outcomes is None:
            return
        self.trust.learn(day, outcomes)
        self._learn_hours(view, day, outcomes)
        self.latest_day = max(day, self.latest_day or day)
        self.hours_seen += float(outcomes.known.sum())

    def predict(self, view: View, day: date) -> ImbalanceForecast:
        if self.latest_day is None:
            raise NoForecast(f"The area has no imbalance history before the gate of {day}.", mend=_MEND)
        hourly = self._predict_hours(view, day)
        self.trust.note(view, day, hourly.penalties)
        per_hour = view.area.day(day).periods_per_hour
        p_up, p_down, p_none, up, down = np.vstack([hourly.chances, hourly.penalties]).repeat(
            per_hour, axis=1
        )
        return ImbalanceForecast(
            p_up=p_up,
            p_down=p_down,
            p_none=p_none,
            expected_up_penalty=up,
            expected_down_penalty=down,
            # Trust was earned with fresh prices at hand, and lapses without them.
            trust=self.trust.value if day - self.latest_day <= STALE_AFTER else 0.0,
            warnings=self._thin_history(day, self.latest_day) + hourly.warnings,
        )

    def _thin_history(self, day: date, latest_day: date) -> list[str]:
        warnings = []
        if self.hours_seen < SETTLED_DAYS * CLOCK_HOURS:
            warnings.append(
                f"The imbalance forecast rests on only {self.hours_seen:g} h of prices, and needs "
                f"{SETTLED_DAYS} days to settle. {_MEND}"
            )
        if day - latest_day > STALE_AFTER:
            warnings.append(f"The latest imbalance prices are those of {latest_day}. {_MEND}")
        return warnings
