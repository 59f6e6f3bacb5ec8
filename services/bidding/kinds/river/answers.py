"""A river's bids and plans as answers, and the last one that was stored."""

from datetime import date
from typing import Any

import numpy as np
import orjson

from services import store
from services.bidding.kinds.river.models.balancing import BalancingBid
from services.bidding.kinds.river.models.day_ahead import DayAheadBid
from services.bidding.kinds.river.models.plan import Plan
from services.bidding.options import Market
from services.bidding.orders import Order, points
from services.engine import Answer, Origin, periods, rounded
from services.market import Array, DeliveryDay, River, stamp

_FAN = (0.05, 0.25, 0.5, 0.75, 0.95)


def question(owner: store.Owner, day: date, market: Market) -> store.AnswerKey:
    return store.AnswerKey(owner.id, day, "bid", {"market": market})


def last_answer(
    connection: store.Connection, owner: store.Owner, day: date, market: Market, origin: Origin | None
) -> Answer | None:
    """The last that was ready in time, or else the last of all."""
    content = None if origin == "replay" else store.last_issued(connection, question(owner, day, market))
    if content is None and origin != "live":
        solved = store.load_job_result(connection, owner.id, market, day)
        content = solved.answer if solved else None
    return None if content is None else orjson.loads(content)


def accepted_mw(bid: Answer, spot: Array) -> Array:
    """What a day-ahead bid sells at these prices. It need not have been served."""
    return Order.read({"day": date.min.isoformat(), "origin": "replay", "currency": "", **bid}).sold_mw(spot)


def day_ahead_answer(bid: DayAheadBid, river: River, day: DeliveryDay, spot: Array) -> Answer:
    sold = np.array([curve.sold_at(prices) for curve, prices in zip(bid.curves, spot.T, strict=True)])
    rows = periods(day, expected_sale_mw=sold @ bid.probability, expected_spot_price=bid.probability @ spot)
    answer = _outcome(bid, river, rows, [points(curve) for curve in bid.curves])
    values = zip(rounded(bid.water_value_per_mwh), rounded(bid.water_value_per_mm3), strict=True)
    for reservoir, (per_mwh, per_mm3) in zip(answer["reservoirs"], values, strict=True):
        reservoir |= {"water_value_per_mwh": per_mwh, "water_value_per_mm3": per_mm3}
    blocks = [
        {
            "start": stamp(block.start),
            "end": stamp(block.end),
            "price": block.price,
            "volume": block.volume_mw,
        }
        for block in bid.blocks
    ]
    worth = bid.value_of_stochastic_solution
    return {
        "value_of_stochastic_solution": None if worth is None else rounded(worth),
        "balancing_foresight": None if bid.balancing_foresight is None else rounded(bid.balancing_foresight),
        "blocks": blocks,
        **answer,
    }


def balancing_answer(bid: BalancingBid, river: River, day: DeliveryDay, committed_mw: Array) -> Answer:
    steps = [
        [
            *({"direction": "up", "price": price, "volume": -mw} for price, mw in up),
            *({"direction": "down", "price": price, "volume": mw} for price, mw in down),
        ]
        for up, down in zip(bid.up, bid.down, strict=True)
    ]
    return _outcome(bid, river, periods(day, commitment_mw=committed_mw)[-len(steps) :], steps)


def plan_answer(plan: Plan, river: River, day: DeliveryDay, committed_mw: Array) -> Answer:
    def parts(kind: str, **arrays: Array) -> list[Answer]:
        return [
            {"id": part.id, **{name: rounded(values[row]) for name, values in arrays.items()}}
            for row, part in enumerate(getattr(river, kind))
        ]

    return {
        "water_used_mwh": rounded(plan.water_used_mwh),
        "periods": periods(day, commitment_mw=committed_mw, production_mw=plan.delivered_mw),
        "plants": parts("plants", discharge_m3s=plan.discharge_m3s, power_mw=plan.power_mw),
        "reservoirs": parts("reservoirs", level_mm3=plan.level_mm3, spill_m3s=plan.spill_m3s),
        "pumps": parts("pumps", flow_m3s=plan.pumped_m3s),
    }


def _outcome(bid: DayAheadBid | BalancingBid, river: River, rows: list[Answer], curves: list[Any]) -> Answer:
    def fan(values: Array) -> dict[str, Any]:
        found = np.quantile(values, _FAN, axis=0, weights=bid.probability, method="inverted_cdf")
        return dict(zip(map(str, _FAN), rounded(found), strict=True))

    return {
        "scenarios": len(bid.probability),
        "expected_profit": rounded(bid.expected_profit),
        "profit_cvar": rounded(bid.cvar),
        "solver": {
            "status": bid.status,
            "gap": None if bid.gap is None or np.isinf(bid.gap) else rounded(bid.gap),
        },
        "periods": [
            {**row, "quantiles": fan(bid.production_mw[:, number]), "points": curves[number]}
            for number, row in enumerate(rows)
        ],
        "reservoirs": [
            {"id": each.id, "level_mm3": fan(bid.level_mm3[:, row])}
            for row, each in enumerate(river.reservoirs)
        ],
    }
