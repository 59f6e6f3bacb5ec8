"""All that a model can see: one owner's values as they were known at one gate."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from services.engine.models.forecasts import Forecast, ProductionForecast
from services.engine.models.history import History
from services.market import (
    ONE_DAY,
    Area,
    Array,
    AssetSettings,
    DeliveryDay,
    delivery_day,
    neighbour_series,
    read_only,
)

LOOKBACK = timedelta(days=14)
"""How far before the day that it learns or predicts a model can read. Anything older lives in its state."""
HORIZON_DAYS = 7
"""A step predicts its own day and, when no later step does, up to six more."""


@dataclass(frozen=True)
class Member:
    """One of a portfolio's assets, and what its own model said of each day."""

    name: str
    history: History
    forecasts: Mapping[date, ProductionForecast]
    asset: AssetSettings | None = None


@dataclass(frozen=True)
class View:
    """The values known at the gate closure of `day`. Missing values are NaN, and arrays are read-only."""

    area: Area
    asset: AssetSettings | None
    history: History
    day: date
    span: tuple[date, date]
    """The first and last day that can be read. Reading past them would make results depend on batching."""
    forecasts: dict[tuple[str, date], Forecast] = field(default_factory=dict)
    """What the models before this one have predicted in this step, by model name and day."""
    members: tuple[Member, ...] = ()
    memo: dict[tuple[str, date], Any] = field(default_factory=dict, init=False)
    """What a model's forecasts of several days in this step share, under keys of its own."""
    area_forecasts: Mapping[tuple[str, date], Forecast] = field(default_factory=dict)
    """For an asset, some of its area's records. It may read only those of days before `day`, since a post to
    the area does not replay the asset's step of the same gate."""
    as_of: np.datetime64 | None = None
    """The instant at which it looks, if that is not the gate. See `at`."""
    stand_ins: Mapping[str, Callable[[date], Array]] = field(default_factory=dict)
    """By series, what an earlier model of this step expects in a day's hours. Posted values win over it."""
    _periods: dict[tuple[str, date], Array] = field(default_factory=dict, init=False)
    _news: dict[tuple[str, date], bool] = field(default_factory=dict, init=False)

    @property
    def neighbours(self) -> tuple[str, ...]:
        """The names of the series that hold the neighbours' spot prices."""
        return tuple(map(neighbour_series, self.area.settings.neighbours))

    @cached_property
    def before(self) -> "View":
        """The view from the gate before, to tell what is new."""
        return replace(self, day=self.day - ONE_DAY, forecasts={}, as_of=None)

    @cached_property
    def _gate(self) -> np.datetime64:
        return self.area.gate_closure(self.day) if self.as_of is None else self.as_of

    def at(self, as_of: np.datetime64) -> "View":
        """The view from another instant, such as an intraday gate. In a step it must be an earlier one."""
        return replace(self, as_of=as_of, forecasts={}, stand_ins={})

    def of_member(self, member: Member) -> "View":
        """What one of a portfolio's members sees at this gate."""
        return replace(self, asset=member.asset, history=member.history, forecasts={}, members=())

    def capacity(self, day: date) -> float:
        """The asset's capacity in MW on that day."""
        if self.asset is None:
            raise TypeError("Only an asset's view has a capacity.")
        return self.asset.capacity_on(day)

    def production_forecast(self, day: date) -> ProductionForecast | None:
        """What the asset's production model has said of that day in this step."""
        said = (forecast for (_, of), forecast in self.forecasts.items() if of == day)
        return next((forecast for forecast in said if isinstance(forecast, ProductionForecast)), None)

    def names(self, day: date) -> list[str]:
        """The series with a known value on that day, sorted."""
        grid = self._grid(day)
        posted = {name for name in self.history.names if self.history.versions_known(name, grid, self._gate)}
        return sorted(posted | {name for name, of in self.stand_ins.items() if not np.isnan(of(day)).all()})

    def periods(self, name: str, day: date) -> Array:
        """One value for each period of that day's auction."""
        if (values := self._periods.get((name, day))) is None:
            values = self._periods[name, day] = self._values(name, self._grid(day))
        return values

    def periods_or(self, name: str, day: date, absent: float) -> Array:
        """`periods`, with `absent` standing in for each part of a period that has no value."""
        return self.history.values_or(name, self._grid(day), self._gate, absent)

    def ages(self, name: str, day: date) -> Array:
        """For how many minutes each period's value has been known at this gate."""
        return self.history.ages(name, self._grid(day), self._gate)

    def hours(self, name: str, day: date) -> Array:
        """One value for each of that day's 23 to 25 hours."""
        return self._values(name, self._grid(day).hourly)

    def quarters(self, name: str, day: date) -> Array:
        """One value for each quarter of an hour, whatever the periods of that day's auction."""
        return self._values(name, delivery_day(self._grid(day).timezone, day, 15))

    def instants(
        self, names: tuple[str, ...], day: date, margin: np.timedelta64
    ) -> tuple[Array, Array, Array]:
        """`History.instants` of that day, and of a margin of under a day on each side."""
        first, last = self._grid(day - ONE_DAY).edges[-1], self._grid(day + ONE_DAY).edges[0]
        return self.history.instants(names, first - margin, last + margin, self._gate)

    def new_periods(self, name: str, day: date) -> Array:
        """`periods`, but NaN where the gate before had a value too: nothing is learnt twice."""
        return np.where(np.isnan(self.before.periods(name, day)), self.periods(name, day), np.nan)

    def new_hours(self, name: str, day: date) -> Array:
        """`hours`, but NaN where the gate before had a value too."""
        return np.where(np.isnan(self.before.hours(name, day)), self.hours(name, day), np.nan)

    def has_news(self, name: str, day: date) -> bool:
        """Whether a period of that day got its first value since the gate before."""
        if (name, day) not in self._news:
            grid, gates = self._grid(day), (self._gate, self.before._gate)
            now, before = (self.history.versions_known(name, grid, gate) for gate in gates)
            self._news[name, day] = now > before and not np.isnan(self.new_periods(name, day)).all()
        return self._news[name, day]

    def _values(self, name: str, grid: DeliveryDay) -> Array:
        posted = self.history.values(name, grid, self._gate)
        if name not in self.stand_ins or not np.isnan(posted).any():
            return posted
        expected = np.repeat(self.stand_ins[name](grid.date), grid.periods_per_hour)
        return read_only(np.where(np.isnan(posted), expected, posted))

    def _grid(self, day: date) -> DeliveryDay:
        if not self.span[0] <= day <= self.span[1]:
            raise IndexError(f"The step of {self.day} reads {self.span[0]} to {self.span[1]}, not {day}.")
        return self.area.day(day)
