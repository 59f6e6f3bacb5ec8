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


@dataclass(frozen=True)
class Response:
    """Weekly energy that is linear in the price, between bounds."""

    at_zero: Array
    slope: float
    least: float
    most: float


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
    prices makes it their mean. Returns that shift.
    """
    scale = week.normals.price_scales["spot_price"]
    feedback = -filling_effect * scale * sum(response.slope for response in responses.values())
    level, shift = at_empty + filling_effect * week.before["reservoir_gwh"], 0.0
    for _ in range(_MOST_STEPS):
        level = level.clip(-_WIDEST, _WIDEST)
        if not np.isnan(forward_price):
            step = _shift_to_mean(level, forward_price / scale)
            level, shift = level + step, shift + step
        price = scale * np.sinh(level)
        week.now["spot_price"] = price
        for name, response in responses.items():
            week.now[name] = (response.at_zero + response.slope * price).clip(response.least, response.most)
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


def _shift_to_mean(level: Array, mean: float) -> float:
    """The shift at which sinh(level + shift) has this mean: a quadratic in exp(shift)."""
    up, down = np.exp(level).mean(), np.exp(-level).mean()
    return float(np.arcsinh(mean / np.sqrt(up * down)) + np.log(down / up) / 2)


def _balances(week: Drivers) -> dict[str, Array]:
    """Hydro meets what demand is left while there is water, and what the reservoir cannot hold is spilled."""
    now, terms = week.now, {}
    inflow = "inflow_gwh" if "inflow_gwh" in now else "net_inflow_gwh"
    water = week.before["reservoir_gwh"] + now[inflow]
    if "water_loss_gwh" in now:
        terms["water_loss_gwh"] = np.minimum(now["water_loss_gwh"], water)
        water = water - terms["water_loss_gwh"]
    elif water.min() < 0:
        terms[inflow] = np.maximum(now[inflow], -week.before["reservoir_gwh"])
        water = np.maximum(water, 0)
    if "consumption_gwh" in now:
        demand = residual_demand(now)
        terms["curtailed_gwh"] = np.maximum(-demand, 0)
        terms["shortage_gwh"] = np.maximum(demand - water, 0)
        terms["hydro_gwh"] = np.minimum(np.maximum(demand, 0), water)
    elif "hydro_gwh" in now:
        terms["hydro_gwh"] = np.minimum(now["hydro_gwh"], water)
    water = water - terms.get("hydro_gwh", 0)
    terms["reservoir_gwh"] = np.minimum(water, week.normals.capacity_gwh)
    terms["spill_gwh"] = water - terms["reservoir_gwh"]
    return terms
