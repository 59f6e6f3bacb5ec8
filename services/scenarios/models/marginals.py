"""The distributions that no forecasting model gives: wind and load about their forecasts, and penalties."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from services.engine.models import PRICE_LEVELS, Distribution
from services.forecasting.models import ErrorDistribution, Histograms
from services.market import CLOCK_HOURS, Array

_BIAS_MEMORY_HOURS = 30.0 * CLOCK_HOURS
_SIZE_MEMORY_HOURS = 60.0 * CLOCK_HOURS
_LOG_SIZES = np.linspace(-6.0, 5.0, 89)
_PRIOR_HOURS = float(CLOCK_HOURS)
_PRIOR_PERSISTENCE = 0.7
_LARGEST_LOG = 3.0
"""So that a few wild hours do not pass for penalties that last."""
_TAIL_LEVEL, _TAIL_STEP = np.array([0.995]), 1.0
_FARTHEST = 20.0
"""A volume above this many times the usual daily high is a sentinel."""
_BATCHES_KEPT = 60


def compact(quantiles: Array) -> Distribution:
    """Quantiles at `PRICE_LEVELS`, in single precision."""
    return Distribution(PRICE_LEVELS, np.maximum.accumulate(quantiles, axis=1).astype(np.float32))


@dataclass
class AboutForecast:
    """An area's wind or load, given its forecast. The highest forecast so far stands in for a capacity."""

    errors: ErrorDistribution = field(default_factory=ErrorDistribution)
    peak: float = 1.0
    bias: float = 0.0
    highs: Array = field(default_factory=lambda: np.zeros(0, np.float32))
    """The highest forecast of each recent batch, by which a sentinel is told from a record."""

    def learn(self, forecast: Array, outcome: Array, *, hours: float) -> None:
        known = ~np.isnan(outcome)
        if not known.any():
            return
        self.highs = np.append(self.highs, np.float32(forecast[known].max()))[-_BATCHES_KEPT:]
        limit = _FARTHEST * max(float(np.sort(self.highs)[(len(self.highs) - 1) // 2]), 1.0)
        if self.peak > _FARTHEST * limit:
            # The first batch had nothing to be judged by, and all that was learnt is on its scale.
            self.errors, self.peak, self.bias = ErrorDistribution(), 1.0, 0.0
        known &= np.maximum(forecast, np.abs(outcome)) <= max(limit, self.peak)
        if not known.any():
            return
        forecast, outcome = forecast[known], outcome[known]
        self.peak = max(self.peak, float(forecast.max()))
        self.errors.learn(forecast / self.peak, (outcome - self.bias) / self.peak, hours=hours)
        gain = hours * len(outcome) / _BIAS_MEMORY_HOURS
        miss = float(np.median(outcome - forecast)) - self.bias
        self.bias += gain * float(np.clip(miss, -self.peak / 4, self.peak / 4))

    def around(self, forecast: Array) -> Distribution:
        """The outcome's distribution in each period. A sentinel in one does not widen the others."""
        ordinary = forecast[forecast <= _FARTHEST * max(self.peak, float(np.median(forecast)))]
        peak = np.maximum(forecast, max(self.peak, float(ordinary.max())))
        shares = self.errors.around(forecast / peak, PRICE_LEVELS)
        return compact(np.maximum(peak[:, None] * shares + self.bias, 0))


def _lognormal_sizes() -> Histograms:
    counts = _PRIOR_HOURS * np.diff(ndtr(_LOG_SIZES + 0.5))
    return Histograms.starting_from(_LOG_SIZES, np.tile(counts, (2, 1)), memory=_SIZE_MEMORY_HOURS)


@dataclass
class PenaltySizes:
    """A penalty as a multiple of what was expected given its direction, and how long a large one lasts."""

    histograms: Histograms = field(default_factory=_lognormal_sizes)
    lagged: float = _PRIOR_PERSISTENCE * _PRIOR_HOURS
    squared: float = _PRIOR_HOURS

    def learn(self, penalties: Array, expected: Array, *, per_hour: int) -> None:
        """Both are (up and down, periods). A penalty that is NaN or zero has no size."""
        logs = np.log(
            np.where((penalties > 0) & (expected > 0), penalties, np.nan) / np.maximum(expected, 1e-9)
        )
        # A few hours at the cap would set the whole tail. Spikes that recur stretch it step by step.
        logs = np.minimum(logs, self.histograms.quantiles(_TAIL_LEVEL) + _TAIL_STEP)
        direction, period = np.nonzero(~np.isnan(logs))
        self.histograms.update(logs[direction, period], np.eye(2)[direction] / per_hour)
        counts = self.histograms.counts
        centred = logs - (counts @ (_LOG_SIZES[:-1] + _LOG_SIZES[1:]) / 2 / counts.sum(axis=1))[:, None]
        centred = centred.clip(-_LARGEST_LOG, _LARGEST_LOG)
        pairs = np.array([centred[:, per_hour:].ravel(), centred[:, :-per_hour].ravel()])
        later, earlier = pairs[:, ~np.isnan(pairs).any(axis=0)]
        kept = float(np.exp(-len(later) / per_hour / _SIZE_MEMORY_HOURS))
        self.lagged = kept * self.lagged + float(later @ earlier) / per_hour
        self.squared = kept * self.squared + float(later @ later + earlier @ earlier) / 2 / per_hour

    @property
    def persistence(self) -> float:
        """The correlation of sizes an hour apart."""
        return max(self.lagged / self.squared, 0.0)

    def multiples(self) -> Distribution:
        """A row for up and one for down, each with a mean of one: paths keep the expected penalties."""
        sizes = Distribution(PRICE_LEVELS, np.exp(self.histograms.quantiles(PRICE_LEVELS)))
        return compact(sizes.quantiles / sizes.mean()[:, None])
