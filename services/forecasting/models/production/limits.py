"""What the desk has said that an asset can deliver, and in which periods it was held back. In MW."""

from datetime import date

import numpy as np

from services.engine.models import View
from services.forecasting.models.production.supplied import SuppliedForecast
from services.market import Array

SLIGHT_DERATING = 0.1
"""A farm nearly always has a turbine down. Up to this share of its capacity, that is ordinary operation."""


def available(view: View, day: date) -> Array:
    """The most that a plant can deliver in each period: `available`, or else the capacity."""
    capacity = view.capacity(day)
    return view.periods_or("available", day, capacity).clip(0, capacity)


def share_of_available(view: View, day: date, production: Array) -> Array:
    """Production as a share of what was available, which is what a forecast from the weather is scaled by."""
    most = available(view, day)
    return (production / np.where(most > 0, most, np.nan)).clip(0, 1)


def deliverable(view: View, day: date) -> Array:
    """What is `available`, and nothing in a posted stop. A portfolio has the sum of its members'."""
    if view.members:
        return np.sum([deliverable(view.of_member(member), day) for member in view.members], axis=0)
    return np.where(SuppliedForecast.read(view, day, view.capacity(day)).stopped, 0.0, available(view, day))


def held_back(view: View, day: date, expected: Array) -> Array:
    """The periods in which an outage, a curtailment or the price may have kept output below `expected`.

    The output itself plays no part. Leaving out only the periods that reached a cap would keep the low ones.
    """
    assert view.asset is not None
    capacity, most = view.capacity(day), available(view, day)
    margin = SLIGHT_DERATING * capacity
    capped = (most < capacity - margin) | ((most < capacity) & (expected > most - margin))
    curtailed = view.periods_or("curtailed", day, 0.0) > 0
    # An order sells only above the marginal cost.
    return capped | curtailed | (view.periods("spot_price", day) <= view.asset.marginal_cost)
