"""The ensemble's point forecast, by clock hour."""

from dataclasses import dataclass, field
from datetime import date
from itertools import compress
from typing import Any

import numpy as np

from services.engine.models import HORIZON_DAYS, LOOKBACK, View
from services.forecasting.models.ensemble.archive import Lesson
from services.forecasting.models.ensemble.blend import Blend
from services.forecasting.models.ensemble.correction import Correction, Situation
from services.forecasting.models.ensemble.earlier_auction import EarlierAuction
from services.forecasting.models.ensemble.features import AVERAGE_CALENDAR, calendar
from services.forecasting.models.ensemble.fuels import latest_fuel_prices
from services.forecasting.models.ensemble.fundamentals import role_weights
from services.forecasting.models.ensemble.members import NAMES, Members
from services.forecasting.models.ensemble.sources import WEEK, Kind, Source, frames, scaled
from services.forecasting.models.spot.inputs import WORKDAY, day_type
from services.forecasting.models.spot.recent import PRICE
from services.forecasting.models.spot.screen import Screen, ScreenedView
from services.market import EARLIER_AUCTION, FUEL_PRICES, ONE_DAY, Array, is_price_input, of_neighbour
from services.notices import Notice

DAYS_NEEDED = 14
_ROOM: dict[Kind, int] = {"input": 4, "minor_input": 16, "late_input": 2, "neighbour": 8}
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


@dataclass(frozen=True)
class _Noted:
    """What each stage said at a day's own gate, by clock hour."""

    members: Array
    situation: Situation
    corrected: Array
    earlier_auction: Array | None


@dataclass
class HourlyEnsemble:
    """The price is the first source. The others join on the first day learnt on which they have a value."""

    sources: list[Source] = field(default_factory=lambda: [Source(PRICE, "price")])
    members: Members = field(default_factory=lambda: Members.start(Source(PRICE, "price")))
    blend: Blend = field(default_factory=Blend)
    screen: Screen = field(default_factory=Screen)
    correction: Correction = field(default_factory=Correction)
    earlier_auction: EarlierAuction = field(default_factory=EarlierAuction)
    noted: dict[date, _Noted] = field(default_factory=dict)
    """The forecasts at the last few gates, to be scored when the prices come."""

    def learn(self, view: View, day: date) -> None:
        """Take in the prices of `day` that are new in this view, which is not yet screened."""
        self._admit(view, day)
        earlier = [EARLIER_AUCTION] if EARLIER_AUCTION in view.history.names else []
        restarted = self.screen.update(view, day, [*(source.name for source in self.sources), *earlier])
        for at, source in enumerate(self.sources):
            if source.name in restarted:
                self.sources[at] = Source(source.name, source.kind)
                self.members.archive.forget(at)
        fuels, _ = latest_fuel_prices(view.before if day == view.day - ONE_DAY else view, day)
        view = self.screen.over(view)
        new = view.area.day(day).hourly.to_clock(view.new_hours(PRICE, day))
        weight, teaches = float(np.mean(~np.isnan(new))), view.teaches(day)
        # A market that has only ever had flat days still needs a level.
        if not weight or (self.screen.prices[PRICE].has_varied and not teaches):
            return
        table, missing = self._table(view, day - WEEK * ONE_DAY, day)
        if self.sources[0].days and teaches:
            if noted := self.noted.get(day):
                self.blend.update(noted.members, new)
                self.correction.learn(day, noted.situation, new)
                self.earlier_auction.learn(
                    noted.earlier_auction, (new - noted.corrected) / noted.situation.scale
                )
            tick, flags = view.area.rules(day).tick, calendar(view.area, day)
            frame = frames(self.sources, table, tick)
            lesson = Lesson(day, table, frame, flags, ~missing[0, -1], weight, fuels, tick)
            self.members.learn(self.sources, lesson)
        for source, values in zip(self.sources, np.where(missing, np.nan, table)[:, -1], strict=True):
            source.update(values, day_type(view.area, day), weight)

    def forecast(self, view: ScreenedView, day: date) -> HourlyForecast:
        """Any day of the horizon. Only that of the view's own day is noted."""
        groups = ["calendar", "recent_prices", *map(_group, self.sources[1:])]
        groups.append("fuel_prices" if self._fuels_used() else "calendar")
        distinct = list(dict.fromkeys(groups))
        # The groups are switched on one by one, and on the view's own day also in reverse.
        forward = np.tri(len(distinct) + 1, len(distinct), -1, dtype=np.float32)
        switches = np.vstack([forward, forward[1:-1, ::-1]]) if day == view.day else forward
        window = self._run_up(view, day)[:, -WEEK - 1 :]
        members = self._predict(view, day, window, switches[:, [distinct.index(group) for group in groups]])
        points, whole = self.blend.combine(members), len(distinct)
        shares = np.diff(points[: whole + 1], axis=0)
        if day == view.day:
            backward = np.vstack([points[0], points[whole + 1 :], points[whole]])
            shares = (shares + np.diff(backward, axis=0)[::-1]) / 2
        contributions = {"baseline": points[0], **dict(zip(distinct, shares, strict=True))}
        contributions["recent_prices"] = contributions["recent_prices"] + self.blend.correction
        if day == view.day:
            contributions |= self._corrections(view, members[:, whole].copy(), window)
        point = view.posted.memo["ensemble_point", day] = np.sum(list(contributions.values()), axis=0)
        return HourlyForecast(
            point,
            dict(zip(NAMES, members[:, whole], strict=True)),
            contributions,
            self._warnings(view, day),
        )

    def forecast_week(self, view: ScreenedView) -> Array:
        """The points of the view's day and the six after, (days, clock hours). It changes nothing."""
        last = view.day + (HORIZON_DAYS - 1) * ONE_DAY
        table = self._run_up(view, last)
        return np.vstack([table[0, -HORIZON_DAYS:-1], self._point(view, last, table[:, -WEEK - 1 :])])

    def describe(self) -> dict[str, Any]:
        """The inputs and the members' weights, for the models route."""
        earlier = [EARLIER_AUCTION] if self.earlier_auction.presence > _RELIED_ON else []
        return {
            "inputs": [*(source.name for source in self.sources[1:]), *self._fuels_used(), *earlier],
            "weights": dict(zip(NAMES, self.blend.weights.tolist(), strict=True)),
        }

    def _corrections(self, view: ScreenedView, members: Array, window: Array) -> dict[str, Array]:
        """What is added to the blend on the view's own day, which is noted. Later days have neither part."""
        day, blend = view.day, self.blend.combine(members) + self.blend.correction
        roles = np.tensordot(role_weights(self.sources), window, 1)
        day_kind = day_type(view.area, day) + (day_type(view.area, day - ONE_DAY) != WORKDAY) / 2
        tick = view.area.rules(day).tick
        situation = self.correction.situation(blend, members, window[0, :WEEK], roles, day_kind, tick)
        parts = {"correction": self.correction.predict(situation)}
        corrected, features = blend + parts["correction"], None
        if EARLIER_AUCTION in view.history.names:
            features = self.earlier_auction.features(view, day, corrected, situation.scale)
        if features is not None:
            parts[EARLIER_AUCTION] = situation.scale * self.earlier_auction.predict(features)
        self.noted = {at: noted for at, noted in self.noted.items() if (day - at).days < WEEK}
        self.noted[day] = _Noted(members, situation, corrected, features)
        return parts

    def _fuels_used(self) -> list[str]:
        return list(compress(FUEL_PRICES, self.members.archive.recent_fuels))

    def _admit(self, view: View, day: date) -> None:
        taken, names = {source.name for source in self.sources}, view.names(day)
        for name in sorted(set(names) - taken, key=lambda name: (name not in _MAIN_INPUTS, name)):
            for kind in _kinds(name, names):
                if sum(source.kind == kind for source in self.sources) < _ROOM[kind]:
                    self.sources.append(Source(name, kind))
                    self.members.make_room(self.sources)
                    break

    def _table(self, view: ScreenedView, first: date, last: date) -> tuple[Array, Array]:
        """(sources, days, clock hours) with stand-ins, and where those are."""
        days = [first + ahead * ONE_DAY for ahead in range((last - first).days + 1)]
        day_types = np.array([day_type(view.area, day) for day in days])
        values = np.array([view.by_clock(source.name, days) for source in self.sources])
        late = [source.kind == "late_input" for source in self.sources]
        values[late, (view.day - first).days :] = np.nan
        table = [source.filled(rows, day_types) for source, rows in zip(self.sources, values, strict=True)]
        return np.array(table), np.isnan(values)

    def _run_up(self, view: ScreenedView, day: date) -> Array:
        """The table up to `day`, with forecasts for the missing prices of the days before it."""
        memo, first = view.posted.memo, view.day - WEEK * ONE_DAY
        # The days after the view's own share one table, of which they read ever more.
        last = day if day == view.day else view.day + (HORIZON_DAYS - 1) * ONE_DAY
        if ("ensemble_table", last) not in memo:
            table, missing = self._table(view, first, last)
            if missing[0, :WEEK].any():
                table, missing = self._table(view, view.day - LOOKBACK, last)
            memo["ensemble_table", last] = table, missing
        table, missing = memo["ensemble_table", last]
        table = table[:, : table.shape[1] - (last - day).days]
        for row in range(WEEK, table.shape[1] - 1):
            if (gaps := missing[0, row]).any():
                earlier = day - (table.shape[1] - 1 - row) * ONE_DAY
                if ("ensemble_point", earlier) not in memo:
                    memo["ensemble_point", earlier] = self._point(
                        view, earlier, table[:, row - WEEK : row + 1]
                    )
                table[0, row, gaps] = memo["ensemble_point", earlier][gaps]
        return table

    def _point(self, view: ScreenedView, day: date, window: Array) -> Array:
        members = self._predict(view, day, window, np.ones((1, len(self.sources) + 2), np.float32))
        return self.blend.combine(members[:, 0]) + self.blend.correction

    def _predict(self, view: ScreenedView, day: date, window: Array, switches: Array) -> Array:
        """(members, rows, clock hours). Switches keep or centre the calendar, each source and the fuels."""
        tick = view.area.rules(day).tick
        frame = frames(self.sources, window, tick)
        windows = scaled(self.sources, window[None], frame[None]) * switches[:, 1:-1, None, None]
        calendars = np.where(switches[:, :1], calendar(view.area, day), AVERAGE_CALENDAR)
        others = self.members.predict(self.sources, windows, frame, calendars)
        if (key := ("ensemble_curve", view.day)) not in view.posted.memo:
            view.posted.memo[key] = self.members.curve.fit(self.sources, self.members.archive, tick)
        if (curve := view.posted.memo[key]) is None:
            return np.concatenate([others, others[:1]])
        own = curve.predict(day, window, switches[:, 1:], calendars, _fuels(view)[0])
        return np.concatenate([others, own[None]])

    def _warnings(self, view: ScreenedView, day: date) -> list[Notice]:
        warnings = list(_fuels(view)[1])
        for source in self.sources[1:]:
            lags = source.kind in ("neighbour", "late_input")
            read, when = (day - ONE_DAY, "the day before") if lags else (day, "this day")
            warnings += view.implausible(source.name, read)
            hours = np.isnan(view.posted.hours(source.name, read)).sum()
            if hours and source.presence > _RELIED_ON:
                message = (
                    f"`{source.name}` is missing for {hours} hours of {when}, so its usual values stand in."
                )
                warnings.append(Notice.warning("missing_input", message))
        if day == view.day and self.earlier_auction.presence > _RELIED_ON:
            warnings += view.implausible(EARLIER_AUCTION, day)
            if self.noted[day].earlier_auction is None:
                message = (
                    f"`{EARLIER_AUCTION}` is missing or flat on this day, so the forecast does without it."
                )
                warnings.append(Notice.warning("missing_input", message))
        return warnings


def _kinds(name: str, names: list[str]) -> tuple[Kind, ...]:
    """What a series can be to the ensemble, the best first. `names` are all that the day has."""
    if theirs := of_neighbour(name):
        return ("neighbour",) if theirs == PRICE else ("minor_input",)
    if name.endswith("_forecast_late"):
        return () if name.removesuffix("_late") in names else ("late_input",)
    return ("input", "minor_input") if is_price_input(name) else ()


def _group(source: Source) -> str:
    """The contribution that a source belongs to."""
    return "neighbours" if of_neighbour(source.name) else source.name


def _fuels(view: ScreenedView) -> tuple[Array, list[Notice]]:
    """The fuel prices at the view's gate, which hold for the whole horizon."""
    if (key := ("ensemble_fuels", view.day)) not in view.posted.memo:
        view.posted.memo[key] = latest_fuel_prices(view.posted, view.day)
    return view.posted.memo[key]
