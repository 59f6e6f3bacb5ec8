"""The ensemble's learners: a lasso and two kinds of net in each scaling, and the supply curve."""

from dataclasses import dataclass, field

import numpy as np

from services.forecasting.models.ensemble.archive import Archive, Lesson
from services.forecasting.models.ensemble.features import CALENDAR, day_features, hour_features
from services.forecasting.models.ensemble.sources import SCALINGS, WEEK, Source, as_prices, scaled
from services.forecasting.models.ensemble.supply_curve import SupplyCurve
from services.forecasting.models.estimators.lasso import OnlineLasso
from services.forecasting.models.estimators.nets import Nets
from services.market import CLOCK_HOURS, Array

NAMES = (
    *("long_lasso_slow", "short_lasso_week"),
    *(f"{kind}_{scaling}" for kind in ("day_nets", "hour_nets") for scaling in SCALINGS),
    "supply_curve",
)
_MEMORIES = [700.0, 60.0]
"""The lassos' memories in days, by scaling."""
_LASSO_STEPS = 8
_STRENGTH = 0.35
_FIRST_STEPS, _LATER_STEPS = 5, 2
_SETTLED = 600
"""The nets take fewer steps a day once they have taken this many."""
_DAY_BATCH = 40
_HOUR_BATCH = 10
"""Days in a batch. For the hour nets, each day makes a row for every hour."""


@dataclass
class Members:
    lassos: OnlineLasso
    day_nets: Nets
    hour_nets: Nets
    curve: SupplyCurve = field(default_factory=SupplyCurve)
    archive: Archive = field(default_factory=Archive)

    @classmethod
    def start(cls, price: Source) -> "Members":
        by_day, by_hour = _widths([price])
        members = cls(
            OnlineLasso.start(memories=_MEMORIES, features=by_day, targets=CLOCK_HOURS, strength=_STRENGTH),
            Nets.start(
                (len(SCALINGS), 2), features=by_day, targets=CLOCK_HOURS, hidden=64, rate=1.5e-3, decay=0.2
            ),
            Nets.start((len(SCALINGS), 2), features=by_hour, targets=1, hidden=47, rate=2e-3, decay=0.05),
        )
        members.archive.add_source()
        return members

    def make_room(self, sources: list[Source]) -> None:
        """For the last of the sources, which is new."""
        by_day, by_hour = _widths(sources)
        self.lassos.widen(by_day)
        self.day_nets.widen(by_day)
        self.hour_nets.widen(by_hour)
        self.archive.add_source()

    def predict(self, sources: list[Source], windows: Array, frame: Array, calendars: Array) -> Array:
        """Prices by (member, row, clock hour) of all but the curve, from scaled windows in one frame."""
        by_day = day_features(sources, windows, calendars)
        outputs = (
            self.lassos.predict(by_day),
            self.day_nets.predict(by_day),
            self.hour_nets.predict(hour_features(sources, windows, calendars)),
        )
        return np.concatenate(
            [as_prices(each.reshape(len(SCALINGS), -1, CLOCK_HOURS), frame) for each in outputs]
        )

    def learn(self, sources: list[Source], lesson: Lesson) -> None:
        """Take in a day."""
        windows, calendars = scaled(sources, lesson.window[None], lesson.frame[None]), lesson.calendar[None]
        by_day = day_features(sources, windows, calendars)
        self.lassos.update(by_day, _targets(windows, lesson.known), lesson.weight)
        self.lassos.solve(_LASSO_STEPS)
        self.archive.keep(lesson)
        self.curve.learn(sources, self.archive, lesson.day, lesson.tick)
        self._rehearse(sources, np.random.default_rng(lesson.day.toordinal()))

    def _rehearse(self, sources: list[Source], random: np.random.Generator) -> None:
        steps = _FIRST_STEPS if self.day_nets.steps < _SETTLED else _LATER_STEPS
        windows, frames, calendars, known = self.archive.draw(steps * _DAY_BATCH, random)
        windows = scaled(sources, windows, frames)
        targets = _targets(windows, known)
        self.day_nets.train(day_features(sources, windows, calendars), targets, steps, random)
        days = steps * _HOUR_BATCH
        by_hour = hour_features(sources, windows[:, :days], calendars[:days])
        self.hour_nets.train(by_hour, targets[:, :days].reshape(len(SCALINGS), -1, 1), steps, random)


def _targets(windows: Array, known: Array) -> Array:
    return np.where(known, windows[:, :, 0, WEEK], np.nan)


def _widths(sources: list[Source]) -> tuple[int, int]:
    blank = sources, np.zeros((1, 1, len(sources), WEEK + 1, CLOCK_HOURS)), np.zeros((1, CALENDAR))
    return day_features(*blank).shape[-1], hour_features(*blank).shape[-1]
