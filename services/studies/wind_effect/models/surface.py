"""Local quadratic regression on the wind share and the hour of the day."""

from dataclasses import dataclass

import numpy as np

from services.market import CLOCK_HOURS, Array

_POINTS = 25
_TOP_LEVEL = 0.995
"""The fitting points end at this quantile of the shares: beyond it a quadratic follows single hours."""
_LEAST_WEIGHT = 3.0
_SHARE_POWER, _HOUR_POWER = np.array([(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (0, 2)]).T


@dataclass(frozen=True)
class Bandwidth:
    span: float
    """The fraction of all hours, nearest in wind share, that a fitting point weighs."""
    hours: int
    """The distance on the clock at which the weight reaches zero. With 1, each hour stands alone."""


@dataclass(frozen=True)
class Surface:
    wind_shares: Array
    mean: Array
    """(clock hours, wind shares). NaN where that hour has not seen that much, or that little, wind."""

    def at(self, share: Array, hour: Array) -> Array:
        """Linear between an hour's fitting points and flat beyond them. NaN for an hour that has none."""
        found = np.full(len(share), np.nan)
        for clock_hour, row in enumerate(self.mean):
            known, asked = np.isfinite(row), hour == clock_hour
            if known.any():
                found[asked] = np.interp(share[asked], self.wind_shares[known], row[known])
        return found


def fit_surface(share: Array, hour: Array, response: Array, bandwidth: Bandwidth) -> Surface:
    """At each fitting point, a weighted least-squares quadratic in both inputs. No input may be NaN.

    The weight is a tricube in the share times a tricube in the hour, which wraps at midnight. As it is a
    product, sums by clock hour give the normal equations of all hours in one pass over the data.
    """
    points = np.linspace(share.min(), np.quantile(share, _TOP_LEVEL), _POINTS)
    clock, half_day = np.arange(CLOCK_HOURS), CLOCK_HOURS // 2
    apart = ((clock - clock[:, None] + half_day) % CLOCK_HOURS - half_day) / bandwidth.hours
    across_hours = _tricube(apart) * apart ** np.arange(5)[:, None, None]
    nearest = int(np.ceil(bandwidth.span * len(share))) - 1
    half_step = (points[1] - points[0]) / 2
    mean = np.full((CLOCK_HOURS, _POINTS), np.nan)
    for column, point in enumerate(points):
        distance = share - point
        # The floor keeps the window open where many hours have the very same share.
        reach = max(np.partition(np.abs(distance), nearest)[nearest], half_step, 1e-9)
        near = np.abs(distance) < reach
        offset, at = distance[near] / reach, hour[near]
        weighted = _tricube(offset)[:, None] * np.vander(offset, 5, increasing=True)
        moments = across_hours @ _sums_by_hour(at, weighted)
        products = across_hours @ _sums_by_hour(at, weighted[:, :3] * response[near, None])
        gram = moments[_HOUR_POWER[:, None] + _HOUR_POWER, :, _SHARE_POWER[:, None] + _SHARE_POWER]
        inverse = np.linalg.pinv(gram.transpose(2, 0, 1), rcond=1e-10, hermitian=True)
        fitted = (inverse[:, 0] * products[_HOUR_POWER, :, _SHARE_POWER].T).sum(axis=1)
        surrounded = np.isin(clock, at[distance[near] <= half_step])
        surrounded &= np.isin(clock, at[distance[near] >= -half_step])
        mean[:, column] = np.where(surrounded & (gram[0, 0] >= _LEAST_WEIGHT), fitted, np.nan)
    return Surface(points, mean)


def _tricube(offset: Array) -> Array:
    return np.maximum(1 - np.abs(offset) ** 3, 0) ** 3


def _sums_by_hour(hour: Array, columns: Array) -> Array:
    return np.column_stack([np.bincount(hour, column, CLOCK_HOURS) for column in columns.T])
