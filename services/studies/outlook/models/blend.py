"""Pulls the model's prices towards two plain forecasts, each at the range where it is hard to beat."""

import numpy as np

from services.market import Array

_PERSISTENCE_WEIGHT, _PERSISTENCE_WEEKS = 0.5, 26
_HISTOGRAM_WEEKS, _HISTOGRAM_WEIGHTS = (13, 52, 104), (0, 0.5, 0.75)


def blend_with_plain_forecasts(prices: Array, history: Array, freedom: Array) -> Array:
    """Average the quantiles of `prices` (paths, weeks) with persistence's, and mix in the histogram.

    Persistence is the last price of the `history` plus its past changes over that many weeks, with either
    sign. The histogram holds all its prices. Each path keeps its rank in every week, so a dry path stays
    dear. `freedom` scales each week's weights: it is zero where a forward price has set the level.
    """
    count, weeks = prices.shape
    lead, levels = np.arange(1, weeks + 1), (np.arange(count) + 0.5) / count
    near = freedom * np.interp(lead, (1, _PERSISTENCE_WEEKS), (_PERSISTENCE_WEIGHT, 0))
    far = freedom * np.interp(lead, _HISTOGRAM_WEEKS, _HISTOGRAM_WEIGHTS)
    blended = np.empty_like(prices)
    for week, order in enumerate(prices.T.argsort()):
        quantiles = prices[order, week]
        if near[week]:
            changes = history[week + 1 :] - history[: -week - 1]
            persistence = history[-1] + np.quantile(np.r_[changes, -changes], levels)
            quantiles += near[week] * (persistence - quantiles)
        if far[week]:
            # A mixture stays wide where the two disagree. An average of quantiles would hide that.
            pooled = np.r_[quantiles, np.quantile(history, levels)]
            weights = np.repeat([1 - far[week], far[week]], count)
            quantiles = np.quantile(pooled, levels, weights=weights, method="inverted_cdf")
        blended[order, week] = quantiles
    return blended
