"""A served bid as an order. Gatebid never submits one."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from services import store
from services.bidding import Curve, step_curve
from services.errors import InvalidInput
from services.pipeline.answers import Answer


def order_from(bid: Answer, owner: store.Owner) -> Answer:
    """The curves for exactly the volumes that `bid` has, so an order and its bid on record agree."""
    assert owner.asset is not None
    if "market" in bid:
        kept = ("day", "origin", "market", "currency", "warnings", "blocks")
        rows = [{name: period[name] for name in ("start", "end", "points")} for period in bid["periods"]]
        order = {name: bid[name] for name in kept if name in bid}
        if bid.get("blocks"):
            order["warnings"] = [*bid["warnings"], "This order also has `blocks`, which only its JSON shows."]
        return {**order, "periods": rows}
    rules, cost = owner.area.rules(date.fromisoformat(bid["day"])), owner.asset.marginal_cost
    curves = {
        volume: step_curve(volume, cost, rules) for volume in {period["bid_mw"] for period in bid["periods"]}
    }
    warnings = list(bid["warnings"])
    if any(volume and not curve.volume.any() for volume, curve in curves.items()):
        warnings.append("The marginal cost is not below the price cap, so this order sells nothing.")
    return {
        **{name: bid[name] for name in ("day", "origin", "strategy", "currency")},
        "warnings": warnings,
        "periods": [
            {"start": period["start"], "end": period["end"], "points": points(curves[period["bid_mw"]])}
            for period in bid["periods"]
        ],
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
