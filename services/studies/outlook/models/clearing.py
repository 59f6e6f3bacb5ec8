"""One week on every path: the price, the output that responds to it, and the reservoir, solved together."""

from dataclasses import dataclass

import numpy as np

from services.errors import InvalidInput
from services.market import Array
from services.studies.outlook.models.drivers import Drivers
from services.studies.outlook.models.history import residual_demand

_TOLERANCE = 1e-6
_MOST_STEPS = 200
_WIDEST = 8.0  # On the asinh scale: about 750 times the median price.
_FULLNESS_RATE = 13.3
"""How fast the inflow that cannot be stored grows as the reservoirs fill. It is the paper's figure."""
_SCARCITY_SCALES = 10  # The turbine limit lifts the price to at most about five times its median.
_HALVINGS = 24


@dataclass(frozen=True)
class Response:
    """Weekly energy that is linear in the price, between bounds."""

    at_zero: Array
    slope: float
    least: float
    most: float

    def at(self, price: Array) -> Array:
        """The energy on each path at its price."""
        return np.asarray((self.at_zero + self.slope * price).clip(self.least, self.most))


def clear_week(
    week: Drivers,
    at_empty: Array,
    filling_effect: Array,
    responses: dict[str, Response],
    forward_price: float,
) -> float:
    """Solves compressed price = at_empty + filling_effect x reservoir, and writes the outcome to `week.now`.

    A higher price saves water, which lowers the price, so there is one solution. The steps are Newton's, with
    the slope that holds when no bound binds. Unless `forward_price` is NaN, one shift of all the compressed
    prices makes it their mean. Returns that shift. Otherwise the price leaves the value of water where hydro
    is at its turbine limit, or has unregulated inflow to sell.
    """
    scale = week.normals.price_scales["spot_price"]
    feedback = -filling_effect * scale * sum(response.slope for response in responses.values())
    level, shift = at_empty + filling_effect * week.before["reservoir_gwh"], 0.0
    lowest, highest = _price_bounds(week, responses) if np.isnan(forward_price) else (-np.inf, np.inf)
    for _ in range(_MOST_STEPS):
        level = level.clip(-_WIDEST, _WIDEST)
        if not np.isnan(forward_price):
            step = _shift_to_mean(level, forward_price / scale)
            level, shift = level + step, shift + step
        price = np.clip(scale * np.sinh(level), lowest, highest)
        week.now["spot_price"] = price
        for name, response in responses.items():
            week.now[name] = response.at(price)
        balances = _balances(week)
        error = (at_empty + shift + filling_effect * balances["reservoir_gwh"]).clip(
            -_WIDEST, _WIDEST
        ) - level
        if np.abs(error).max() < _TOLERANCE:
            week.now.update(balances)
            return shift
        level = level + error / (1 + feedback * np.hypot(1, price / scale))
    raise InvalidInput(
        f"The price and the reservoir did not converge in the week of {week.monday[0]}.",
        mend="Check that all energy is in GWh, and that the forward prices are in the spot price's unit.",
    )


def _price_bounds(week: Drivers, responses: dict[str, Response]) -> tuple[Array | float, Array | float]:
    """Below the first price hydro cannot meet the demand left, and above the second it must produce more.

    Water is spilled rather than sold below zero, and demand goes unmet rather than pay any price.
    """
    if not responses:
        return -np.inf, np.inf
    ceiling = _SCARCITY_SCALES * week.normals.price_scales["spot_price"]
    fixed = residual_demand({name: values for name, values in week.now.items() if name not in responses})

    def left(price: Array) -> Array:
        return np.asarray(fixed - sum(response.at(price) for response in responses.values()))

    def price_leaving(hydro: Array | float) -> Array:
        price = np.full(len(fixed), ceiling / 2)
        for halving in range(2, _HALVINGS):
            price += np.where(left(price) > hydro, ceiling, -ceiling) / 2**halving
        return price

    limit, must_run = week.normals.turbine_gwh, np.minimum(_unregulated(week), week.normals.turbine_gwh)
    is_short, is_long = left(np.zeros(1)) > limit, (must_run > 0) & (left(np.full(1, ceiling)) < must_run)
    return (
        np.where(is_short, price_leaving(limit), -np.inf) if is_short.any() else -np.inf,
        np.where(is_long, price_leaving(must_run), np.inf) if is_long.any() else np.inf,
    )


def _unregulated(week: Drivers) -> Array:
    """The inflow that must be used or spilled at once: a fixed share, and more as the reservoirs fill."""
    share, opening = week.normals.unregulated_share, week.before["reservoir_gwh"]
    if share is None:
        return np.zeros(len(opening))
    overflowing = np.exp(-_FULLNESS_RATE * (1 - opening / week.normals.capacity_gwh))
    return np.asarray(week.now["inflow_gwh"] * (share + (1 - share) * overflowing))


def _shift_to_mean(level: Array, mean: float) -> float:
    """The shift at which sinh(level + shift) has this mean: a quadratic in exp(shift)."""
    up, down = np.exp(level).mean(), np.exp(-level).mean()
    return float(np.arcsinh(mean / np.sqrt(up * down)) + np.log(down / up) / 2)


def _balances(week: Drivers) -> dict[str, Array]:
    """Hydro meets what demand is left while water and turbines last. What cannot be stored is spilled."""
    now, terms = week.now, {}
    inflow = "inflow_gwh" if "inflow_gwh" in now else "net_inflow_gwh"
    water = week.before["reservoir_gwh"] + now[inflow]
    if "water_loss_gwh" in now:
        terms["water_loss_gwh"] = np.minimum(now["water_loss_gwh"], water)
        water = water - terms["water_loss_gwh"]
    elif water.min() < 0:
        terms[inflow] = np.maximum(now[inflow], -week.before["reservoir_gwh"])
        water = np.maximum(water, 0)
    most = np.minimum(water, week.normals.turbine_gwh)
    if "consumption_gwh" in now:
        demand = residual_demand(now)
        terms["curtailed_gwh"] = np.maximum(-demand, 0)
        terms["shortage_gwh"] = np.maximum(demand - most, 0)
        terms["hydro_gwh"] = np.minimum(np.maximum(demand, 0), most)
    elif "hydro_gwh" in now:
        terms["hydro_gwh"] = np.minimum(now["hydro_gwh"], most)
    water = water - terms.get("hydro_gwh", 0)
    passing = np.clip(_unregulated(week) - terms.get("hydro_gwh", 0), 0, water)
    terms["reservoir_gwh"] = np.minimum(water - passing, week.normals.capacity_gwh)
    terms["spill_gwh"] = water - terms["reservoir_gwh"]
    return terms
