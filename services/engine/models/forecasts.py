"""What a model says of a day. Arrays have one finite entry for each period of that day's auction."""

from dataclasses import dataclass, field, replace

import numpy as np

from services.engine.models.distribution import Distribution
from services.market import Array
from services.notices import Notice


@dataclass(frozen=True, kw_only=True)
class Forecast:
    warnings: list[Notice] = field(default_factory=list)
    """Why this forecast is weaker than usual, in whole sentences."""

    @property
    def periods(self) -> int:
        """How many periods it covers. Zero for a rule, which fits any day."""
        return next((len(value) for value in vars(self).values() if isinstance(value, np.ndarray)), 0)

    @property
    def is_worth_recording(self) -> bool:
        """False for the rule of a model that has learnt nothing, which a reader can make for itself."""
        return True


@dataclass(frozen=True, kw_only=True)
class PriceForecast(Forecast):
    point: Array
    distribution: Distribution
    contributions: dict[str, Array] = field(default_factory=dict)
    """The point, split by what it comes from. They add up to it."""
    p_negative: Array | None = None
    """The chance of a price below zero, from a model that knows it better than the quantiles do."""

    def chance_below_zero(self, tick: float) -> Array:
        """The chance of a negative price in each period. A price of zero is not one."""
        if self.p_negative is not None:
            return self.p_negative
        levels = self.distribution.levels
        return np.array([np.interp(-tick / 2, row, levels, 0, 1) for row in self.distribution.quantiles])


@dataclass(frozen=True, kw_only=True)
class ImbalanceForecast(Forecast):
    """The chances of each direction, which sum to one, and the unconditional expected penalties (>= 0)."""

    p_up: Array
    p_down: Array
    p_none: Array
    expected_up_penalty: Array
    expected_down_penalty: Array
    trust: float = 0.0
    """From 0 to 1: how far it has lately paid to follow this model's penalties away from the median."""
    trusted_spread: Array | None = None
    """The expected spot less imbalance price, as far as it has paid to follow such forecasts."""
    spread_trust: float = 0.0
    """From 0 to 1: how far that is."""
    price_gap_chance: float = 0.0
    """Under one price, the chance that a shortage and a surplus get different prices all the same."""
    expected_price_gap: float = 0.0
    """The unconditional mean of that difference. The penalties are those of the two prices' middle."""


@dataclass(frozen=True, kw_only=True)
class ProductionForecast(Forecast):
    """In MW, between zero and the capacity."""

    point: Array
    """Gatebid's own point forecast: the median."""
    supplied: Array
    """The desk's point forecast, or the distribution's mean where it gave none."""
    distribution: Distribution
    ways: dict[str, Distribution] = field(default_factory=dict)
    """What the plain ways from the weather say, by name. Empty without a forecast of the wind."""
    available: Array | None = None
    """The most that the asset can deliver in each period, as known at the gate. None is its capacity."""

    def capped(self, available: Array | None) -> "ProductionForecast":
        """This forecast with nothing above `available`, in MW for each period. None changes nothing."""
        if available is None:
            return self

        def cap(distribution: Distribution) -> Distribution:
            return Distribution(distribution.levels, np.minimum(distribution.quantiles, available[:, None]))

        return replace(
            self,
            point=np.minimum(self.point, available),
            supplied=np.minimum(self.supplied, available),
            distribution=cap(self.distribution),
            ways={way: cap(distribution) for way, distribution in self.ways.items()},
            available=available,
        )
