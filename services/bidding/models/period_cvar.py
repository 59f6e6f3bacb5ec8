"""The bid with the least blend of mean loss and CVaR in each period, taken by itself."""

import numpy as np

from services.bidding.models.bands import Band
from services.bidding.models.exposure import Exposure
from services.bidding.models.request import BidRequest
from services.market import Array


def least_risk_by_period(
    request: BidRequest, exposure: Exposure, band: Band, start: Array, lot_mw: float
) -> Array:
    """The optimum in whole lots within `band`. Of equally good volumes it is the nearest to `start`.

    Each period's objective is convex in its own volume, so all are bisected at once.
    """
    gain = exposure.perfect_gain(request.objective)
    gain = gain.reshape(len(gain), len(start), -1).sum(axis=2)

    def objective(lots: Array) -> Array:
        loss = exposure.costs(lots * lot_mw)[0] - gain
        mean, cvar = exposure.probability @ loss, _cvars(loss, exposure.probability, request.alpha)
        return (1 - request.risk_aversion) * mean + request.risk_aversion * cvar

    low, high, first = np.rint(np.array(np.broadcast_arrays(*band, band.clip(start))) / lot_mw)
    while (low < high).any():
        middle = (low + high) // 2
        rise = objective(middle + 1) - objective(middle)
        higher = (low < high) & np.where(np.abs(rise) < 1e-9, middle < first, rise < 0)
        low, high = np.where(higher, middle + 1, low), np.where(higher, high, middle)
    return np.round(low * lot_mw, 9) + 0.0


def _cvars(loss: Array, probability: Array, alpha: float) -> Array:
    """The mean of the worst `alpha` of each column of (paths, periods)."""
    worst_first = np.argsort(-loss, axis=0)
    in_tail = np.diff(np.minimum(probability[worst_first].cumsum(axis=0), alpha), axis=0, prepend=0)
    return (in_tail * np.take_along_axis(loss, worst_first, axis=0)).sum(axis=0) / alpha
