"""The baseline of the speed benchmark: one day's refit of LEAR, as in Lago et al. (2021)."""

import warnings

import numpy as np
from scipy.stats import median_abs_deviation
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso, LassoLarsIC

from services.market import Array

WINDOW_DAYS = 4 * 364
_WEEK = 7
_PRICE_LAGS, _INPUT_LAGS = (1, 2, 3, _WEEK), (0, 1, _WEEK)
_ITERATIONS = 2500


def refit_and_forecast(prices: Array, inputs: list[Array]) -> Array:
    """Forecast the day after `prices`, (days, hours). Each input has that one day more.

    For each hour, LARS picks the lasso's penalty by AIC, and coordinate descent fits it.
    """
    days = np.arange(max(len(prices) - WINDOW_DAYS, _WEEK), len(prices) + 1)
    lagged = np.hstack(
        [prices[days - lag] for lag in _PRICE_LAGS]
        + [values[days - lag] for values in inputs for lag in _INPUT_LAGS]
    )
    centre, spread = _robust_scale(lagged[:-1])
    features = np.hstack([np.arcsinh((lagged - centre) / spread), np.eye(_WEEK)[days % _WEEK]])
    centre, spread = _robust_scale(prices[days[:-1]])
    damped = []
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for target in np.arcsinh((prices[days[:-1]] - centre) / spread).T:
            penalty = LassoLarsIC("aic", max_iter=_ITERATIONS).fit(features[:-1], target).alpha_
            lasso = Lasso(penalty, max_iter=_ITERATIONS).fit(features[:-1], target)
            damped.append(lasso.predict(features[-1:])[0])
    return centre + spread * np.sinh(damped)


def _robust_scale(columns: Array) -> tuple[Array, Array]:
    spread = median_abs_deviation(columns, scale="normal")
    return np.median(columns, axis=0), np.where(spread > 0, spread, 1.0)
