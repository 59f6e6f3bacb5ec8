"""The ensemble's point forecast, by clock hour."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from services.engine.models import HORIZON_DAYS, LOOKBACK, View
from services.forecasting.models.ensemble.blend import Blend
from services.forecasting.models.ensemble.features import AVERAGE_CALENDAR, calendar
from services.forecasting.models.ensemble.members import NAMES, Members
from services.forecasting.models.ensemble.sources import WEEK, Kind, Source, frames, scaled
from services.forecasting.models.spot.inputs import day_type
from services.forecasting.models.spot.recent import PRICE
from services.forecasting.models.spot.screen import Screen, ScreenedView
from services.market import ONE_DAY, Array, is_price_input
from services.notices import Notice

DAYS_NEEDED = 14
_ROOM: dict[Kind, int] = {"input": 4, "minor_input": 16, "neighbour": 8}
"""How many sources of a kind are taken, in the order in which they appear. It bounds the cost."""
_MAIN_INPUTS = ("load_forecast", "solar_forecast", "wind_forecast")
"""Of the series that appear on one day, these go first."""
_RELIED_ON = 0.05
"""Below this presence, the members have adapted to doing without a series."""


@dataclass(frozen=True)
class HourlyForecast:
    """Arrays are by clock hour, and the contributions add up to the point."""

    point: Array
    members: dict[str, Array]
    contributions: dict[str, Array]
    warnings: list[Notice]


@dataclass
class HourlyEnsemble:
    """The price is the first source. The others join on the first day learnt on which they have a value."""

    sources: list[Source] = field(default_factory=lambda: [Source(PRICE, "price")])
    members: Members = field(default_factory=lambda: Members.start(Source(PRICE, "price")))
    blend: Blend = field(default_factory=Blend)
    screen: Screen = field(default_factory=Screen)
    noted: dict[date, Array] = field(default_factory=dict)
    """The members' forecasts at the last few gates, to be scored when the prices come."""

    def learn(self, view: View, day: date) -> None:
        """Take in the prices of `day` that are new in this view, which is not yet screened."""
        self._admit(view, day)
        restarted = self.screen.update(view, day, [source.name for source in self.sources])
        self.sources = [Source(old.name, old.kind) if old.name in restarted else old for old in self.sources]
        view = self.screen.over(view)
        new = view.area.day(day).hourly.to_clock(view.new_hours(PRICE, day))
        weight = float(np.mean(~np.isnan(new)))
        # A market that has only ever had flat days still needs a level.
        if not weight or (self.screen.prices[PRICE].has_varied and not view.teaches(day)):
            return
        if day in self.noted and self.sources[0].days and view.teaches(day):
            self.blend.update(self.noted[day], new)
        table, missing = self._table(view, day - WEEK * ONE_DAY, day)
        if self.sources[0].days and view.teaches(day):
            frame = frames(self.sources, table, view.area.rules(day).tick)
            self.members.learn(
                self.sources, day, table, frame, calendar(view.area, day), ~missing[0, -1], weight
            )
        for source in self.sources:
            source.update(source.read(view, day), day_type(view.area, day), weight)

    def forecast(self, view: ScreenedView, day: date) -> HourlyForecast:
        """Any day of the horizon. Only that of the view's own day is noted."""
        table, _ = self._run_up(view, day)
        window = table[:, -WEEK - 1 :]
        names = ["neighbours" if each.kind == "neighbour" else each.name for each in self.sources[1:]]
        groups = ["calendar", "recent_prices", *names]
        distinct = list(dict.fromkeys(groups))
        # The groups are switched on one by one, in their order and in its reverse; the last row has them all.
        forward = np.tri(len(distinct) + 1, len(distinct), -1, dtype=np.float32)
        switches = np.vstack([forward[:, ::-1], forward])[:, [distinct.index(group) for group in groups]]
        members = self._predict(view, day, window, switches)
        backward, forward = np.split(self.blend.combine(members), 2)
        shares = (np.diff(forward, axis=0) + np.diff(backward, axis=0)[::-1]) / 2
        contributions = {"baseline": forward[0], **dict(zip(distinct, shares, strict=True))}
        contributions["recent_prices"] = contributions["recent_prices"] + self.blend.correction
        if day == view.day:
            self.noted = {at: noted for at, noted in self.noted.items() if (day - at).days < WEEK}
            self.noted[day] = members[:, -1].copy()
        return HourlyForecast(
            np.sum(list(contributions.values()), axis=0),
            dict(zip(NAMES, members[:, -1], strict=True)),
            contributions,
            self._warnings(view, day),
        )

    def forecast_week(self, view: ScreenedView) -> Array:
        """The points of the view's day and the six after, (days, clock hours). It changes nothing."""
        last = view.day + (HORIZON_DAYS - 1) * ONE_DAY
        table, _ = self._run_up(view, last)
        return np.vstack([table[0, -HORIZON_DAYS:-1], self._point(view, last, table[:, -WEEK - 1 :])])

    def describe(self) -> dict[str, Any]:
        return {
            "inputs": [source.name for source in self.sources[1:]],
            "weights": dict(zip(NAMES, self.blend.weights.tolist(), strict=True)),
        }

    def _admit(self, view: View, day: date) -> None:
        taken = {source.name for source in self.sources}
        for name in sorted(view.names(day), key=lambda name: name not in _MAIN_INPUTS):
            is_neighbour = name in view.neighbours
            if name in taken or not (is_neighbour or is_price_input(name)):
                continue
            kinds: tuple[Kind, ...] = ("neighbour",) if is_neighbour else ("input", "minor_input")
            for kind in kinds:
                if sum(source.kind == kind for source in self.sources) < _ROOM[kind]:
                    self.sources.append(Source(name, kind))
                    self.members.make_room(self.sources)
                    break

    def _table(self, view: View, first: date, last: date) -> tuple[Array, Array]:
        """(sources, days, clock hours) with stand-ins, and where those are."""
        days = [first + ahead * ONE_DAY for ahead in range((last - first).days + 1)]
        day_types = np.array([day_type(view.area, day) for day in days])
        values = np.array([[source.read(view, day) for day in days] for source in self.sources])
        table = [source.filled(rows, day_types) for source, rows in zip(self.sources, values, strict=True)]
        return np.array(table), np.isnan(values)

    def _run_up(self, view: ScreenedView, day: date) -> tuple[Array, Array]:
        """The table up to `day`, with forecasts for the missing prices of the days before it."""
        first = view.day - LOOKBACK
        table, missing = self._table(view, first, day)
        for row in range(WEEK, table.shape[1] - 1):
            if (gaps := missing[0, row]).any():
                key = ("ensemble_point", first + row * ONE_DAY)
                if key not in view.posted.memo:
                    view.posted.memo[key] = self._point(view, key[1], table[:, row - WEEK : row + 1])
                table[0, row, gaps] = view.posted.memo[key][gaps]
        return table, missing

    def _point(self, view: View, day: date, window: Array) -> Array:
        members = self._predict(view, day, window, np.ones((1, len(self.sources) + 1), np.float32))
        return self.blend.combine(members[:, 0]) + self.blend.correction

    def _predict(self, view: View, day: date, window: Array, switches: Array) -> Array:
        """(members, rows, clock hours). A row of switches keeps or zeroes the calendar and each source."""
        frame = frames(self.sources, window, view.area.rules(day).tick)
        windows = scaled(self.sources, window[None], frame[None]) * switches[:, 1:, None, None]
        calendars = np.where(switches[:, :1], calendar(view.area, day), AVERAGE_CALENDAR)
        return self.members.predict(self.sources, windows, frame, calendars)

    def _warnings(self, view: ScreenedView, day: date) -> list[Notice]:
        warnings = []
        for source in self.sources[1:]:
            read, when = (day - ONE_DAY, "the day before") if source.is_price else (day, "this day")
            warnings += view.implausible(source.name, read)
            hours = np.isnan(source.read(view.posted, read)).sum()
            if hours and source.presence > _RELIED_ON:
                message = (
                    f"`{source.name}` is missing for {hours} hours of {when}, so its usual values stand in."
                )
                warnings.append(Notice.warning("missing_input", message))
        return warnings
