"""Balancing prices as a fixed function of the spot price and the volume (Olsson's P1)."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from services.market import Array
from services.studies.balancing.models.history import BalancingHistory
from services.studies.balancing.models.premiums import DIRECTIONS, check_enough, demands
from services.studies.screening import limit_spikes

WINDOW_DAYS = 180
_TERMS = ("constant", "spot", "spot_squared", "volume", "volume_squared")


def _terms(spot: Array, demand: Array) -> Array:
    return np.stack(np.broadcast_arrays(1.0, spot, spot**2, demand, demand**2), axis=-1)


@dataclass(frozen=True)
class _Curve:
    coefficients: Array
    spot_range: tuple[float, float]
    largest_volume_mw: float

    @classmethod
    def fit(cls, spot: Array, demand: Array, premium: Array) -> Self:
        terms = _terms(spot, demand)
        size = np.abs(terms).max(axis=0).clip(1e-12)
        coefficients = np.linalg.lstsq(terms / size, premium)[0] / size
        return cls(coefficients, (float(spot.min()), float(spot.max())), float(demand.max()))

    def premium(self, spot: Array, demand: Array) -> Array:
        # A parabola says nothing outside the data that it was fitted to.
        terms = _terms(np.clip(spot, *self.spot_range), np.minimum(demand, self.largest_volume_mw))
        return np.where(demand > 0, np.maximum(terms @ self.coefficients, 0), 0.0)


@dataclass(frozen=True)
class PricesFromVolume:
    """Each premium is a quadratic in the spot price plus one in the volume, by least squares."""

    needs_volume: ClassVar[bool] = True
    curves: tuple[_Curve, ...]

    @classmethod
    def fit(cls, history: BalancingHistory) -> Self:
        recent, curves = history.last_days(WINDOW_DAYS), []
        volumes = recent.volume, -recent.volume
        for direction, demand, premium in zip(
            DIRECTIONS, volumes, recent.limited_premiums(widths=1), strict=True
        ):
            usable = (demand > 0) & np.isfinite(premium)
            check_enough(usable, direction, WINDOW_DAYS, with_volume=True)
            curves.append(
                _Curve.fit(limit_spikes(recent.spot_price)[usable], demand[usable], premium[usable])
            )
        return cls(tuple(curves))

    def parameters(self) -> dict[str, Any]:
        return {
            direction: dict(zip(_TERMS, curve.coefficients.tolist(), strict=True))
            | {"spot_range": list(curve.spot_range), "largest_volume_mw": curve.largest_volume_mw}
            for direction, curve in zip(DIRECTIONS, self.curves, strict=True)
        }

    def simulate(self, spot: Array, volume: Array | None, rng: np.random.Generator) -> tuple[Array, Array]:
        up, down = (
            curve.premium(spot, demand) for curve, demand in zip(self.curves, demands(volume), strict=True)
        )
        return spot + up, spot - down
