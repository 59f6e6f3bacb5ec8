"""How the balancing price answers the system's net regulation: what a price maker's bid needs."""

from dataclasses import dataclass, field
from datetime import date
from typing import ClassVar

import numpy as np

from services.engine.models import Forecast, Model, View
from services.forecasting.models.imbalance.screening import (
    believed_penalties,
    posted_penalties,
    update_screen,
)
from services.forecasting.models.spot.screen import Screen
from services.forecasting.models.spot.usual_range import is_sentinel
from services.market import Array

_HALF_LIFE_HOURS = 2000.0
_LEAST_HOURS = 150.0
"""About a week, once its oldest hours are discounted."""
_SPIKE = 10.0
"""A penalty counts up to this multiple of the mean of those that were not zero."""


@dataclass(frozen=True, kw_only=True)
class ResponseForecast(Forecast):
    estimated: bool
    """False until the area has had enough volumes. The arrays are then zero."""
    price_response: Array
    """The rise of the balancing price per MWh for each MW of net up-regulation. Never negative."""
    regulation_spread_mw: Array
    """The standard deviation of net regulation."""


@dataclass
class PriceResponse(Model):
    """A least-squares line, with forgetting, of the signed penalty on up less down volume."""

    name: ClassVar[str] = "price_response"
    version: ClassVar[int] = 4
    targets: ClassVar[tuple[str, ...]] = (
        *("up_volume", "down_volume"),
        *("spot_price", "up_price", "down_price", "imbalance_price"),
    )
    output: ClassVar[type[Forecast]] = ResponseForecast

    moments: Array = field(default_factory=lambda: np.zeros((2, 3)))
    """Discounted sums over hours of (1, volume) x (1, volume, penalty)."""
    penalised: Array = field(default_factory=lambda: np.zeros(2))
    """Discounted hours with a penalty, and the sum of its sizes."""
    screen: Screen = field(default_factory=Screen)

    def learn(self, view: View, day: date) -> None:
        if day > view.day:
            return
        screened = update_screen(self.screen, view, day)
        if "up_volume" not in view.history.names:
            return
        pairs = _pairs(view, day, believed_penalties(screened, day))
        new = ~np.isnan(pairs).any(axis=0)
        if new.any():
            new &= np.isnan(_pairs(view.before, day, posted_penalties(view.before, day))).any(axis=0)
        if not new.any():
            return
        volume, penalty = pairs[:, new]
        hours = view.area.day(day).minutes / 60
        kept = 0.5 ** (hours * len(volume) / _HALF_LIFE_HOURS)
        if self.penalised[0] >= 1:
            limit = _SPIKE * self.penalised[1] / self.penalised[0]
            penalty = np.clip(penalty, -limit, limit)
        if self.moments[0, 0] >= _LEAST_HOURS and self.moments[1, 1] > 0:
            # One sentinel among the volumes would flatten the line for years.
            limit = _SPIKE * np.sqrt(self.moments[1, 1] / self.moments[0, 0])
            volume = np.clip(volume, -limit, limit)
        columns = np.array([np.ones_like(volume), volume, penalty])
        self.moments = kept * self.moments + hours * columns[:2] @ columns.T
        sizes = np.array([np.count_nonzero(penalty), np.abs(penalty).sum()])
        self.penalised = kept * self.penalised + hours * sizes

    def predict(self, view: View, day: date) -> ResponseForecast:
        hours = self.moments[0, 0]
        (_, volume, penalty), (_, square, product) = self.moments / max(hours, _LEAST_HOURS)
        variance = square - volume**2
        estimated = bool(hours >= _LEAST_HOURS and variance > 1e-9 * square)
        slope = max((product - volume * penalty) / variance, 0.0) if estimated else 0.0
        periods = len(view.area.day(day))
        return ResponseForecast(
            estimated=estimated,
            price_response=np.full(periods, slope),
            regulation_spread_mw=np.full(periods, np.sqrt(variance) if estimated else 0.0),
        )


def _pairs(view: View, day: date, penalties: Array) -> Array:
    """Net regulation and the signed penalty: (2, periods)."""
    volumes = np.array([view.periods("up_volume", day), view.periods("down_volume", day)])
    up, down = np.where(is_sentinel(volumes), np.nan, volumes)
    return np.array([up - down, penalties[0] - penalties[1]])
