"""Scores of point and quantile forecasts. Quantiles are (periods, levels), and a NaN outcome scores NaN."""

from dataclasses import dataclass

import numpy as np
import scoringrules
from scipy.special import ndtr

from services.market import Array


def pinball(outcomes: Array, quantiles: Array, levels: Array) -> Array:
    """The loss of every quantile: (periods, levels)."""
    return np.asarray(scoringrules.quantile_score(outcomes[:, None], quantiles, levels, backend="numpy"))


def crps(outcomes: Array, quantiles: Array, levels: Array) -> Array:
    """Each period's CRPS, approximated by twice the mean pinball loss over evenly spaced levels."""
    return 2 * pinball(outcomes, quantiles, levels).mean(axis=1)


def coverage(outcomes: Array, lower: Array, upper: Array) -> float:
    """The share of the known outcomes within their bounds, ends included. NaN when none is known."""
    known = np.count_nonzero(~np.isnan(outcomes))
    return float(np.count_nonzero((lower <= outcomes) & (outcomes <= upper)) / known) if known else np.nan


@dataclass(frozen=True)
class Comparison:
    statistic: float
    """Positive when our losses are the smaller."""
    p_value: float
    """One-sided: the chance of a lead this large if we were no better."""


def diebold_mariano(ours: Array, rival: Array, *, lags: int | None = None) -> Comparison:
    """Test whether our losses are smaller. Give one loss a day, since a day's periods are forecast together.

    The variance is Newey and West's, by default with the cube root of the number of days as `lags`. Days that
    either side lacks are left out. With fewer than two days, or a lead that never varies, the result is NaN.
    """
    lead = (rival - ours)[~np.isnan(rival - ours)]
    days = len(lead)
    if days < 2 or np.ptp(lead) == 0:
        return Comparison(np.nan, np.nan)
    lags = min(int(np.cbrt(days)) if lags is None else lags, days - 1)
    centred = lead - lead.mean()
    covariances = np.array([centred[lag:] @ centred[: days - lag] for lag in range(lags + 1)]) / days
    variance = 2 * (1 - np.arange(lags + 1) / (lags + 1)) @ covariances - covariances[0]
    statistic = float(lead.mean() / np.sqrt(variance / days))
    return Comparison(statistic, float(ndtr(-statistic)))


def ranked_probability(category: Array, chances: Array) -> Array:
    """Each period's score, from the index of what happened and the chances (periods, ordered categories)."""
    happened = np.eye(chances.shape[1])[category.astype(int)]
    return np.asarray(scoringrules.rps_score(happened, chances, onehot=True, backend="numpy"))


def energy_score(outcome: Array, paths: Array) -> float:
    """Of equally likely paths (paths, periods)."""
    return float(scoringrules.es_ensemble(outcome, paths, backend="numpy"))


def variogram_score(outcome: Array, paths: Array) -> float:
    """Of order 0.5, as a mean over ordered pairs of periods, so that days of any length compare."""
    pairs = len(outcome) * (len(outcome) - 1)
    return float(scoringrules.vs_ensemble(outcome, paths, p=0.5, backend="numpy")) / pairs
