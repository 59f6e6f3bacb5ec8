"""A served bid of volumes as an order, with a step at each marginal cost."""

from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np

from services import store
from services.bidding.models.curves import cleared_share, stepped_curve
from services.bidding.orders import Order, OrderPeriod
from services.engine import Answer
from services.market import Array, Rules
from services.notices import Notice, notices_of


def stepped_order(owner: store.Owner, bid: Answer) -> Order:
    """The curves for exactly the volumes that `bid` has, so an order and its bid on record agree."""
    rules, costs = order_rules(bid, owner), tuple(step["marginal_cost"] for step in steps_of(bid, owner))
    steps_mw = offered_mw(bid)
    prices, shares = _step_corners(costs, rules)
    volumes = np.round(-np.rint(steps_mw.T @ shares / rules.lot_mw) * rules.lot_mw, 9) + 0.0
    notices = notices_of(bid)
    if (steps_mw.sum(axis=0) + volumes[:, -1] > rules.lot_mw / 2).any():
        sells = "leaves out a part of the bid" if volumes.any() else "sells nothing"
        said = f"The marginal cost is not below the price cap, so this order {sells}. Check `marginal_cost`."
        notices.append(Notice.warning("marginal_cost_above_cap", said))
    # As in `sale_curve`, a point that only continues a flat stretch is dropped.
    bends = np.ones(volumes.shape, dtype=bool)
    bends[:, 1:-1] = (volumes[:, 1:-1] != volumes[:, :-2]) | (volumes[:, 1:-1] != volumes[:, 2:])
    periods = [
        OrderPeriod(
            period["start"],
            period["end"],
            [
                {"price": price, "volume": volume}
                for price, volume in compress(zip(prices, own, strict=True), kept)
            ],
            period["bid_mw"],
        )
        for period, own, kept in zip(bid["periods"], volumes.tolist(), bends.tolist(), strict=True)
    ]
    return replace(Order.read(bid | {"periods": []}), periods=periods, notices=notices)


@lru_cache(maxsize=1024)
def _step_corners(costs: tuple[float, ...], rules: Rules) -> tuple[list[float], Array]:
    """The prices at which any curve with these steps can bend, and each step's share sold at each.

    Only the volumes differ between periods, so the auction's rules are checked once and not for each.
    """
    prices = stepped_curve(np.full(len(costs), rules.lot_mw), np.array(costs), rules).price
    return prices.tolist(), cleared_share(np.array(costs), prices, rules)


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
