"""How wind's effect on the price varies through the year, and from one year to the next."""

from dataclasses import dataclass

import numpy as np

from services.market import CLOCK_HOURS, Array
from services.studies.wind_effect.models.selection import WindHours
from services.studies.wind_effect.models.surface import Bandwidth, fit_surface

_LEAST_HOURS = 28 * CLOCK_HOURS
_SHARE_STEP = 0.1


@dataclass(frozen=True)
class PeriodEffect:
    """The price against the wind share in one part of the history."""

    period: str
    hours: int
    mean_wind_share: float
    mean_price: float
    change_per_10_points: float
    """Of the price, for a wind share that is 0.1 higher at the same hour of the same month."""
    standard_error: float
    wind_shares: list[float]
    price: list[list[float]]
    """(clock hours, wind shares), with NaN where that hour has not seen such a share."""


@dataclass(frozen=True)
class Variation:
    """Each quarter, pooled over the years, and each calendar year. Those under 28 days are absent."""

    quarters: list[PeriodEffect]
    years: list[PeriodEffect]


def effect_by_period(hours: WindHours, bandwidth: Bandwidth) -> Variation:
    """The surface and its mean slope, fitted to each quarter of the year and to each year alone."""
    months = hours.day.astype("datetime64[M]").astype(int)
    quarter, year = months % 12 // 3 + 1, months // 12 + 1970

    def by(period: Array, prefix: str) -> list[PeriodEffect]:
        parts = {f"{prefix}{each}": hours[period == each] for each in np.unique(period)}
        return [
            _effect(name, part, bandwidth) for name, part in parts.items() if len(part.day) >= _LEAST_HOURS
        ]

    return Variation(by(quarter, "Q"), by(year, ""))


def _effect(period: str, hours: WindHours, bandwidth: Bandwidth) -> PeriodEffect:
    month_and_hour = hours.day.astype("datetime64[M]").astype(int) * CLOCK_HOURS + hours.hour
    share, price = (values - _means(values, month_and_hour) for values in (hours.share, hours.price))
    spread = max(float(share @ share), 1e-12)
    slope = float(share @ price) / spread
    # The hours of one weather system are not independent, so the error is clustered by week.
    week = np.unique(hours.day.astype("datetime64[W]"), return_inverse=True)[1]
    error = float(np.linalg.norm(np.bincount(week, share * (price - slope * share)))) / spread
    # Years differ in fuel prices and in their fleets. Left in, a dear year with few turbines passes for calm.
    levelled = hours.price - _means(hours.price, hours.day.astype("datetime64[Y]")) + hours.price.mean()
    surface = fit_surface(hours.share, hours.hour, levelled, bandwidth)
    return PeriodEffect(
        period=period,
        hours=len(hours.day),
        mean_wind_share=float(hours.share.mean()),
        mean_price=float(hours.price.mean()),
        change_per_10_points=_SHARE_STEP * slope,
        standard_error=_SHARE_STEP * error,
        wind_shares=surface.wind_shares.tolist(),
        price=surface.mean.tolist(),
    )


def _means(values: Array, groups: Array) -> Array:
    """For each value, the mean of its group."""
    group = np.unique(groups, return_inverse=True)[1]
    return np.asarray((np.bincount(group, values) / np.bincount(group))[group])
