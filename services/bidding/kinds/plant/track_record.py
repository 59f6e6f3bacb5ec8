"""What the orders that were served before their gates earned."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import date
from functools import partial

import numpy as np

from services.bidding.kinds.plant.orders import offered_mw, order_rules, steps_of
from services.bidding.orders import Order
from services.engine import Answer
from services.evaluation import (
    LEAST_MWH,
    DayOutcome,
    Outcomes,
    PlantOutcome,
    curtailment_notices,
    judge,
)
from services.market import Array
from services.notices import Notice

SUBMITTED, APPROVED = "submitted", "approved"
_Orders = dict[date, tuple[Answer, Array]]
"""By day, a served bid and the volumes to settle on its terms, as (steps, periods)."""


def settle_served(
    bids: Mapping[str, Mapping[date, Answer]],
    submitted: Mapping[date, Array],
    outcomes: Outcomes,
    approved: Mapping[date, Order],
) -> tuple[dict[str, Answer], list[Notice]]:
    """Each strategy's figures against the point forecast that was served with it, and what to say of them."""
    orders = {
        name: {day: (bid, offered_mw(bid)) for day, bid in served.items()} for name, served in bids.items()
    }
    # The default's bid comes last, and so stands for its day.
    by_name = sorted(bids.items(), key=lambda item: item[0] == "recommended")
    usual = dict(sorted({day: bid for _, served in by_name for day, bid in served.items()}.items()))
    if submitted:
        # Only a single plant takes posts, so this order has one step.
        orders[SUBMITTED] = {day: (bid, submitted[day][None]) for day, bid in usual.items()}
    days = [_under(outcomes, day, bid) for day, bid in usual.items()]
    notices = curtailment_notices(sum(day.total(day.curtailed_mw) for day in days))
    if (unsold_mwh := sum(day.total(day.unsold_mw) for day in days)) >= LEAST_MWH:
        said = (
            f"{unsold_mwh:,.0f} MWh were produced though the order did not clear, and are settled as a "
            "surplus. Stop the plant at such prices, or lower its `marginal_cost`."
        )
        notices.append(Notice.warning("ran_while_uncleared", said))
    strategies = {name: _settled(served, outcomes) for name, served in orders.items()}
    # An override can have limit prices of its own, so an approved order is cleared on its own curves.
    if cleared := {
        day: (bid, approved[day].sold_mw(outcomes.get(day, "spot_price"))[None])
        for day, bid in usual.items()
        if day in approved
    }:
        strategies[APPROVED] = _settled(cleared, outcomes, is_cleared=True)
    return strategies, notices


def _settled(orders: _Orders, outcomes: Outcomes, *, is_cleared: bool = False) -> Answer:
    days, sums, left_out = [], [], 0
    for day, (bid, steps_mw) in orders.items():
        periods, point_mw = len(outcomes.owner.area.day(day)), offered_mw(bid, point_forecast=True)
        if periods % steps_mw.shape[1] or periods % point_mw.shape[1]:
            left_out += periods  # The day's resolution was changed afterwards.
            continue
        outcome = _under(outcomes, day, bid).shared_by(steps_mw.sum(axis=0), point_mw.sum(axis=0))
        left_out += int((~outcome.counted).sum())
        if outcome.counted.any():
            costs = np.array([step["marginal_cost"] for step in steps_of(bid, outcomes.owner)])
            (point,) = outcome.settle_orders(costs, [point_mw])
            own = outcome.settle(steps_mw[0]) if is_cleared else outcome.settle_orders(costs, [steps_mw])[0]
            days.append(day)
            sums.append([*vars(own).values(), point.imbalance_cost])
    revenue, cost, volume, production_cost, point_cost = np.reshape(sums, (-1, 5)).T
    return {
        **asdict(judge(cost, point_cost)),
        "revenue": float(revenue.sum()),
        "profit": float((revenue - production_cost).sum()),
        "imbalance_cost": float(cost.sum()),
        "imbalance_mwh": float(volume.sum()),
        "periods_left_out": left_out,
        "cumulative_saving": [
            {"day": day, "saving": round(saving, 2)}
            for day, saving in zip(days, (point_cost - cost).cumsum().tolist(), strict=True)
        ],
    }


def _under(outcomes: Outcomes, day: date, bid: Answer) -> DayOutcome:
    """The day on the terms of a served bid. The meter is a fact, so no plant is taken to have stopped."""
    grid, steps = outcomes.owner.area.day(day), steps_of(bid, outcomes.owner)
    costs = {name: step["marginal_cost"] for step in steps for name in step["assets"]}
    plants = [
        PlantOutcome(
            costs.get(name, steps[0]["marginal_cost"]),  # It may have joined the portfolio since.
            *(history.values(series, grid, outcomes.now) for series in ("production", "curtailed")),
        )
        for name, history in outcomes.of_plants.items()
    ]
    market = DayOutcome.in_area(outcomes.owner.area, day, partial(outcomes.get, day))
    return replace(market, rules=order_rules(bid, outcomes.owner)).with_plants(plants, stopping=False)
