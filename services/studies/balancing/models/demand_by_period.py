"""Balancing demand by period: past days, adjusted for the forecast errors of added wind (Olsson's D1)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from services.market import Array
from services.studies.balancing.models.timeline import Timeline, resample_days

_MOST_CANCELLED = 0.5
"""Of an error that meets a far larger demand in the other direction. Period means cannot identify it."""


def counter_balance(up: Array, down: Array, surplus: Array) -> tuple[Array, Array]:
    """Up and down volumes after an unforeseen `surplus` (negative for a shortfall), all in MW.

    With r the opposite volume over the error's size, the share r / (1 + 2r) of the error cancels against that
    volume, and the rest adds to its own direction. So up minus down falls by exactly the surplus.
    """
    size, opposite = np.abs(surplus), np.where(surplus > 0, up, down)
    cancelled = opposite * size / np.maximum(size + opposite / _MOST_CANCELLED, np.finfo(float).tiny)
    rest = size - cancelled
    return up + np.where(surplus > 0, -cancelled, rest), down + np.where(surplus > 0, rest, -cancelled)


@dataclass(frozen=True)
class DemandByPeriod:
    past: Timeline
    known: Array
    error_share: float | None
    """The MW of balancing that one MW of wind forecast error has caused. The rest was traded or exported."""

    @classmethod
    def fit(cls, past: Timeline, *, with_wind: bool = False) -> Self:
        """`with_wind` also fits what the wind's errors do, which added wind needs."""
        names = ("up_volume", "down_volume", *(("wind", "wind_forecast") if with_wind else ()))
        known = past.require(*names, purpose="Resampled balancing demand")
        if not with_wind:
            return cls(past, known, None)
        error = (past.get("wind") - past.get("wind_forecast"))[known]
        error -= error.mean()
        surplus = (past.get("down_volume") - past.get("up_volume"))[known]
        slope = error @ surplus / (error @ error) if error.any() else 0.0
        return cls(past, known, float(np.clip(slope, 0, 1)))

    @property
    def median_activation_mw(self) -> float:
        volume = (self.past.get("up_volume") + self.past.get("down_volume"))[self.known]
        return float(np.median(volume[volume > 0])) if (volume > 0).any() else 0.0

    def parameters(self) -> dict[str, Any]:
        days = int(self.known.sum()) // self.past.periods_per_day
        return {
            "days": days,
            "median_activation_mw": self.median_activation_mw,
            "error_share": self.error_share,
        }

    def volumes(self, periods: Array, wind_growth: float = 0.0) -> tuple[Array, Array]:
        """Up and down volumes of these past periods, had the wind fleet been larger by that share."""
        up, down = self.past.get("up_volume")[periods], self.past.get("down_volume")[periods]
        if not wind_growth:
            return up, down
        assert self.error_share is not None, "Fit with the wind before adding any."
        error = (self.past.get("wind") - self.past.get("wind_forecast"))[periods]
        surplus = wind_growth * self.error_share * error
        # Or a trickle would wake every idle period, and each would earn a whole premium.
        stays_idle = (up + down == 0) & (np.abs(surplus) < self.median_activation_mw)
        return counter_balance(up, down, np.where(stays_idle, 0, surplus))

    def simulate(
        self, future: Timeline, count: int, rng: np.random.Generator, wind_growth: float = 0.0
    ) -> tuple[Array, Array]:
        """Up and down volumes (paths, periods) in MW."""
        return self.volumes(resample_days(self.past, self.known, future, count, rng), wind_growth)
