"""The imbalance's direction, and the penalty given the direction, by robust conditional Holt-Winters."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from services.errors import NoForecast
from services.forecasting.estimators.holt_winters import HoltWinters
from services.forecasting.estimators.scale import RunningScale
from services.forecasting.forecasts import ImbalanceForecast
from services.forecasting.imbalance.outcomes import PRICES, HourlyOutcomes
from services.forecasting.imbalance.wind import POINTS, WindCondition, blend, wind_inputs
from services.forecasting.model import Model
from services.forecasting.view import View
from services.market import CLOCK_HOURS, Array

DIRECTION_RATES = {"level_rate": 0.001, "daily_rate": 0.01}
SIZE_RATES = {"level_rate": 0.002, "daily_rate": 0.01}
SCALE_FORGETTING = 0.998
CUTOFF = 8.0
"""An error in a penalty's size counts for at most this many usual penalties."""
LEAST_PROBABILITY = 0.01
LEAST_SIZE = 0.25
"""Of the usual penalty: an additive forecast can otherwise fall below zero."""
SETTLED_DAYS = 14
STALE_AFTER = timedelta(days=14)

_MEND = "Post `spot_price` with `up_price` and `down_price`, or with `imbalance_price`, to the area."


def _smoother(rates: dict[str, float]) -> HoltWinters:
    """Its rows are the fitting points for up, then those for down."""
    return HoltWinters.start(2 * POINTS, **rates)


@dataclass
class ImbalanceHoltWinters(Model):
    """It learns and forecasts by the hour, so its memory is the same under hours and quarters."""

    name = "holt_winters"
    version = 1
    targets = tuple(PRICES.values())
    output = ImbalanceForecast

    direction: HoltWinters = field(default_factory=lambda: _smoother(DIRECTION_RATES))
    size: HoltWinters = field(default_factory=lambda: _smoother(SIZE_RATES))
    usual_size: list[RunningScale] = field(
        default_factory=lambda: [RunningScale(SCALE_FORGETTING) for _ in ("up", "down")]
    )
    wind: WindCondition = field(default_factory=WindCondition)
    latest_day: date | None = None

    def learn(self, view: View, day: date) -> None:
        outcomes = HourlyOutcomes.read(view, day)
        if outcomes is None:
            return
        inputs = np.where(outcomes.known > 0, wind_inputs(view, day), np.nan)
        self.wind.learn(inputs)
        for scale, sizes in zip(self.usual_size, outcomes.size, strict=True):
            scale.update(sizes)

        clock_hour = view.area.day(day).hourly.clock_hour
        weights = np.tile(self.wind.kernel(inputs) * outcomes.known, (2, 1))
        frequency = outcomes.frequency.repeat(POINTS, axis=0)
        self.direction.update(frequency, clock_hour, weights=weights)
        self.size.update(
            outcomes.size.repeat(POINTS, axis=0),
            clock_hour,
            weights=weights * frequency,
            cutoff=np.repeat([[scale.threshold(CUTOFF)] for scale in self.usual_size], POINTS, axis=0),
        )
        self.latest_day = max(day, self.latest_day or day)

    def predict(self, view: View, day: date) -> ImbalanceForecast:
        if self.latest_day is None:
            raise NoForecast(f"The area has no imbalance history before the gate of {day}.", mend=_MEND)
        periods = view.area.day(day)
        inputs = wind_inputs(view, day)
        interpolation = self.wind.interpolation(inputs)

        def forecast(smoother: HoltWinters) -> Array:
            points = smoother.predict(periods.hourly.clock_hour).reshape(2, POINTS, -1)
            hourly = blend(points, smoother.seen.reshape(2, POINTS), interpolation)
            return hourly.repeat(periods.periods_per_hour, axis=1)

        up, down = forecast(self.direction)
        chances = np.maximum([up, down, 1 - up - down], LEAST_PROBABILITY)
        chances /= chances.sum(axis=0)
        usual = np.array([[scale.value] for scale in self.usual_size])
        # A direction that has never been seen is taken to cost what the other does.
        size = np.where(usual > 0, np.maximum(forecast(self.size), LEAST_SIZE * usual), usual.max())
        return ImbalanceForecast(
            p_up=chances[0],
            p_down=chances[1],
            p_none=chances[2],
            expected_up_penalty=chances[0] * size[0],
            expected_down_penalty=chances[1] * size[1],
            warnings=self._weaknesses(day, self.latest_day, inputs),
        )

    def _weaknesses(self, day: date, latest_day: date, inputs: Array) -> list[str]:
        warnings = []
        hours_seen = self.direction.seen[0]
        if hours_seen < SETTLED_DAYS * CLOCK_HOURS:
            warnings.append(
                f"The imbalance forecast rests on only {hours_seen:g} h of prices, and needs "
                f"{SETTLED_DAYS} days to settle. {_MEND}"
            )
        if day - latest_day > STALE_AFTER:
            warnings.append(f"The latest imbalance prices are those of {latest_day}. {_MEND}")
        windless = np.isnan(inputs).all(axis=0)
        if self.wind.is_used and windless.any():
            warnings.append(
                f"No `wind_forecast` for {windless.sum()} of {windless.size} hours: "
                "their imbalance forecast takes no account of the wind."
            )
        return warnings
