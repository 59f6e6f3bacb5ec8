"""What an order costs and earns on each path of a day, and how bad the worst paths are."""

from dataclasses import dataclass, replace

import numpy as np

from services.bidding.models.curves import cleared_share
from services.bidding.models.merit_order import MeritOrder
from services.bidding.models.request import Objective
from services.market import Array, DeliveryDay, Rules, side_penalties
from services.scenarios.models import Paths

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
    expected_profit: float = 0.0
    """Profit is revenue less the marginal cost of what is produced."""
    profit_var: float = 0.0
    profit_cvar: float = 0.0


@dataclass(frozen=True)
class Exposure:
    """Arrays are (paths, periods of the auction). A bid may have one volume for several periods."""

    rules: Rules
    hours: float
    probability: Array
    production: Array
    """What the plants produce if they all run."""
    spot: Array
    up_penalty: Array
    """The penalties are each side's own, and negative where that side gains."""
    down_penalty: Array
    price_response: float
    """How far the balancing price rises for each MW by which the bid exceeds `usual_mw`."""
    usual_mw: Array | float
    """The bid whose imbalance the paths' prices already hold."""
    cleared: Array | float = 1.0
    """The share of the order that clears. The plants behind the rest stop, so it scales production too."""
    marginal_cost: Array | float = 0.0
    """The marginal cost of the plants that run, per MWh of `production`."""

    @classmethod
    def of(
        cls,
        paths: Paths | None,
        day: DeliveryDay,
        rules: Rules,
        price_response: float = 0.0,
        usual_mw: Array | float = 0.0,
        merit_order: MeritOrder | None = None,
    ) -> "Exposure | None":
        """None where the paths lack production, the spot price or the balancing prices.

        Without a `merit_order` the bid is sold at any price.
        """
        if paths is None or "production" not in paths.series:
            return None
        production = paths.series["production"]
        absent = np.full(production.shape, np.nan)
        prices = {role: paths.series.get(name, absent) for role, name in _PRICES.items()}
        up, down = side_penalties(rules, **prices, least=0.0, two_sided=rules.two_sided)
        if np.isnan(up + down + production).any():
            return None
        hours, spot = day.minutes / 60, prices["spot"]
        exposure = cls(rules, hours, paths.probability, production, spot, up, down, price_response, usual_mw)
        if merit_order is None:
            return exposure
        cleared, marginal_cost = np.zeros((2, *spot.shape))
        for cost, share in zip(merit_order.costs[:, None], merit_order.shares, strict=True):
            running = share * cleared_share(cost, spot, rules)[0]
            cleared += running
            marginal_cost += cost * running
        return replace(exposure, cleared=cleared, marginal_cost=marginal_cost)

    def perfect_gain(self, objective: Objective) -> Array:
        """The revenue or profit (paths, periods), had the bid been the production. For `cost` it is zero."""
        margin = self.spot * self.cleared - (self.marginal_cost if objective == "profit" else 0.0)
        return margin * self.production * self.hours * (objective != "cost")

    def costs(self, bid_mw: Array) -> tuple[Array, Array]:
        """The imbalance cost (paths, bid periods) and its slope in the bid, in which it is convex."""
        size = self.production.shape[1] // len(bid_mw)
        volume = np.repeat(bid_mw, size)
        deficit, up, down = volume - self.production, self.up_penalty, self.down_penalty
        short = deficit > 0
        steepening: Array | float = 0.0
        if self.price_response:
            response = self.price_response * self.cleared
            shift = response * (volume - self.usual_mw)
            # Where a side can gain, both prices follow the system. Elsewhere each stops at the spot price.
            follows = (self.rules.settlement == "single") | (up < 0) | (down < 0)
            spread, both = up - down + shift, np.minimum(up, down)
            up = np.where(follows, up + shift, both + np.maximum(spread, 0.0))
            down = np.where(follows, down - shift, both + np.maximum(-spread, 0.0))
            steepening = response * deficit * (follows | (short == (spread > 0)))
        fee = self.rules.imbalance_fee
        rate = np.where(short, up + fee, -fee - down)
        cost, slope = (
            (part * self.cleared).reshape(len(part), -1, size).sum(axis=2) * self.hours
            for part in (rate * deficit, rate + steepening)
        )
        return cost, slope

    def risk(self, bid_mw: Array, alpha: float) -> Risk:
        """The mean, VaR and CVaR of the day's imbalance cost, revenue and profit."""
        cost = self.costs(bid_mw)[0].sum(axis=1)
        revenue = self._gain(self.perfect_gain("revenue").sum(axis=1) - cost, alpha)
        mean_cost, cost_tail = float(self.probability @ cost), tail(cost, self.probability, alpha)
        profit = self._gain(self.perfect_gain("profit").sum(axis=1) - cost, alpha)
        return Risk(alpha, revenue[0], mean_cost, *cost_tail, *revenue[1:], *profit)

    def _gain(self, gain: Array, alpha: float) -> tuple[float, float, float]:
        lost_var, lost_cvar = tail(-gain, self.probability, alpha)
        return float(self.probability @ gain), -lost_var, -lost_cvar


def tail(loss: Array, probability: Array, alpha: float) -> tuple[float, float]:
    """VaR, the least loss that is exceeded with a chance of at most `alpha`, and CVaR, that tail's mean."""
    worst_first = np.argsort(-loss)
    edge = np.searchsorted(np.cumsum(probability[worst_first]), alpha + 1e-12)
    var = float(loss[worst_first[min(int(edge), len(loss) - 1)]])
    return var, var + float(probability @ np.maximum(loss - var, 0.0)) / alpha
