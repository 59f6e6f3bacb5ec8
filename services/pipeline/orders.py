"""A served bid as an order. Gatebid never submits one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from services import store
from services.bidding import Curve, stepped_curve
from services.errors import InvalidInput
from services.market import Array, Rules
from services.notices import Notice, notice_fields, notices_of
from services.pipeline.answers import Answer


def order_from(bid: Answer, owner: store.Owner) -> Answer:
    """The curves for exactly the volumes that `bid` has, so an order and its bid on record agree."""
    if "market" in bid:
        return _river_order(bid)
    rules, costs = order_rules(bid, owner), np.array([step["marginal_cost"] for step in steps_of(bid, owner)])
    volumes = [tuple(steps) for steps in offered_mw(bid).T.tolist()]
    curves = {steps: stepped_curve(np.array(steps), costs, rules) for steps in set(volumes)}
    notices = notices_of(bid)
    if any(sum(steps) + curve.volume[-1] > rules.lot_mw / 2 for steps, curve in curves.items()):
        is_empty = not any(curve.volume.any() for curve in curves.values())
        sells = "sells nothing" if is_empty else "leaves out a part of the bid"
        said = f"The marginal cost is not below the price cap, so this order {sells}. Check `marginal_cost`."
        notices.append(Notice.warning("marginal_cost_above_cap", said))
    return {
        **{name: bid[name] for name in ("day", "origin", "strategy", "currency")},
        **notice_fields(notices),
        "periods": [
            {"start": period["start"], "end": period["end"], "points": points(curves[steps])}
            for period, steps in zip(bid["periods"], volumes, strict=True)
        ],
    }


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


def _river_order(bid: Answer) -> Answer:
    notices = notices_of(bid)
    if bid.get("blocks"):
        said = "This order also has `blocks`, which only its JSON shows."
        notices.append(Notice.info("order_has_blocks", said))
    return {
        **{name: bid[name] for name in ("day", "origin", "market", "currency", "blocks") if name in bid},
        **notice_fields(notices),
        "periods": [{name: period[name] for name in ("start", "end", "points")} for period in bid["periods"]],
    }


def points(curve: Curve) -> list[dict[str, float]]:
    pairs = zip(curve.price.tolist(), curve.volume.tolist(), strict=True)
    return [{"price": price, "volume": volume} for price, volume in pairs]


def nord_pool_curves(order: Answer, contract_ids: Sequence[str]) -> list[dict[str, Any]]:
    """Contract ids come from the auction, one for each period in order. They are never guessed."""
    periods = order["periods"]
    if order.get("market") == "balancing" or order.get("blocks"):
        mend = "Use the plain order, or solve a day-ahead bid without `blocks`."
        raise InvalidInput(
            "A curve order holds neither blocks nor balancing bids.", field="market", mend=mend
        )
    if len(contract_ids) != len(periods) or len(set(contract_ids)) != len(periods):
        cause = f"The order has {len(periods)} periods, which need as many different contract ids."
        mend = f"Give the auction's id for each period, in order from {periods[0]['start']}."
        raise InvalidInput(cause, field="contract_ids", mend=mend)
    return [
        {"contractId": contract, "curvePoints": period["points"]}
        for contract, period in zip(contract_ids, periods, strict=True)
    ]
