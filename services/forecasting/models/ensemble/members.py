"""The ensemble's learners: lassos, nets for whole days and nets for single hours, in each scaling."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.forecasting.models.ensemble.archive import Archive
from services.forecasting.models.ensemble.features import CALENDAR, day_features, hour_features
from services.forecasting.models.ensemble.sources import SCALINGS, WEEK, Source, as_prices, scaled
from services.forecasting.models.estimators.lasso import OnlineLasso
from services.forecasting.models.estimators.nets import Nets
from services.market import CLOCK_HOURS, Array

_MEMORIES = {"short": 60.0, "long": 700.0}
_KINDS = (*(f"{memory}_lasso" for memory in _MEMORIES), "day_nets", "hour_nets")
NAMES = tuple(f"{kind}_{scaling}" for kind in _KINDS for scaling in SCALINGS)
_LASSO_STEPS = 8
_STRENGTH = 0.35
_STEPS = 5
_DAY_BATCH = 40
_HOUR_BATCH = 10
"""Days in a batch. For the hour nets, each day makes a row for every hour."""


@dataclass
class Members:
    lassos: OnlineLasso
    day_nets: Nets
    hour_nets: Nets
    archive: Archive = field(default_factory=Archive)

    @classmethod
    def start(cls, price: Source) -> "Members":
        by_day, by_hour = _widths([price])
        memories = [memory for memory in _MEMORIES.values() for _ in SCALINGS]
        members = cls(
            OnlineLasso.start(memories=memories, features=by_day, targets=CLOCK_HOURS, strength=_STRENGTH),
            Nets.start(
                (len(SCALINGS), 3), features=by_day, targets=CLOCK_HOURS, hidden=64, rate=1.5e-3, decay=0.2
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
        """Prices by (member, row, clock hour), from scaled windows that share a frame."""
        by_day = day_features(sources, windows, calendars)
        outputs = (
            *np.split(self.lassos.predict(_for_each_memory(by_day)), len(_MEMORIES)),
            self.day_nets.predict(by_day),
            self.hour_nets.predict(hour_features(sources, windows, calendars)),
        )
        return np.concatenate(
            [as_prices(each.reshape(len(SCALINGS), -1, CLOCK_HOURS), frame) for each in outputs]
        )

    def learn(
        self,
        sources: list[Source],
        day: date,
        window: Array,
        frame: Array,
        calendar: Array,
        known: Array,
        weight: float,
    ) -> None:
        """Take in an unscaled window whose last day has real prices at the `known` hours."""
        windows = scaled(sources, window[None], frame[None])
        by_day = day_features(sources, windows, calendar[None])
        self.lassos.update(_for_each_memory(by_day), _for_each_memory(_targets(windows, known)), weight)
        self.lassos.solve(_LASSO_STEPS)
        self.archive.keep(day, window, frame, calendar, known)
        self._rehearse(sources, np.random.default_rng(day.toordinal()))

    def _rehearse(self, sources: list[Source], random: np.random.Generator) -> None:
        windows, frames, calendars, known = self.archive.draw(_STEPS * _DAY_BATCH, random)
        windows = scaled(sources, windows, frames)
        targets = _targets(windows, known)
        self.day_nets.train(day_features(sources, windows, calendars), targets, _STEPS, random)
        days = _STEPS * _HOUR_BATCH
        by_hour = hour_features(sources, windows[:, :days], calendars[:days])
        self.hour_nets.train(by_hour, targets[:, :days].reshape(len(SCALINGS), -1, 1), _STEPS, random)


def _targets(windows: Array, known: Array) -> Array:
    return np.where(known, windows[:, :, 0, WEEK], np.nan)


def _for_each_memory(by_scaling: Array) -> Array:
    return np.concatenate([by_scaling] * len(_MEMORIES))


def _widths(sources: list[Source]) -> tuple[int, int]:
    blank = sources, np.zeros((1, 1, len(sources), WEEK + 1, CLOCK_HOURS)), np.zeros((1, CALENDAR))
    return day_features(*blank).shape[-1], hour_features(*blank).shape[-1]
