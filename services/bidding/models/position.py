"""What an asset expects to deliver, what it would deliver at each price, and the trade that follows."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from services.bidding.models.curves import Curve, sale_curve
from services.engine.models import Distribution
from services.market import Array, Rules
from services.notices import Notice

_DUST_LOTS = 1e-6


@dataclass(frozen=True, kw_only=True)
class ExpectedOutput:
    """An asset's net output in every period of a day, in MW."""

    distribution: Distribution
    marginal_cost: float = -np.inf
    """Below this price it would rather stop than sell. An asset that cannot stop has none."""
    notices: list[Notice] = field(default_factory=list)

    @classmethod
    def certain(cls, output_mw: Array, notices: list[Notice] | None = None) -> Self:
        """Of an asset that delivers what it decides to."""
        distribution = Distribution(np.array([0.0, 1.0]), np.column_stack([output_mw, output_mw]))
        return cls(distribution=distribution, notices=notices or [])

    @property
    def median_mw(self) -> Array:
        """The output that leaves the least imbalance on average."""
        return self.distribution.quantile(0.5)


@dataclass(frozen=True, kw_only=True)
class Supply:
    """The whole net output that an asset wants at each price, in the periods that an auction trades.

    It is linear between the points and flat beyond them, so a single point is a volume at any price.
    """

    planned_mw: Array
    """(periods,): the output that the bid's `bid_mw` leads to."""
    price: Array
    """(points, periods), rising along the points."""
    output_mw: Array
    """(points, periods), never falling along the points."""
    columns: dict[str, Array] = field(default_factory=dict)
    """(periods,): what else the bid says of each period, by the field's name."""
    notices: list[Notice] = field(default_factory=list)

    def trade_mw(self, committed_mw: Array, lot_mw: float) -> Array:
        """What it plans to sell on top of `committed_mw`. A purchase is negative."""
        return _whole_lots(self.planned_mw - committed_mw, lot_mw)

    def curves(self, committed_mw: Array, rules: Rules, bearable: tuple[float, float]) -> list[Curve]:
        """Each period's order, which trades the difference between the output and `committed_mw`.

        Nothing is sold below the first of the `bearable` prices, and nothing is bought above the second.
        """
        low, high = bearable
        edges = np.array([low - rules.tick, low, high, high + rules.tick])
        made: dict[bytes, Curve] = {}
        curves = []
        trades = _whole_lots(self.output_mw - committed_mw, rules.lot_mw)
        for price, trade in zip(self.price.T, trades.T, strict=True):
            if (key := price.tobytes() + trade.tobytes()) not in made:
                at = np.union1d(price, edges[np.isfinite(edges)])
                mw = np.interp(at, price, trade)
                mw = mw.clip(np.where(at > high, 0.0, -np.inf), np.where(at < low, 0.0, np.inf))
                made[key] = sale_curve(at, mw, rules)
            curves.append(made[key])
        return curves


def _whole_lots(trade_mw: Array, lot_mw: float) -> Array:
    """Rounded towards no trade, so that no limit of the asset is passed for the sake of a lot."""
    lots = trade_mw / lot_mw
    return np.round(np.trunc(lots + np.copysign(_DUST_LOTS, lots)) * lot_mw, 9) + 0.0
