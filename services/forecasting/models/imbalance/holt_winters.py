"""The imbalance's direction, and the penalty given the direction, by robust conditional Holt-Winters."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.holt_winters import HoltWinters
from services.forecasting.models.estimators.scale import RunningScale
from services.forecasting.models.imbalance.base import HourlyForecast, ImbalanceModel, chances_from
from services.forecasting.models.imbalance.outcomes import HourlyOutcomes
from services.forecasting.models.imbalance.trust import LARGEST_STEP
from services.forecasting.models.imbalance.wind import POINTS, WindCondition, blend, wind_inputs
from services.market import Array
from services.notices import Notice

DIRECTION_RATES = {"level_rate": 0.001, "daily_rate": 0.01}
SIZE_RATES = {"level_rate": 0.002, "daily_rate": 0.01}
SCALE_FORGETTING = 0.998
CUTOFF = 8.0
"""An error in a penalty's size counts for at most this many usual penalties."""
LEAST_SIZE = 0.25
"""Of the usual penalty: an additive forecast can otherwise fall below zero."""


def _smoother(rates: dict[str, float]) -> HoltWinters:
    """Its rows are the fitting points for up, then those for down."""
    return HoltWinters.start(2 * POINTS, **rates)


@dataclass
class ImbalanceHoltWinters(ImbalanceModel):
    name = "holt_winters"
    version = 5
    forecasts_read = ("wind_forecast", "load_forecast")

    direction: HoltWinters = field(default_factory=lambda: _smoother(DIRECTION_RATES))
    size: HoltWinters = field(default_factory=lambda: _smoother(SIZE_RATES))
    usual_size: list[RunningScale] = field(
        default_factory=lambda: [RunningScale(SCALE_FORGETTING) for _ in ("up", "down")]
    )
    wind: WindCondition = field(default_factory=WindCondition)

    def _learn_hours(self, view: View, day: date, outcomes: HourlyOutcomes) -> None:
        inputs = np.where(outcomes.known > 0, wind_inputs(view, day), np.nan)
        self.wind.learn(inputs)
        for scale, sizes in zip(self.usual_size, outcomes.size, strict=True):
            scale.update(np.minimum(sizes, scale.threshold(LARGEST_STEP)))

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

    def _predict_hours(self, view: View, day: date) -> HourlyForecast:
        periods = view.area.day(day)
        inputs = wind_inputs(view, day)
        interpolation = self.wind.interpolation(inputs)

        def forecast(smoother: HoltWinters) -> Array:
            points = smoother.predict(periods.hourly.clock_hour).reshape(2, POINTS, -1)
            return blend(points, smoother.seen.reshape(2, POINTS), interpolation)

        chances = chances_from(*forecast(self.direction))
        usual = np.array([[scale.value] for scale in self.usual_size])
        # A direction that has never been seen is taken to cost what the other does.
        size = np.where(usual > 0, np.maximum(forecast(self.size), LEAST_SIZE * usual), usual.max())
        return HourlyForecast(chances, chances[:2] * size, self._weaknesses(inputs))

    def describe(self) -> dict[str, Any]:
        """The components are those of the point that learns every hour, whatever the wind."""
        smoothed = {
            f"{direction}_{what}": {
                "level": float(smoother.level[row]),
                "daily": smoother.daily[row].tolist(),
            }
            for what, smoother in (("frequency", self.direction), ("size", self.size))
            for direction, row in (("up", 0), ("down", POINTS))
        }
        seen = zip(("wind_forecast / load_forecast", "wind_forecast"), self.wind.usual, strict=True)
        return {
            "inputs": ["clock_hour", *(name for name, usual in seen if usual.value > 0)],
            "weights": {"frequency": dict(DIRECTION_RATES), "size": dict(SIZE_RATES)},
            "components": {"trust": self.earned_trust, **smoothed},
        }

    def _weaknesses(self, inputs: Array) -> list[Notice]:
        warnings = []
        windless = np.isnan(inputs).all(axis=0)
        if self.wind.is_used and windless.any():
            message = (
                f"No plausible `wind_forecast` for {windless.sum()} of {windless.size} hours: "
                "their imbalance forecast takes no account of the wind."
            )
            warnings.append(Notice.warning("imbalance_input_missing", message))
        return warnings
