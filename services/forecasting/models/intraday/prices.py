"""The intraday auctions' prices, each as the price of the auction before it plus a spread.

Each auction has a robust ridge regression of its spread, another of the error's size, and a histogram of
the errors in multiples of that size. Money is divided by a running scale, so any currency will do.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from scipy.special import expit

from services.engine.models import PRICE_LEVELS, Distribution, Forecast, Model, PriceForecast, View
from services.forecasting.models.estimators.histogram import Histograms
from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares, huber_weights
from services.forecasting.models.estimators.mean import RunningMean
from services.forecasting.models.intraday.price_inputs import (
    CLOCK_QUARTERS,
    SPREAD_INPUTS,
    SPREAD_MEMORY_DAYS,
    clock_quarter,
    size_inputs,
    spread_inputs,
)
from services.market import INTRADAY_AUCTIONS, Array, Auction, DeliveryDay
from services.notices import Notice

_MEMORY_QUARTERS = 120.0 * CLOCK_QUARTERS
_RIDGE, _SIZE_RIDGE = 60.0, 100.0
_ROBUST_FROM = 0.3
"""In multiples of the error's expected size. It is low, so that the point leans to the median."""
_LARGEST = 6.0
"""In the same multiples: no spread teaches more than one of this size."""
_SPIKE = 10.0
_LARGEST_INPUT = 12.0
"""In multiples of the running scale."""
_SIZE_PRIOR = np.array([0.6, 0.4, 0.0, 0.0, 0.0, 0.0])
_FIRST_ERROR = 0.15
"""The error's size before any has been seen, as a share of the day's mean absolute spot price."""
_LEAST_ERROR = 0.1
_WILD, _MOST_WILD_DAYS = 40.0, 3
"""A day with a spread of so many scales teaches nothing, unless it follows so many others like it."""
_EDGES = np.sinh(np.linspace(-4.5, 4.5, 121)) / 2
_FEW_DAYS = 14


@dataclass(frozen=True)
class SpreadRule:
    """All that one auction's forecast needs beside the day's own prices."""

    days: int
    scale: float
    latest_error: float
    weights: Array
    size_weights: Array
    recent_spreads: Array
    """(memories, clock quarters)"""
    usual_error: Array
    """(clock quarters,), in multiples of `scale`."""
    error_quantiles: Array
    """At `PRICE_LEVELS`, in multiples of the error's expected size."""


@dataclass(frozen=True)
class _Said:
    """A rule applied to a day. The inputs are in multiples of the scale, and the rest is in money."""

    scale: float
    inputs: Array
    size_inputs: Array
    base: Array
    """The price of the auction before, or its forecast where that auction has no result."""
    spread: Array
    size: Array
    base_error: Array
    """The expected size of the error in `base`, which is zero where it is a result."""


def _apply(rule: SpreadRule, day: DeliveryDay, prices: list[Array], base_error: Array) -> _Said:
    """`prices` are those of the day's earlier auctions, from the spot price on."""
    spot, earlier_spreads = prices[0], list(np.diff(prices, axis=0))
    scale = rule.scale if rule.days else max(_FIRST_ERROR * float(np.abs(spot).mean()), _LEAST_ERROR)
    quarter = clock_quarter(day)
    inputs = spread_inputs(spot, rule.recent_spreads[:, quarter], earlier_spreads) / scale
    inputs = inputs.clip(-_LARGEST_INPUT, _LARGEST_INPUT)
    spread = scale * inputs @ rule.weights
    latest = rule.latest_error if rule.days else scale
    sizes = size_inputs(spot, spread, scale * rule.usual_error[quarter], latest) / scale
    sizes = np.minimum(sizes, _LARGEST_INPUT)
    size = scale * np.maximum(sizes @ rule.size_weights, 0.25)
    return _Said(scale, inputs, sizes, prices[-1], spread, size, base_error)


def _regression(ridge: float, prior: Array) -> RecursiveLeastSquares:
    forgetting = 1 - 1 / _MEMORY_QUARTERS
    return RecursiveLeastSquares.start(
        1, forgetting=forgetting, ridge=np.full(len(prior), ridge), prior=prior
    )


def _first_errors() -> Histograms:
    """A logistic distribution whose mean size is one, with the weight of a day."""
    mass = np.diff(expit(_EDGES * 2 * np.log(2)))
    return Histograms.starting_from(_EDGES, CLOCK_QUARTERS * mass[None], memory=_MEMORY_QUARTERS / 4)


@dataclass
class _Learner:
    """One auction's estimators."""

    days: int = 0
    wild_days: int = 0
    """How many days in a row have had a wild spread."""
    spread: RecursiveLeastSquares = field(
        default_factory=lambda: _regression(_RIDGE, np.zeros(SPREAD_INPUTS))
    )
    size: RecursiveLeastSquares = field(default_factory=lambda: _regression(_SIZE_RIDGE, _SIZE_PRIOR))
    recent_spreads: list[RunningMean] = field(
        default_factory=lambda: [
            RunningMean.start(CLOCK_QUARTERS, memory=days) for days in SPREAD_MEMORY_DAYS
        ]
    )
    usual_error: RunningMean = field(default_factory=lambda: RunningMean.start(CLOCK_QUARTERS, memory=20))
    latest_error: RunningMean = field(default_factory=lambda: RunningMean.start(memory=2 * CLOCK_QUARTERS))
    errors: Histograms = field(default_factory=_first_errors)

    def rule(self) -> SpreadRule:
        """What it has learnt so far."""
        weight, total = self.usual_error.weight, self.usual_error.total
        scale = max(float(total.sum() / weight.sum()), _LEAST_ERROR) if self.days else 1.0
        return SpreadRule(
            days=self.days,
            scale=scale,
            latest_error=float(self.latest_error.value) if self.days else 1.0,
            weights=self.spread.coefficients[0],
            size_weights=self.size.coefficients[0],
            # Each mean is shrunk by a few days of no spread, and of the usual error.
            recent_spreads=np.array([mean.total / (mean.weight + 1) for mean in self.recent_spreads]),
            usual_error=(total / scale + 3) / (weight + 3),
            error_quantiles=self.errors.quantiles(PRICE_LEVELS)[0],
        )

    def learn(self, day: DeliveryDay, said: _Said, spread: Array) -> None:
        """Take in a day's real spreads, which are NaN where there is nothing new."""
        # A wrong spot price makes the expected size large too, so the running scale must judge it.
        self.wild_days = self.wild_days + 1 if (np.abs(spread) > _WILD * said.scale).any() else 0
        if 0 < self.wild_days <= _MOST_WILD_DAYS:
            return
        known, error = ~np.isnan(spread), (spread - said.spread) / said.size
        self.errors.update(error[known], np.ones((known.sum(), 1)))
        tamed = error.clip(-_LARGEST, _LARGEST) * said.size
        precision = said.scale / said.size
        robust = precision * huber_weights(error, _ROBUST_FROM)
        self.spread.update(said.inputs[None], (said.spread + tamed) / said.scale, robust)
        self.size.update(said.size_inputs[None], np.abs(tamed) / said.scale, precision**2)
        in_quarter = 1.0 * (clock_quarter(day) == np.arange(CLOCK_QUARTERS)[:, None])
        for mean in self.recent_spreads:
            mean.update(said.spread + tamed.clip(-2 * said.size, 2 * said.size), in_quarter)
        self.usual_error.update(np.abs(tamed), in_quarter)
        self.latest_error.update(np.abs(tamed), np.ones(len(day)))
        self.days += 1


@dataclass(frozen=True, kw_only=True)
class IntradayPriceRule(Forecast):
    """What has been learnt of each auction by a day's day-ahead gate."""

    rules: dict[str, SpreadRule] = field(default_factory=dict)

    @property
    def is_worth_recording(self) -> bool:
        return bool(self.rules)

    def forecast(
        self, auction: Auction, day: DeliveryDay, spot: Array, results: Callable[[str], Array]
    ) -> PriceForecast:
        """One auction's prices in all the day's quarters.

        `results` gives an earlier auction's prices by the name of their series, and NaN where none is known.
        """
        said = self._through(auction, day, spot, results)[auction.name]
        rule, point = self._rule(auction), said.base + said.spread
        quantiles = point[:, None] + np.hypot(said.size, said.base_error)[:, None] * rule.error_quantiles
        notices = []
        if rule.days < _FEW_DAYS:
            message = (
                f"Under {_FEW_DAYS} days of `{auction.price_series}` have been learnt, so the forecast is "
                "close to the last auction's price, and its width is partly a default. Post its history."
            )
            notices.append(Notice.warning("few_intraday_prices", message))
        return PriceForecast(
            point=point,
            distribution=Distribution(PRICE_LEVELS, quantiles),
            contributions={"spot_price": spot, "earlier_auctions": said.base - spot, "spread": said.spread},
            warnings=notices,
        )

    def _rule(self, auction: Auction) -> SpreadRule:
        return self.rules.get(auction.name) or _Learner().rule()

    def _through(
        self, last: Auction, day: DeliveryDay, spot: Array, results: Callable[[str], Array]
    ) -> dict[str, _Said]:
        """Each auction's forecast up to `last`, which reads how the ones before it turned out."""
        said, prices, base_error = dict[str, _Said](), [spot], np.zeros(len(spot))
        for auction in (*last.earlier[1:], last):
            own = said[auction.name] = _apply(self._rule(auction), day, prices, base_error)
            if auction is not last:
                point, size = own.base + own.spread, np.hypot(own.size, base_error)
                # A spike in a thin auction says little of the next one.
                surprise = (results(auction.price_series) - point).clip(-_SPIKE * size, _SPIKE * size)
                prices.append(point + np.nan_to_num(surprise))
                # If this auction is never posted, the next one has learnt the whole error as its own.
                base_error = np.where(np.isnan(surprise) & (auction.name in self.rules), size, 0.0)
        return said


@dataclass
class IntradayPrices(Model):
    """It holds nothing, and leaves no record, until an intraday auction's prices are posted."""

    name = "intraday_prices"
    version = 1
    targets = tuple(auction.price_series for auction in INTRADAY_AUCTIONS)
    output = IntradayPriceRule

    spot_minutes: int = 0
    """The length of the day-ahead auction's periods on the days learnt."""
    last_day: date = date.min
    learners: dict[str, _Learner] = field(default_factory=dict)

    def learn(self, view: View, day: date) -> None:
        spot, minutes = view.quarters("spot_price", day), view.area.day(day).minutes
        if day > view.day or np.isnan(spot).mean() > 0.5:
            return
        if minutes != self.spot_minutes:
            # A spread over hourly prices says nothing of one over quarters.
            if day < self.last_day:
                return
            self.spot_minutes, self.learners = minutes, {}
        self.last_day = max(day, self.last_day)
        last, is_missing = INTRADAY_AUCTIONS[-1], np.isnan(spot)
        grid, rows = last.day(view.area, day), np.arange(len(spot))
        joined = np.interp(rows, rows[~is_missing], spot[~is_missing])
        said = self._rule()._through(last, grid, joined, lambda name: view.quarters(name, day))
        for auction in INTRADAY_AUCTIONS:
            own, price = said[auction.name], view.quarters(auction.price_series, day)
            is_new = np.isnan(view.before.quarters(auction.price_series, day)) & ~is_missing
            if (is_new := is_new & ~np.isnan(price)).any():
                spread = np.where(is_new, price - own.base, np.nan)
                self.learners.setdefault(auction.name, _Learner()).learn(grid, own, spread)

    def predict(self, view: View, day: date) -> IntradayPriceRule:
        return self._rule() if view.area.day(day).minutes == self.spot_minutes else IntradayPriceRule()

    def describe(self) -> dict[str, Any]:
        days = {name: learner.days for name, learner in self.learners.items()}
        return {"inputs": ["spot_price", *self.targets[:-1]], "components": {"days_learnt": days}}

    def _rule(self) -> IntradayPriceRule:
        return IntradayPriceRule(rules={name: each.rule() for name, each in sorted(self.learners.items())})
