"""A served bid of volumes as an order, with a step at each marginal cost."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from services import store
from services.bidding.models.curves import stepped_curve
from services.bidding.orders import Order, assumed_limit_notices, points
from services.engine import Answer
from services.market import Array, Rules
from services.notices import Notice, notices_of


def stepped_order(owner: store.Owner, bid: Answer) -> Order:
    """The curves for exactly the volumes that `bid` has, so an order and its bid on record agree."""
    rules, costs = order_rules(bid, owner), np.array([step["marginal_cost"] for step in steps_of(bid, owner)])
    volumes = [tuple(steps) for steps in offered_mw(bid).T.tolist()]
    curves = {steps: stepped_curve(np.array(steps), costs, rules) for steps in set(volumes)}
    notices = notices_of(bid) + assumed_limit_notices(owner.area, date.fromisoformat(bid["day"]))
    if any(sum(steps) + curve.volume[-1] > rules.lot_mw / 2 for steps, curve in curves.items()):
        is_empty = not any(curve.volume.any() for curve in curves.values())
        sells = "sells nothing" if is_empty else "leaves out a part of the bid"
        said = f"The marginal cost is not below the price cap, so this order {sells}. Check `marginal_cost`."
        notices.append(Notice.warning("marginal_cost_above_cap", said))
    rows = [
        period | {"points": points(curves[steps])}
        for period, steps in zip(bid["periods"], volumes, strict=True)
    ]
    return replace(Order.read(bid | {"periods": rows}), notices=notices)


def steps_of(bid: Answer, owner: store.Owner) -> list[dict[str, Any]]:
    """A served bid's `steps`. One that was recorded without them has one, at the asset's present cost."""
    assert owner.asset is not None
    plants = list(owner.asset.members) or [owner.name]
    return bid.get("steps") or [{"marginal_cost": owner.asset.marginal_cost, "assets": plants}]


def offered_mw(bid: Answer, *, point_forecast: bool = False) -> Array:
    """A served bid, or the point forecast that came with it, as (steps, periods)."""
    steps, whole = (
        ("point_forecast_steps_mw", "point_forecast_mw") if point_forecast else ("steps_mw", "bid_mw")
    )
    return np.array([period.get(steps) or [period[whole]] for period in bid["periods"]], dtype=float).T


def order_rules(bid: Answer, owner: store.Owner) -> Rules:
    """The rules of a served bid's day, with the limits, tick and lot that held when it was served."""
    served = {name: value for name, value in bid.get("order_rules", {}).items() if value is not None}
    return replace(owner.area.rules(date.fromisoformat(bid["day"])), **served)
