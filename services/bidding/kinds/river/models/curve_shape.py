"""The shape of a day-ahead curve between the price points whose volumes the bid chooses.

A river goes from rest to full power within a narrow band around its water's value. A straight line between
two far price points misses that band, and more points would learn single scenarios. So between its points a
curve bends as the best schedules for a family of known prices do, which costs no further variable.
"""

from dataclasses import dataclass

import numpy as np

from services.bidding.kinds.river.models.price_taker import PriceTaker
from services.market import Array

_FIRST_RUNS = 5
_STRAIGHT = 0.02
"""The weight of the straight line, as a share of the largest output. It rules where the runs agree."""


@dataclass(frozen=True)
class CurveShape:
    """The best schedules for the mean prices, moved by multiples of each period's standard deviation."""

    price: Array
    """(runs, periods), rising along the runs."""
    output_mw: Array
    """(runs, periods), never falling along the runs."""

    def corners(self, period: int, points: Array, tick: float) -> tuple[Array, Array]:
        """The prices of a curve's corners, and their places among `points`: 1.5 is half way from 1 to 2.

        >>> shape = CurveShape(np.array([[10.0], [29], [31], [90]]), np.array([[0.0], [0], [50], [50]]))
        >>> prices, places = shape.corners(0, np.array([10.0, 90]), 1.0)
        >>> prices.tolist(), places.round(1).tolist()
        ([10.0, 29.0, 31.0, 90.0], [0.0, 0.0, 1.0, 1.0])
        """
        price = np.unique(np.rint(self.price[:, period] / tick)) * tick
        output = np.interp(price, self.price[:, period], self.output_mw[:, period])
        straight_mw = _STRAIGHT * max(float(np.abs(self.output_mw).max()), 1.0)
        bends = np.abs(np.diff(output, prepend=output[0])) + np.abs(np.diff(output, append=output[-1])) > 1e-6
        apart = np.abs(price[:, None] - points).min(axis=1) > tick / 2
        prices = np.union1d(points, price[bends & apart & (price > points[0]) & (price < points[-1])])
        line = np.interp(prices, points, np.arange(len(points)))
        height = np.interp(prices, price, output) + straight_mw * line
        return prices, np.interp(height, height[prices.searchsorted(points)], np.arange(len(points)))


def curve_shape(taker: PriceTaker, spot: Array, probability: Array, runs: int) -> CurveShape | None:
    """Each further run halves the gap between two in which a straight line could lose the most.

    None if there is nothing to shape: no runs are wanted, or the scenarios are all alike.
    """
    mean = probability @ spot
    deviation = np.sqrt(probability @ (spot - mean) ** 2)
    if runs < 2 or not (varies := deviation > 1e-9).any():
        return None
    scores = (spot - mean)[:, varies] / deviation[varies]
    first = np.quantile(scores, np.linspace(0, 1, min(runs, _FIRST_RUNS)))
    schedules = {score: taker.schedule(mean + score * deviation)[0] for score in first.tolist()}
    for _ in range(runs - len(schedules)):
        done = np.array(sorted(schedules))
        change = np.abs(np.diff([schedules[score] for score in done], axis=0)).sum(axis=1)
        # One more in each gap, since real prices also fall where no scenario did.
        loss = change * np.diff(done) * (np.histogram(scores, done)[0] + 1)
        if loss.max() <= 0:
            break
        middle = float(done[loss.argmax() : loss.argmax() + 2].mean())
        schedules[middle] = taker.schedule(mean + middle * deviation)[0]
    return CurveShape(mean + np.outer(sorted(schedules), deviation), np.sort([*schedules.values()], axis=0))
