"""What a block's regression leaves: an ARMA process around a level that may drift."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from services.errors import InvalidInput
from services.market import Array

_MOST_PERSISTENT = 0.985
_NEGLIGIBLE = 1e-9
# A few years of history cannot show how far fuel, carbon and new plant move a price's level. It is taken
# to wander, in this many weeks, as far as the price usually strays from it.
_WANDER_WEEKS = 104


@dataclass(frozen=True)
class Noise:
    """The gap from the level is persistence x last gap + carry x last shock + shock.

    Each week the level moves by drift x gap.
    """

    persistence: float
    carry: float
    drift: float
    persistence_error: float
    level_error: float
    level_step: float  # The deviation of the level's own weekly move.
    shocks: Array  # By week of history, NaN where the value was missing.
    filled: Array  # The values, with each missing one replaced by its forecast.
    level: float
    gap: float

    @classmethod
    def fit(cls, name: str, values: Array, *, drift: float, white: bool, wanders: bool) -> "Noise":
        known = np.isfinite(values)
        weeks = int(known.sum())
        levels = _levels(values, drift)
        gaps = values - levels[:-1]
        persistence, carry = (0.0, 0.0) if white or np.nanstd(gaps) < _NEGLIGIBLE else _arma(name, gaps)
        shocks, filled = np.full(len(values), np.nan), values.copy()
        gap = shock = 0.0
        for week in range(len(values)):
            expected = persistence * gap + carry * shock
            if known[week]:
                gap, shock = gaps[week], gaps[week] - expected
                shocks[week] = shock
            else:
                gap, shock = expected, 0.0
                filled[week] = levels[week] + gap
        # The standard errors of an autoregression's coefficient and of its mean.
        persistence_error = 0.0 if white else np.sqrt((1 - persistence**2) / weeks)
        long_run = np.nanstd(shocks) * (1 + carry) / (1 - persistence)
        level_error = min(long_run / np.sqrt(weeks), np.nanstd(gaps))
        level_step = np.nanstd(gaps) / np.sqrt(_WANDER_WEEKS) if wanders else 0.0
        return cls(
            persistence,
            carry,
            drift,
            persistence_error,
            level_error,
            level_step,
            shocks,
            filled,
            levels[-1],
            gap,
        )

    def unseen(self, count: int, random: np.random.Generator) -> Array:
        """(weeks, paths): how far the history's last, missing weeks may have lain from their forecasts."""
        known = np.isfinite(self.shocks)
        shocks = random.choice(self.shocks[known] - self.shocks[known].mean(), (known[::-1].argmax(), count))
        departures = shocks.copy()
        for week in range(1, len(shocks)):
            departures[week] += self.persistence * departures[week - 1] + self.carry * shocks[week - 1]
        return np.asarray(departures)

    def paths(
        self, drawn_weeks: Array, random: np.random.Generator, unseen: Array | float = 0.0
    ) -> Iterator[Array]:
        """The values week by week, from the shocks of `drawn_weeks` (weeks, paths) of history.

        Each path has its own persistence and level, drawn from their estimates' errors. `unseen` is
        how far each path's last week of history lay from its forecast, if that week is missing.
        """
        count, known = drawn_weeks.shape[1], np.isfinite(self.shocks)
        pool = np.where(known, self.shocks, random.choice(self.shocks[known], len(known)))
        pool -= pool.mean()
        errors = self.persistence_error * random.standard_normal(count)
        persistence = np.clip(self.persistence + errors, -_MOST_PERSISTENT, _MOST_PERSISTENT)
        offset = self.level_error * random.standard_normal(count)
        level, gap, shock = self.level + offset, self.gap - offset + unseen, np.nan_to_num(self.shocks[-1])
        for weeks in drawn_weeks:
            last_shock, shock = shock, pool[weeks]
            gap = persistence * gap + self.carry * last_shock + shock
            yield level + gap
            level = level + self.drift * gap
            if self.level_step:
                level += self.level_step * random.standard_normal(count)


def _levels(values: Array, drift: float) -> Array:
    """The level before each week, and after the last."""
    levels = np.zeros(len(values) + 1)
    if drift:
        levels[0] = values[np.isfinite(values)][: round(1 / drift)].mean()
        for week, value in enumerate(values):
            levels[week + 1] = levels[week] + (0 if np.isnan(value) else drift * (value - levels[week]))
    return levels


def _arma(name: str, gaps: Array) -> tuple[float, float]:
    """AR(1) or ARMA(1, 1) by maximum likelihood, whichever has the lower BIC."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    fits = []
    for terms in (0, 1):
        model = SARIMAX(gaps / np.nanstd(gaps), order=(1, 0, terms), concentrate_scale=True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Convergence is read from the result.
            try:
                fit = model.fit([0.5, 0.0][: 1 + terms], disp=False, cov_type="none", low_memory=True)
            except np.linalg.LinAlgError:
                continue
        # The line search also gives up when it stands at the optimum, where the slope is flat.
        flat = np.abs(fit.mle_retvals["gopt"]).max() < 1e-3
        if (fit.mle_retvals["converged"] or flat) and np.isfinite(fit.bic):
            fits.append(fit)
    if not fits:
        raise InvalidInput(
            f"The time-series model of {name} did not converge.",
            mend="Look for values in the wrong unit, long gaps or repeated values in it.",
            field=name,
        )
    persistence, carry = [*min(fits, key=lambda fit: fit.bic).params, 0.0][:2]
    # Persistence is underestimated in a short sample, by about this much (Kendall's correction).
    persistence += (1 + 3 * persistence) / np.isfinite(gaps).sum()
    return float(np.clip(persistence, -_MOST_PERSISTENT, _MOST_PERSISTENT)), float(carry)
