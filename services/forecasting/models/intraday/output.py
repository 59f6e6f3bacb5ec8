"""A plant's output after the day-ahead gate: that forecast, moved by newer forecasts and by the meter."""

from dataclasses import dataclass, field
from datetime import date, time
from typing import Any

import numpy as np

from services.engine.models import Distribution, Forecast, Model, ProductionForecast, View
from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares, huber_weights
from services.forecasting.models.estimators.mean import RunningMean
from services.forecasting.models.intraday.output_news import PRIOR_WEIGHTS, News, raw_forecast
from services.forecasting.models.issued import Issued
from services.forecasting.models.production.limits import deliverable
from services.forecasting.models.production.meter import new_free_production
from services.forecasting.models.production.model import Production
from services.market import CLOCK_HOURS, INTRADAY_AUCTIONS, Array, is_member, quantile_level
from services.notices import Notice

_PRIOR = np.array(list(PRIOR_WEIGHTS.values()))
_RIDGE = 0.3
_MEMORY_HOURS = 3 * 120.0 * CLOCK_HOURS
"""Each hour is learnt from as it looked at up to three instants."""
_ROBUST_FROM = 0.5
"""In multiples of the expected error."""
_LEADS = np.array([0.5, 1.5, 3.0, 6.0, 12.0, 24.0])
"""The hours since the last reading at which the narrowing is known."""
_PRIOR_NARROWING = np.tile(np.sqrt(1 - np.exp(-_LEADS / 2)), (2, 1))
_PRIOR_HOURS = 24.0
_LEAST_ERROR = 0.002
_POSSIBLE = (-0.2, 1.5)
"""A reading outside these shares of capacity is a fault of the meter."""
_AFTERNOON = time(16)


@dataclass(frozen=True, kw_only=True)
class OutputRule(Forecast):
    """How far to follow each kind of news, and how much that narrows the distribution."""

    is_learnt: bool = False
    weights: list[float] = field(default_factory=_PRIOR.tolist)
    narrowing: list[list[float]] = field(default_factory=_PRIOR_NARROWING.tolist)
    """For periods without a newer forecast and for those with one, at each of `_LEADS`."""

    @property
    def is_worth_recording(self) -> bool:
        return self.is_learnt

    def update(
        self, view: View, as_of: np.datetime64, day_ahead: ProductionForecast | None
    ) -> ProductionForecast:
        """The forecast of the view's day from all that is known at `as_of`, after the day's gate.

        `day_ahead` is what was said at the gate, if anything. A period with a reading gets that reading.
        """
        day, now, capacity = view.day, view.at(as_of), view.capacity(view.day)
        base, raw_then = _starting_point(view, now, day_ahead)
        news = News.read(now, as_of, day, base.point / capacity, raw_then)
        median = capacity * (news.centre + news.inputs @ self.weights)
        by_kind = [np.interp(news.lead_hours, _LEADS, row) for row in self.narrowing]
        width = news.stretch * np.where(news.is_revised, by_kind[1], by_kind[0])
        quantiles = median[:, None] + width[:, None] * (base.distribution.quantiles - base.point[:, None])
        # Where the plant was certain to stand still, as at night, only a newer forecast can start it.
        is_idle = (base.distribution.quantiles[:, -1] == 0) & ~news.is_revised
        most = np.where(is_idle, 0.0, deliverable(now, day))
        quantiles = quantiles.clip(0, most[:, None])
        reading = now.periods("production", day)
        is_read = (reading >= _POSSIBLE[0] * capacity) & (reading <= _POSSIBLE[1] * capacity)
        quantiles[is_read] = reading[is_read, None]
        distribution = Distribution(base.distribution.levels, quantiles)
        return ProductionForecast(
            point=distribution.quantile(0.5),
            supplied=capacity * news.centre,
            distribution=distribution,
            available=most,
            warnings=base.warnings,
        )


def _starting_point(
    view: View, now: View, day_ahead: ProductionForecast | None
) -> tuple[ProductionForecast, Array]:
    """The forecast to update, and the raw forecast that it was made from.

    The day-ahead one says nothing of a period whose first forecast has come since, whose outage has been
    lifted, or whose revised forecast it had capped. There the plain forecast takes its place.
    """
    day = view.day
    raw_then, raw_now = raw_forecast(view, day), raw_forecast(now, day)
    most_then = deliverable(view, day)
    is_new = (np.isnan(raw_then) & ~np.isnan(raw_now)) | (deliverable(now, day) > most_then)
    is_new |= (raw_then > most_then / view.capacity(day)) & (raw_now != raw_then)
    if day_ahead is not None and not is_new.any():
        return day_ahead, raw_then
    plain = Production().predict(now, day)
    if day_ahead is None or is_new.all():
        return plain, raw_now
    levels = day_ahead.distribution.levels
    quantiles = np.where(
        is_new[:, None], plain.distribution.at_levels(levels), day_ahead.distribution.quantiles
    )
    # What blocked the day-ahead order may have been put right since.
    notices = [each for each in map(Notice.read, day_ahead.warnings) if each.severity != "blocking"]
    notices += [each for each in plain.warnings if each.severity == "blocking"]
    joined = ProductionForecast(
        point=np.where(is_new, plain.point, day_ahead.point),
        supplied=day_ahead.supplied,
        distribution=Distribution(levels, quantiles),
        warnings=notices,
    )
    return joined, np.where(is_new, raw_now, raw_then)


@dataclass
class _Learner:
    """The estimators of a plant whose forecasts are revised."""

    regression: RecursiveLeastSquares = field(
        default_factory=lambda: RecursiveLeastSquares.start(
            1, forgetting=1 - 1 / _MEMORY_HOURS, ridge=np.full(len(_PRIOR), _RIDGE), prior=_PRIOR
        )
    )
    narrowing: RunningMean = field(
        default_factory=lambda: RunningMean.start(2, len(_LEADS), memory=_MEMORY_HOURS / 12)
    )
    """Of the error over the one that the day-ahead distribution expected."""
    issued: Issued = field(default_factory=Issued)

    def learn(self, news: News, outcome: Array, expected_error: Array, hours: float) -> None:
        """Take in periods of `hours` each. Those whose outcome is NaN are skipped."""
        error = outcome - (news.centre + news.inputs @ self.regression.coefficients[0]).clip(0, 1)
        size = np.abs(error) / np.maximum(news.stretch * expected_error, _LEAST_ERROR)
        weights = hours * huber_weights(size, _ROBUST_FROM)
        self.regression.update(news.inputs[None], outcome - news.centre, weights)
        position = np.interp(news.lead_hours, _LEADS, np.arange(len(_LEADS)))
        near = np.maximum(1 - np.abs(position - np.arange(len(_LEADS))[:, None]), 0.0)
        of_kind = np.array([~news.is_revised, news.is_revised])
        self.narrowing.update(np.minimum(size, 6.0), hours * of_kind[:, None] * near)

    def rule(self) -> OutputRule:
        """What it has learnt so far."""
        seen = self.narrowing
        ratio = (seen.total + _PRIOR_HOURS * _PRIOR_NARROWING) / (seen.weight + _PRIOR_HOURS)
        # With no news at all, the day-ahead distribution stands. An older reading never narrows it more.
        ratio[0, -1] = 1.0
        ratio = np.minimum.accumulate(ratio[:, ::-1], axis=1)[:, ::-1]
        weights = self.regression.coefficients[0].tolist()
        return OutputRule(is_learnt=True, weights=weights, narrowing=ratio.tolist())


@dataclass
class IntradayOutput(Model):
    """It holds nothing, and leaves no record, until a forecast has been revised after its gate."""

    name = "intraday_output"
    version = 1
    targets = ("production",)
    output = OutputRule

    learner: _Learner | None = None

    def learn(self, view: View, day: date) -> None:
        if day >= view.day:
            return
        if self.learner is None:
            self.learner = _Learner() if _was_revised(view, day) else None
            return
        is_complete = not np.isnan(view.periods("production", day)).any()
        if (noted := self.learner.issued.recall(day, for_good=is_complete)) is None:
            return
        median, expected_error, raw_then = noted.T
        outcome = (new_free_production(view, day) / view.capacity(day)).clip(0, 1)
        outcome = np.where((expected_error > 0) & (raw_then >= 0), outcome, np.nan)
        area, hours = view.area, view.area.day(day).minutes / 60
        gates = [auction.gate_closure(area, day) for auction in INTRADAY_AUCTIONS[1:]]
        for as_of in (*gates, *area.instants(np.array([day], "datetime64[D]"), _AFTERNOON)):
            to_come = np.where(np.isnan(view.at(as_of).periods("production", day)), outcome, np.nan)
            if not np.isnan(to_come).all():
                news = News.read(view, as_of, day, median, np.where(raw_then < 0, np.nan, raw_then))
                self.learner.learn(news, to_come, expected_error, hours)

    def predict(self, view: View, day: date) -> OutputRule:
        if self.learner is None:
            return OutputRule()
        if day == view.day and (said := view.production_forecast(day)):
            spread = np.abs(said.distribution.quantiles - said.point[:, None])
            in_mw = np.column_stack([said.point, Distribution(said.distribution.levels, spread).mean()])
            # A state holds no NaN, so -1 stands for a period without a raw forecast.
            raw = np.nan_to_num(raw_forecast(view, day), nan=-1.0)
            self.learner.issued.note(view, day, np.column_stack([in_mw / view.capacity(day), raw]))
        return self.learner.rule()

    def describe(self) -> dict[str, Any]:
        rule = self.learner.rule() if self.learner else OutputRule()
        return {"inputs": list(PRIOR_WEIGHTS), "weights": dict(zip(PRIOR_WEIGHTS, rule.weights, strict=True))}


def _was_revised(view: View, day: date) -> bool:
    """Whether a forecast of the day came after its gate, and before it was delivered."""
    grid = view.area.day(day)
    gate, end = view.area.gate_closure(day), min(grid.edges[-1], view.area.gate_closure(view.day))
    # The members of an ensemble come together, so the first one speaks for all.
    members = [name for name in view.history.names if is_member(name)]
    names = [name for name in view.history.names if _is_forecast(name)] + members[:1]
    known = view.history.versions_known
    return any(known(name, grid, end) > known(name, grid, gate) for name in names)


def _is_forecast(name: str) -> bool:
    return name.endswith("_forecast") or quantile_level(name) is not None
