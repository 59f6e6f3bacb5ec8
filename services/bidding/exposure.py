"""What a bid costs and earns on each path of a day, and how bad the worst paths are."""

from dataclasses import dataclass

import numpy as np

from services.market import Array, DeliveryDay, Rules, penalties, unit_costs
from services.scenarios import Paths

_PRICES = {"spot": "spot_price", "up": "up_price", "down": "down_price", "imbalance": "imbalance_price"}


@dataclass(frozen=True)
class Risk:
    """Sums over the day, in the area's currency. Costs are losses: more is worse. Revenues are gains."""

    alpha: float
    expected_revenue: float
    expected_imbalance_cost: float
    cost_var: float
    cost_cvar: float
    revenue_var: float
    revenue_cvar: float


@dataclass(frozen=True)
class Exposure:
    """Arrays are (paths, periods of the auction). A bid may have one volume for several periods."""

    rules: Rules
    hours: float
    probability: Array
    production: Array
    spot: Array
    up_penalty: Array
    down_penalty: Array
    price_response: float
    """How far the balancing price rises for each MW by which the bid exceeds `usual_mw`."""
    usual_mw: Array | float
    """The bid whose imbalance the paths' prices already hold."""

    @classmethod
    def of(
        cls,
        paths: Paths | None,
        day: DeliveryDay,
        rules: Rules,
        price_response: float = 0.0,
        usual_mw: Array | float = 0.0,
    ) -> "Exposure | None":
        """None where the paths lack production, the spot price or the balancing prices."""
        if paths is None or "production" not in paths.series:
            return None
        production = paths.series["production"]
        absent = np.full(production.shape, np.nan)
        prices = {role: paths.series.get(name, absent) for role, name in _PRICES.items()}
        up, down = penalties(rules, **prices, least=0.0)
        if np.isnan(up + down + production).any():
            return None
        hours, spot = day.minutes / 60, prices["spot"]
        return cls(rules, hours, paths.probability, production, spot, up, down, price_response, usual_mw)

    @property
    def perfect_revenue(self) -> Array:
        """Of each path, had the bid been its production."""
        return (self.spot * self.production).sum(axis=1) * self.hours

    def costs(self, bid_mw: Array) -> tuple[Array, Array]:
        """The imbalance cost (paths, bid periods) and its slope in the bid, in which it is convex."""
        size = self.production.shape[1] // len(bid_mw)
        volume = np.repeat(bid_mw, size)
        deficit, up, down = volume - self.production, self.up_penalty, self.down_penalty
        short = deficit > 0
        steepening: Array | float = 0.0
        if self.price_response:
            spread, both = up - down + self.price_response * (volume - self.usual_mw), np.minimum(up, down)
            up, down = both + np.maximum(spread, 0.0), both + np.maximum(-spread, 0.0)
            felt = (self.rules.settlement == "single") | (short == (spread > 0))
            steepening = self.price_response * deficit * felt
        deficit_cost, surplus_cost = unit_costs(self.rules, up_penalty=up, down_penalty=down)
        rate = np.where(short, deficit_cost, -surplus_cost)
        cost, slope = (
            part.reshape(len(part), -1, size).sum(axis=2) * self.hours
            for part in (rate * deficit, rate + steepening)
        )
        return cost, slope

    def risk(self, bid_mw: Array, alpha: float) -> Risk:
        cost = self.costs(bid_mw)[0].sum(axis=1)
        revenue = self.perfect_revenue - cost
        cost_var, cost_cvar = tail(cost, self.probability, alpha)
        lost_var, lost_cvar = tail(-revenue, self.probability, alpha)
        means = float(self.probability @ revenue), float(self.probability @ cost)
        return Risk(alpha, *means, cost_var, cost_cvar, -lost_var, -lost_cvar)


def tail(loss: Array, probability: Array, alpha: float) -> tuple[float, float]:
    """VaR, the least loss that is exceeded with a chance of at most `alpha`, and CVaR, that tail's mean."""
    worst_first = np.argsort(-loss)
    edge = np.searchsorted(np.cumsum(probability[worst_first]), alpha + 1e-12)
    var = float(loss[worst_first[min(int(edge), len(loss) - 1)]])
    return var, var + float(probability @ np.maximum(loss - var, 0.0)) / alpha
