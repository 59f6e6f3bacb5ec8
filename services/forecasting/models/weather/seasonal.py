"""A gamma distribution of production whose mean follows the year, after Roulston et al. (2002)."""

import numpy as np
from scipy.special import gammaincinv

from services.forecasting.models.estimators.mean import known_mean
from services.market import Array

LEAST_DAYS = 300
"""With fewer, part of the year is unseen, and a wave fitted to the rest can be far off there."""
_YEAR_DAYS = 365.25
_LEAST_MEAN = 0.05
_OUTERMOST = 0.999


def seasonal_quantiles(days: Array, normalised: Array, day: int, levels: Array) -> Array | None:
    """Quantiles on the ordinal `day`, from past `days` and their production (days, hours) with a mean of one.

    The mean is one annual wave, by least squares. The shape is the same all year, by the method of moments.
    """
    means = known_mean(normalised)
    known = ~np.isnan(means)
    if known.sum() < LEAST_DAYS:
        return None
    angle = 2 * np.pi * np.append(days[known], day) / _YEAR_DAYS
    waves = np.column_stack([np.ones(len(angle)), np.sin(angle), np.cos(angle)])
    fitted = np.maximum(waves @ np.linalg.lstsq(waves[:-1], means[known])[0], _LEAST_MEAN)
    shape = 1 / max(float(np.nanvar(normalised[known] / fitted[:-1, None])), 1e-6)
    return fitted[-1] / shape * gammaincinv(shape, np.minimum(levels, _OUTERMOST))
