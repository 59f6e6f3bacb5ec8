"""The default price model: the hourly ensemble, the shape within the hour, and their distribution."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from services.engine.models import Model, PriceForecast, View
from services.forecasting.models.ensemble.error_size import Conditions, ErrorSize
from services.forecasting.models.ensemble.hourly import DAYS_NEEDED, HourlyEnsemble, HourlyForecast
from services.forecasting.models.ensemble.leads import Leads, Week
from services.forecasting.models.ensemble.near_zero import Bands, NearZero
from services.forecasting.models.ensemble.within_hour import WithinHour
from services.forecasting.models.spot.inputs import WORKDAY, day_type
from services.forecasting.models.spot.recent import PRICE, LatestPrices, new_share, required_prices
from services.forecasting.models.spot.screen import ScreenedView, is_ahead
from services.forecasting.models.spot.uncertainty import AGE_POWER, Outlook, Uncertainty, first_scale
from services.market import Array

_DAYS_NOTED = 5
"""A forecast is kept this long for its prices to arrive."""
_WEEK_EVERY = 5
"""Scoring the week ahead every fifth day visits every weekday, at a fifth of the cost."""


@dataclass(frozen=True)
class DayForecast:
    """A forecast made at its day's own gate. `hourly` and `size` are by clock hour."""

    hourly: Array
    size: Array
    conditions: Conditions
    latest: LatestPrices
    shape: Array


@dataclass
class Ensemble(Model):
    """The distribution learns only from forecasts as they were issued, so its errors are out of sample."""

    name = "ensemble"
    version = 3
    targets = (PRICE,)
    output = PriceForecast

    days_seen: float = 0.0
    hourly: HourlyEnsemble = field(default_factory=HourlyEnsemble)
    within_hour: WithinHour = field(default_factory=WithinHour)
    error_size: ErrorSize = field(default_factory=ErrorSize)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    leads: Leads = field(default_factory=Leads)
    near_zero: NearZero = field(default_factory=NearZero)
    issued: dict[date, DayForecast] = field(default_factory=dict)
    bands: dict[date, Bands] = field(default_factory=dict)
    """For the same days as `issued`."""

    def learn(self, view: View, day: date) -> None:
        if is_ahead(view, day):
            return
        self.days_seen += new_share(view, day)
        self.hourly.learn(view, day)
        undamped, view = self.hourly.screen.over(view, damped=False), self.hourly.screen.over(view)
        if not view.teaches(day):
            return
        if issued := self.issued.get(day):
            outlook = _outlook(view, day, issued)
            self.uncertainty.learn(undamped, outlook)
            errors = np.abs(view.periods(PRICE, day) - outlook.point) / issued.latest.age**AGE_POWER
            grid = view.area.day(day)
            new = ~np.isnan(grid.hourly.to_clock(view.new_hours(PRICE, day)))
            self.error_size.learn(issued.conditions, np.where(new, grid.to_clock(errors), np.nan))
            self.within_hour.learn(view, day, issued.hourly, issued.latest.prices)
            self.near_zero.learn(self.bands[day], view.new_periods(PRICE, day), grid.periods_per_hour)
        self.leads.learn(view, day)

    def predict(self, view: View, day: date) -> PriceForecast:
        view = self.hourly.screen.over(view)
        latest = required_prices(
            view, day, model=self.name, days_needed=DAYS_NEEDED, days_seen=self.days_seen
        )
        hourly = self.hourly.forecast(view, day)
        issued = self._issue(view, day, hourly, latest)
        lead = (day - view.day).days
        if lead == 0:
            self._note(view, issued)
        elif own := self.issued.get(view.day):
            issued = replace(issued, size=self._week_unit(own))
        grid = view.area.day(day)
        parts = {name: part[grid.clock_hour] for name, part in hourly.contributions.items()}
        if grid.periods_per_hour > 1:
            parts["within_hour"] = issued.shape
        outlook = replace(
            _outlook(view, day, issued, lead), widening=self.leads.widening(lead), contributions=parts
        )
        forecast = self.uncertainty.forecast(view, outlook, view.price_notices() + hourly.warnings)
        forecast, bands = self.near_zero.applied(forecast, view.area.rules(day).tick)
        if lead == 0:
            self.bands = {at: old for at, old in self.bands.items() if at in self.issued} | {day: bands}
        return forecast

    def describe(self) -> dict[str, Any]:
        return self.hourly.describe()

    def _issue(self, view: View, day: date, hourly: HourlyForecast, latest: LatestPrices) -> DayForecast:
        conditions = self.error_size.conditions(
            hourly.point,
            np.array(list(hourly.members.values())),
            view.area.day(day).to_clock(latest.prices),
            first_scale=first_scale(latest.prices),
            tick=view.area.rules(day).tick,
            day_off=day_type(view.area, day) != WORKDAY,
            weakened=bool(hourly.warnings),
        )
        shape = self.within_hour.predict(view, day, hourly.point, latest.prices)
        return DayForecast(hourly.point, self.error_size.predict(conditions), conditions, latest, shape)

    def _note(self, view: ScreenedView, issued: DayForecast) -> None:
        kept = {day: old for day, old in self.issued.items() if (view.day - day).days < _DAYS_NOTED}
        self.issued = kept | {view.day: issued}
        if view.day.toordinal() % _WEEK_EVERY == 0:
            self.leads.note(Week(view.day, self.hourly.forecast_week(view), self._week_unit(issued)))

    def _week_unit(self, own: DayForecast) -> Array:
        """Today's conditions say less of the days after, so they count half and the usual errors half."""
        return np.sqrt(own.size * own.conditions.scale * self.error_size.profile)


def _outlook(view: View, day: date, issued: DayForecast, lead: int = 0) -> Outlook:
    hour = view.area.day(day).clock_hour
    # The lead has its own measured widening. Only prices missing beyond it count as stale.
    staleness = np.maximum(issued.latest.age / (lead + 1), 1.0) ** AGE_POWER
    point = issued.hourly[hour] + issued.shape
    return Outlook(day, point, issued.latest, size=issued.size[hour] * staleness)
