"""How a deviation from normal lasts from hour to hour, and the past shocks that drive it on."""

from dataclasses import dataclass

import numpy as np

from services.market import CLOCK_HOURS, HOUR, Array
from services.studies.networks.models.paths_seasons import DAYS_A_YEAR

WEEK_HOURS = 7 * CLOCK_HOURS
LONGEST_LAG = 4 * WEEK_HOURS
_SINGLE_LAGS = (1, 2, 3, CLOCK_HOURS - 1, CLOCK_HOURS, CLOCK_HOURS + 1, CLOCK_HOURS + 2)
_MEAN_LAGS = (CLOCK_HOURS // 2, CLOCK_HOURS, 3 * CLOCK_HOURS, WEEK_HOURS, LONGEST_LAG)
_SEASON_WIDTH_DAYS = 45


@dataclass(frozen=True)
class Memory:
    """An autoregression on the last hours, the same hours of yesterday, and means of up to four weeks."""

    weights: Array
    """Of the values 1 to LONGEST_LAG hours back."""
    response: Array
    """What is left of a unit shock after 0, 1, 2... hours."""
    shocks: Array
    """The past's one-hour errors. Where one is unknown, another stands in."""
    known: Array

    @classmethod
    def fit(cls, values: Array) -> "Memory":
        """From hourly deviations with a mean of zero. NaN is unknown."""
        present = ~np.isnan(values)
        known = np.convolve(present, np.ones(4))[: len(values)] == 4
        if known.sum() < WEEK_HOURS:
            known = present
        filled = np.interp(np.arange(len(values)), np.flatnonzero(present), values[present])
        lags = np.arange(1, LONGEST_LAG + 1)
        # A mean over a span says little until the past holds many such spans.
        spans = [span for span in _MEAN_LAGS if 12 * span <= present.sum()]
        basis = np.array([lags == lag for lag in _SINGLE_LAGS] + [(lags <= span) / span for span in spans])
        terms = _convolve(np.pad(basis, ((0, 0), (1, 0))), filled, len(filled)).T
        weights = np.linalg.lstsq(terms[known], filled[known], rcond=1e-8)[0] @ basis
        while np.abs((response := _response(weights))[-WEEK_HOURS:]).max() > 0.5:
            weights = weights * 0.998**lags  # Pulls every root inwards, until shocks die out.
        shocks = filled - _convolve(filled, np.r_[0.0, weights], len(filled))
        shocks[~known] = np.random.default_rng(0).choice(shocks[known], (~known).sum())
        return cls(weights, response, shocks, known)

    def expected(self, past: Array, hours: int) -> Array:
        """The mean of the hours after `past`. An unknown past hour takes its own expected value."""
        recent = past[-LONGEST_LAG:]
        values = np.r_[np.zeros(2 * LONGEST_LAG - len(recent)), recent, np.full(hours, np.nan)]
        backwards = self.weights[::-1].copy()
        for hour in np.flatnonzero(np.isnan(values)):
            values[hour] = backwards @ values[hour - LONGEST_LAG : hour]
        return values[-hours:]

    def spread(self, shocks: Array) -> Array:
        """The departures from the expected values (paths, hours) that these shocks cause."""
        return _convolve(shocks, self.response, shocks.shape[1])

    def shocks_behind(self, departures: Array) -> Array:
        """The inverse of `spread`."""
        return _convolve(departures, np.r_[1.0, -self.weights], departures.shape[1])


@dataclass(frozen=True)
class Replay:
    """For each path and hour, the past hour whose shock it takes, and a sign.

    Every series replays the same hours, a week at a time. That carries over how zones, wind and demand move
    together, also with a delay. The sign keeps the weather of the few years seen from biasing the paths.
    """

    hour: Array
    sign: Array

    @classmethod
    def draw(cls, past: Array, known: Array, future: Array, count: int, rng: np.random.Generator) -> "Replay":
        """`past` and `future` are hours' starts; `known` is (series, past hours).

        Weeks begin at the same time of day, mostly at the same time of year and where all series are known.
        """
        first = np.arange(
            int((future[0] - past[0]) / HOUR) % CLOCK_HOURS, len(past) - WEEK_HOURS + 1, CLOCK_HOURS
        )
        running = np.pad(np.cumsum(known, axis=1), ((0, 0), (1, 0)))
        share = (running[:, first + WEEK_HOURS] - running[:, first]) / WEEK_HOURS
        log_complete = np.log(np.maximum(share, 0.01)).sum(axis=0)
        weeks = []
        for begin in future[::WEEK_HOURS]:
            days = (begin - past[first]) / np.timedelta64(1, "D")
            apart = np.abs((days + DAYS_A_YEAR / 2) % DAYS_A_YEAR - DAYS_A_YEAR / 2)
            chance = np.exp(-0.5 * (apart / _SEASON_WIDTH_DAYS) ** 2) + 0.02
            chance *= np.exp(log_complete - log_complete.max())
            weeks.append(rng.choice(first, count, p=chance / chance.sum()))
        week, within = np.divmod(np.arange(len(future)), WEEK_HOURS)
        signs = rng.choice([-1.0, 1.0], (count, len(weeks)))
        return cls(np.column_stack(weeks)[:, week] + within, signs[:, week])

    def shocks(self, memory: Memory, hours: int) -> Array:
        replayed: Array = memory.shocks[self.hour[:, :hours]] * self.sign[:, :hours]
        return replayed


def _response(weights: Array) -> Array:
    values = np.zeros(2 * LONGEST_LAG)
    values[LONGEST_LAG] = 1.0
    backwards = weights[::-1].copy()
    for hour in range(LONGEST_LAG + 1, len(values)):
        # The bound keeps an explosive fit finite until it has been damped.
        values[hour] = min(max(float(backwards @ values[hour - LONGEST_LAG : hour]), -1e9), 1e9)
    return values[LONGEST_LAG:]


def _convolve(rows: Array, kernel: Array, hours: int) -> Array:
    """The first `hours` of each row's convolution with the kernel."""
    from scipy import fft

    rows, kernel = rows[..., :hours], kernel[:hours]
    size = fft.next_fast_len(rows.shape[-1] + len(kernel), real=True)
    result: Array = fft.irfft(fft.rfft(rows, size) * fft.rfft(kernel, size), size)[..., :hours]
    return result
