"""The distribution around a point forecast of the price: quantile regression with Pareto tails."""

from dataclasses import dataclass, field
from datetime import date
from statistics import median

import numpy as np
from scipy.interpolate import CubicSpline

from services.engine.models import CENTRAL_LEVELS, PRICE_LEVELS, Distribution, PriceForecast, View
from services.forecasting.models.estimators.quantile_regression import QuantileRegression
from services.forecasting.models.estimators.scale import RunningScale
from services.forecasting.models.spot.recent import PRICE, LatestPrices
from services.market import CLOCK_HOURS, Array
from services.notices import Notice

_KNOTS = np.linspace(-1, 1, 4)
_HEIGHTS = np.linspace(-1, 1, 1001)
_BASIS = np.column_stack(
    [
        np.ones_like(_HEIGHTS),
        CubicSpline(_KNOTS, np.eye(len(_KNOTS)), bc_type="natural")(_HEIGHTS),
        np.zeros_like(_HEIGHTS),
    ]
)
"""`_features` at each of `_HEIGHTS`, with a place for the load. Looking them up is much the quicker."""
_WINDOW = 150 * CLOCK_HOURS
_YOUNG = 45 * CLOCK_HOURS
_SOLVE_EVERY = 3
"""Once the window is no longer young, a day hardly moves the solution."""
_RIDGE = 40.0
_SCALE_FORGETTING = 1 - 1 / (10 * CLOCK_HOURS)
_TAIL_FORGETTING = 0.995
_TAIL_SHAPE = 0.12
_RARITY = CENTRAL_LEVELS[0] / PRICE_LEVELS[CENTRAL_LEVELS[0] > PRICE_LEVELS]
_TAIL_DEPTH = (1 - _TAIL_SHAPE) * (_RARITY**_TAIL_SHAPE - 1) / _TAIL_SHAPE
"""How many mean exceedances each level of a tail lies beyond the outermost regression quantile."""
_LARGEST_ERROR = 30.0
"""In scales. One spike must not set the tail for a year."""
_TAIL_GROWTH = 0.3
"""Nor must a whole day of them: a day lengthens a tail by at most this share."""
_REGRESSION_REACH = 2.0
"""In scales beyond the outer quantiles. In a young window, one bad day is more than 5% of the rows."""
AGE_POWER = 0.25
"""Errors grow with this power of the latest price's age."""
_OFFSET_RATE = 0.0003
_HOUR_OFFSET_RATE = 0.008
_STRIDES = 1 / np.sqrt(4 * CENTRAL_LEVELS * (1 - CENTRAL_LEVELS))
"""Outer quantiles lie where errors are sparse, and must move further to change their coverage."""


def _regression() -> QuantileRegression:
    """It starts from a Laplace distribution whose mean absolute value is one."""
    prior = np.zeros((len(CENTRAL_LEVELS), len(_KNOTS) + 2))
    prior[:, 0] = np.sign(0.5 - CENTRAL_LEVELS) * np.log(1 - np.abs(2 * CENTRAL_LEVELS - 1))
    return QuantileRegression.start(CENTRAL_LEVELS.copy(), prior, window=_WINDOW, ridge=_RIDGE)


@dataclass(frozen=True)
class Outlook:
    """A point forecast for each period of a day, and what its errors depend on."""

    day: date
    point: Array
    latest: LatestPrices
    load: Array | float = 0.0
    """The load forecast, standardised."""
    doubt: Array | float = 0.0
    """The mean absolute error that missing inputs add."""
    size: Array | None = None
    """The expected absolute error, from a model that knows better than the running scale and `doubt`."""
    widening: Array | float = 1.0
    """Stretches the quantiles around the point, by level."""
    contributions: dict[str, Array] = field(default_factory=dict)
    """Parts that add up to the point."""


@dataclass
class Uncertainty:
    """Learns a model's errors in units of their running scale, so that it holds at any price level."""

    scale: RunningScale = field(default_factory=lambda: RunningScale(_SCALE_FORGETTING))
    regression: QuantileRegression = field(default_factory=_regression)
    offsets: Array = field(default_factory=lambda: np.zeros(len(CENTRAL_LEVELS)))
    """The regression covers its own window better than the next day. These make up the difference."""
    hour_offsets: Array = field(default_factory=lambda: np.zeros((CLOCK_HOURS, len(CENTRAL_LEVELS))))
    """The same for what is left at each clock hour."""
    exceedance: Array = field(default_factory=lambda: np.ones(2))
    """How far the errors beyond the lowest and the highest regression quantile lie, on average."""
    exceedance_weight: Array = field(default_factory=lambda: np.full(2, 10.0))

    def learn(self, view: View, outlook: Outlook) -> None:
        """Take in the errors of a forecast that was made without the day's new prices."""
        errors = view.new_periods(PRICE, outlook.day) - outlook.point
        # One period of each hour, in rotation, keeps the memory as long on quarters as on hours.
        per_hour = view.area.day(outlook.day).periods_per_hour
        hours = np.arange(len(errors) // per_hour)
        rows = hours * per_hour + (hours + outlook.day.toordinal()) % per_hour
        rows = rows[~np.isnan(errors[rows])]
        if not len(rows):
            return
        usual, unit = self._units(view, outlook)
        features = _features(outlook, usual)[rows]
        scaled = (errors / unit)[rows]
        self.scale.update(scaled * usual)
        scaled = scaled.clip(-_LARGEST_ERROR, _LARGEST_ERROR)
        hour = view.area.day(outlook.day).clock_hour[rows]
        central = self._central(features, hour)
        misses = CENTRAL_LEVELS - (scaled[:, None] < central)
        self.offsets += _OFFSET_RATE * misses.sum(axis=0)
        self.hour_offsets[hour] += _HOUR_OFFSET_RATE * _STRIDES * misses
        beyond = np.maximum([central[:, 0] - scaled, scaled - central[:, -1]], 0.0)
        count = np.count_nonzero(beyond, axis=1)
        self.exceedance_weight = self.exceedance_weight * _TAIL_FORGETTING**count + count
        growth = (beyond.sum(axis=1) - count * self.exceedance) / self.exceedance_weight
        self.exceedance += np.minimum(growth, _TAIL_GROWTH * self.exceedance)
        near = scaled.clip(central[:, 0] - _REGRESSION_REACH, central[:, -1] + _REGRESSION_REACH)
        is_due = len(self.regression.targets) < _YOUNG or outlook.day.toordinal() % _SOLVE_EVERY == 0
        self.regression.update(features, near, steps=int(is_due))

    def forecast(self, view: View, outlook: Outlook, warnings: list[Notice]) -> PriceForecast:
        """The point forecast with its distribution, both within the day's price limits."""
        usual, unit = self._units(view, outlook)
        central = self._central(_features(outlook, usual), view.area.day(outlook.day).clock_hour)
        lower = central[:, :1] - self.exceedance[0] * _TAIL_DEPTH
        upper = central[:, -1:] + self.exceedance[1] * _TAIL_DEPTH[::-1]
        errors = np.sort(np.hstack([lower, central, upper]) * outlook.widening, axis=1)
        quantiles = outlook.point[:, None] + unit[:, None] * errors
        rules = view.area.rules(outlook.day)
        floor = -np.inf if rules.price_floor is None else rules.price_floor
        cap = np.inf if rules.price_cap is None else rules.price_cap
        point = outlook.point.clip(floor, cap)
        clipped = {"price_limits": point - outlook.point} if (point != outlook.point).any() else {}
        return PriceForecast(
            point=point,
            contributions=outlook.contributions | clipped,
            distribution=Distribution(PRICE_LEVELS, quantiles.clip(floor, cap)),
            warnings=[*outlook.latest.warnings(), *warnings],
        )

    def _central(self, features: Array, hour: Array) -> Array:
        return np.sort(self.regression.predict(features) + self.offsets + self.hour_offsets[hour], axis=1)

    def _units(self, view: View, outlook: Outlook) -> tuple[float, Array]:
        """The size of an error on an ordinary day, and in each period of this one."""
        usual = self.scale.value if self.scale.weight else first_scale(outlook.latest.prices)
        usual = max(usual, view.area.rules(outlook.day).tick)
        if outlook.size is not None:
            return usual, outlook.size
        return usual, np.hypot(usual * outlook.latest.age**AGE_POWER, outlook.doubt)


def first_scale(prices: Array) -> float:
    """A guess at the size of the errors from one day's prices, for a model that has seen no error yet."""
    return max(np.abs(prices - median(prices.tolist())).mean(), 0.1 * np.abs(prices).mean())


def _features(outlook: Outlook, usual: float) -> Array:
    """An intercept, natural splines of the forecast's height over the latest prices, and the load."""
    height = np.tanh((outlook.point - median(outlook.latest.prices.tolist())) / (4 * usual))
    features = _BASIS.take(_HEIGHTS.searchsorted(height), axis=0, mode="clip")
    features[:, -1] = outlook.load
    return features
