"""The price as a surface over forecast load and wind, plus a time series model of what that leaves."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from services.engine.models import HORIZON_DAYS, LOOKBACK, Model, PriceForecast, View
from services.forecasting.models.estimators.local_regression import LocalRegression
from services.forecasting.models.spot.inputs import Input, day_type
from services.forecasting.models.spot.recent import (
    PRICE,
    LatestPrices,
    latest_prices,
    new_share,
    required_prices,
)
from services.forecasting.models.spot.residuals import WEEK, Projection, ResidualModel, Run
from services.forecasting.models.spot.screen import Screen, ScreenedView, is_ahead
from services.forecasting.models.spot.smoothed_residuals import SmoothedResiduals
from services.forecasting.models.spot.uncertainty import Outlook, Uncertainty
from services.market import CLOCK_HOURS, ONE_DAY, Array
from services.notices import Notice

DAYS_NEEDED = 14
_INPUTS = ("load_forecast", "wind_forecast")
_RELIED_ON = 0.05
"""Below this presence, the model has adapted to doing without an input."""
_SHARE = 0.5
_MEMORY_DAYS = 25


def _surface() -> LocalRegression:
    return LocalRegression.start(
        share=_SHARE,
        forgetting=1 - 1 / (_MEMORY_DAYS * CLOCK_HOURS),
        scale_forgetting=1 - 1 / (WEEK * CLOCK_HOURS),
    )


@dataclass
class TwoStep(Model):
    """Works on clock hours, and repeats them to a day's periods.

    Past residuals are worked out afresh from the view and today's surface, so the state holds none that
    late data or a moving surface could outdate. The area's `residual_model` chooses the second step.
    """

    name = "two_step"
    version = 4
    targets = (PRICE,)
    output = PriceForecast

    days_seen: float = 0.0
    screen: Screen = field(default_factory=Screen)
    inputs: dict[str, Input] = field(default_factory=lambda: {name: Input() for name in _INPUTS})
    surface: LocalRegression = field(default_factory=_surface)
    residuals: ResidualModel = field(default_factory=ResidualModel)
    smoothed: SmoothedResiduals = field(default_factory=SmoothedResiduals)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)

    def learn(self, view: View, day: date) -> None:
        if is_ahead(view, day):
            return
        self.days_seen += new_share(view, day)
        for name in self.screen.update(view, day, [PRICE, *_INPUTS]):
            if name == PRICE:
                self.surface, self.smoothed = _surface(), SmoothedResiduals()
            else:
                self.inputs[name] = Input()
        undamped, view = self.screen.over(view, damped=False), self.screen.over(view)
        # A market that has only ever had flat days still needs a level.
        if self.screen.prices[PRICE].has_varied and not view.teaches(day):
            return
        prices = view.area.day(day).hourly.to_clock(view.new_hours(PRICE, day))
        if self.surface.scale.weight and view.teaches(day) and (latest := latest_prices(view, day)):
            outlook, projection, surface = self._outlook(view, day, latest)
            self.uncertainty.learn(undamped, outlook)
            if projection is None:
                self.smoothed.update(prices - surface)
            else:
                self.residuals.update(projection, prices - surface)
        for name, source in self.inputs.items():
            source.update(view.by_clock(name, [day])[0], day_type(view.area, day), ~np.isnan(prices))
        self.surface.update(self._standardised(view, [day])[0], prices)

    def predict(self, view: View, day: date) -> PriceForecast:
        view = self.screen.over(view)
        latest = required_prices(
            view, day, model=self.name, days_needed=DAYS_NEEDED, days_seen=self.days_seen
        )
        warnings = view.price_notices()
        for name, source in self.inputs.items():
            warnings += view.implausible(name, day)
            missing = np.isnan(view.posted.hours(name, day))
            if missing.any() and source.presence > _RELIED_ON:
                message = (
                    f"`{name}` is missing for {missing.sum()} of the day's {len(missing)} hours, "
                    "so its usual values stand in and the intervals are wider."
                )
                warnings.append(Notice.warning("missing_input", message))
        outlook, _, _ = self._outlook(view, day, latest, is_forecast=True)
        return self.uncertainty.forecast(view, outlook, warnings)

    def describe(self) -> dict[str, Any]:
        used = [name for name, source in self.inputs.items() if source.presence > _RELIED_ON]
        components = self.smoothed.components() if self.smoothed.smoother.seen.any() else {}
        return {"inputs": [PRICE, *used], "components": components}

    def _outlook(
        self, view: ScreenedView, day: date, latest: LatestPrices, *, is_forecast: bool = False
    ) -> tuple[Outlook, Projection | None, Array]:
        """The point forecast, the autoregression's projection if that is in use, and the first step."""
        reach = min(int(latest.age.min()) + WEEK - 1, LOOKBACK.days)
        inputs, surface, prices, day_types = self._run_up(view, day, reach, is_forecast)
        if view.area.settings.residual_model == "holt_winters":
            projection, residuals = None, self.smoothed.project()
        else:
            run = Run(surface, prices[:-1] - surface[:-1], day_types)
            least_unit = max(self.uncertainty.scale.value / 2, view.area.rules(day).tick)
            projection = self.residuals.project(run, least_unit)
            residuals = projection.residuals
        hour = view.area.day(day).clock_hour
        point, doubt = surface[-1] + residuals, self._doubt(view, day, inputs[-1])
        parts = {"load_and_wind": surface[-1, hour], "recent_prices": residuals[hour]}
        outlook = Outlook(day, point[hour], latest, inputs[-1, hour, 0], doubt[hour], contributions=parts)
        return outlook, projection, surface[-1]

    def _run_up(self, view: ScreenedView, day: date, reach: int, is_forecast: bool) -> list[Array]:
        """The inputs, surface, prices and day types of `day` and of the `reach` days before it."""

        def tables(first: date, count: int) -> list[Array]:
            days = [first + ahead * ONE_DAY for ahead in range(count)]
            inputs, day_types = self._standardised(view, days), [day_type(view.area, each) for each in days]
            return [inputs, self.surface.predict(inputs), view.by_clock(PRICE, days), np.array(day_types)]

        if not is_forecast or day == view.day:
            return tables(day - reach * ONE_DAY, reach + 1)
        # The days after the view's own share one set of tables.
        first = view.day - LOOKBACK
        if (key := (self.name, view.day)) not in view.posted.memo:
            view.posted.memo[key] = tables(first, LOOKBACK.days + HORIZON_DAYS)
        last = (day - first).days
        return [table[last - reach : last + 1] for table in view.posted.memo[key]]

    def _standardised(self, view: ScreenedView, days: list[date]) -> Array:
        """(days, clock hours, inputs)"""
        day_types = np.array([day_type(view.area, day) for day in days])
        columns = [
            source.standardise(view.by_clock(name, days), day_types) for name, source in self.inputs.items()
        ]
        return np.stack(columns, axis=-1)

    def _doubt(self, view: ScreenedView, day: date, inputs: Array) -> Array:
        """How far the surface moves when the missing inputs are off by as much as usual.

        It fades with an input's presence, as the running scale of the errors comes to include it.
        """
        variance = np.zeros(CLOCK_HOURS)
        for axis, (name, source) in zip(np.eye(len(self.inputs)), self.inputs.items(), strict=True):
            missing = np.isnan(view.by_clock(name, [day])[0])
            if source.presence and missing.any():
                shift = axis * source.surprise.value
                high, low = self.surface.predict(np.array([inputs + shift, inputs - shift]))
                variance += missing * source.presence * ((high - low) / 2) ** 2
        return np.sqrt(variance)
