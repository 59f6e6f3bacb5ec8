"""A battery's day-ahead bid as it is served, and the notices of what a schedule cannot keep."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from services.bidding.kinds.battery.models.conditions import DUST, Conditions
from services.bidding.kinds.battery.models.program import Aversion
from services.bidding.kinds.battery.models.schedule import best_schedule
from services.bidding.kinds.battery.models.spreads import Spread, best_spreads, needed_schedule
from services.bidding.kinds.battery.outlook import PriceOutlook
from services.bidding.models import Alpha, price_limits, sale_curve, tail
from services.bidding.options import SCENARIOS
from services.bidding.orders import points
from services.engine import Answer, periods, rounded
from services.errors import InvalidInput
from services.market import Array, DeliveryDay, Rules, stamp, stamps
from services.notices import Notice, notice_fields


class BatteryChoice(BaseModel):
    """The options of a battery's bid. Only a backtest has `yesterday`, a schedule on the last prices."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    strategy: Literal["recommended", "point", "cvar", "yesterday"] = "recommended"
    risk_aversion: float = Field(0.5, ge=0, le=1)
    alpha: Alpha = 0.05
    scenarios: int = Field(SCENARIOS, ge=10, le=2000)
    seed: int = Field(0, ge=0, lt=2**32)

    def check(self) -> None:
        """Refuse a risk aversion that the strategy would ignore."""
        if self.strategy != "cvar" and self.risk_aversion != BatteryChoice().risk_aversion:
            cause, mend = (
                f"The strategy `{self.strategy}` takes no `risk_aversion`.",
                "Ask for strategy=cvar.",
            )
            raise InvalidInput(cause, field="risk_aversion", mend=mend)


@dataclass(frozen=True)
class Plan:
    """What is bid: a schedule at any price, and spreads that clear only if they pay."""

    conditions: Conditions
    price: Array
    """The prices that it was made for."""
    base_mw: Array
    spreads: Sequence[Spread] = ()

    def net_mw(self, price: Array) -> Array:
        """The battery's schedule once the auction has cleared at these prices, the last axis by period."""
        net = np.broadcast_to(self.base_mw, price.shape)
        for spread in self.spreads:
            added = spread.net_mw(len(self.base_mw))
            net = net + added * (self.conditions.profit(added, price).sum(axis=-1, keepdims=True) >= 0)
        return net

    def profit(self, price: Array) -> Array:
        """The day's profit at these prices, or on each path of them."""
        return self.conditions.profit(self.net_mw(price), price).sum(axis=-1)


def plan_for(conditions: Conditions, price: Array, aversion: Aversion | None = None) -> Plan:
    """The bid for these expected prices, in the kind of order that the battery's settings ask for."""
    if not conditions.battery.spread_blocks:
        return Plan(conditions, price, best_schedule(conditions, price, aversion))
    if aversion is not None:
        mend = "Leave out `strategy`, or set the battery's `spread_blocks` to 0."
        cause = "A spread clears only if it pays, so it has no loss for `cvar` to guard against."
        raise InvalidInput(cause, field="strategy", mend=mend)
    base = needed_schedule(conditions, price)
    return Plan(
        conditions, price, base, best_spreads(conditions, base, price, conditions.battery.spread_blocks)
    )


def chosen_plan(conditions: Conditions, outlook: PriceOutlook, choice: BatteryChoice) -> Plan:
    """The plan of a strategy that rests on the forecast. Served and backtested bids both come from here."""
    if choice.strategy == "point":
        return plan_for(conditions, outlook.forecast.point)
    if choice.strategy != "cvar":
        return plan_for(conditions, outlook.expected)
    aversion = Aversion(outlook.paths(choice.scenarios, choice.seed), choice.risk_aversion, choice.alpha)
    return plan_for(conditions, outlook.expected, aversion)


def bid_answer(
    plan: Plan, outlook: PriceOutlook, choice: BatteryChoice, grid: DeliveryDay, rules: Rules
) -> Answer:
    """The fields of the bid. Its profit is measured on other paths than any that it was chosen on."""
    conditions, net = plan.conditions, plan.net_mw(plan.price)
    sale, columns = net + conditions.plant_mw(net, plan.price), schedule_columns(conditions, net, plan.price)
    rows = periods(grid, bid_mw=sale, expected_price=outlook.expected, **columns)
    if rules.price_floor is not None and rules.price_cap is not None:
        prices, sales = sale_steps(conditions, plan.base_mw, rules)
        for row, mw in zip(rows, sales.T, strict=True):
            row["points"] = points(sale_curve(prices, mw, rules))
    profits = plan.profit(outlook.paths(choice.scenarios, (choice.seed + 1) % 2**32))
    var, cvar = tail(-profits, np.full(len(profits), 1 / len(profits)), choice.alpha)
    levels = (0.05, 0.25, 0.5, 0.75, 0.95)
    return {
        "strategy": choice.strategy,
        "currency": outlook.asset.area.currency,
        "start_level_mwh": rounded(conditions.start_mwh),
        "cycles": rounded(conditions.drawn(net) / conditions.battery.energy_mwh),
        "expected_profit": round(float(profits.mean()), 2),
        "profit_quantiles": {f"{level:g}": round(float(np.quantile(profits, level)), 2) for level in levels},
        "profit_var": round(-var, 2) + 0.0,
        "profit_cvar": round(-cvar, 2) + 0.0,
        **({"blocks": spread_blocks(plan, grid, rules)} if plan.spreads else {}),
        **notice_fields([*outlook.forecast.warnings, *unkept_limits(conditions, plan.base_mw, grid.starts)]),
        "periods": rows,
    }


def schedule_columns(conditions: Conditions, net_mw: Array, price: Array) -> dict[str, Array]:
    """What a bid of any market says of a schedule, beside the volume that it trades."""
    columns = {"level_mwh": conditions.levels(net_mw)}
    if conditions.site.has_plants:
        plant = conditions.plant_mw(net_mw, price)
        columns |= {
            "battery_mw": net_mw,
            "plant_mw": plant,
            "curtailed_mw": conditions.site.output_mw - plant,
        }
    return columns


def sale_steps(conditions: Conditions, net_mw: Array, rules: Rules) -> tuple[Array, Array]:
    """Rising prices, and what is sold at each as (prices, periods).

    The battery's part is the same at all of them. Only plants follow the price, so any result is deliverable.
    """
    battery, costs = conditions.battery, conditions.site.costs
    last_idle = np.floor(np.r_[costs + battery.export_fee, costs - battery.import_fee] / rules.tick + DUST)
    prices = rules.tick * np.unique(np.r_[last_idle, last_idle + 1] if len(costs) else [0.0])
    return prices, net_mw + conditions.plant_mw(net_mw, prices[:, None])


def spread_blocks(plan: Plan, grid: DeliveryDay, rules: Rules) -> list[Answer]:
    """Two block orders for each spread, with limits at which the pair just pays for losses, wear and fees."""
    blocks, edges, (floor, cap) = [], stamps(grid.edges), price_limits(rules)
    for number, spread in enumerate(plan.spreads, 1):
        net = spread.net_mw(len(grid))
        bought_at = min(
            max(np.rint(plan.price[spread.purchase].mean() / rules.tick) * rules.tick, floor), cap
        )
        cost = plan.conditions.running_cost(net, 0 * net).sum() - bought_at * net[spread.purchase].sum()
        sold_at = min(max(np.ceil(cost / net[spread.sale].sum() / rules.tick) * rules.tick, floor), cap)
        sides = (spread.purchase, bought_at, spread.purchase_mw), (spread.sale, sold_at, -spread.sale_mw)
        blocks += [
            {
                "start": edges[span.start],
                "end": edges[span.stop],
                "price": round(float(limit), 9) + 0.0,
                "volume": volume,
                "spread": number,
            }
            for span, limit, volume in sides
        ]
    return blocks


def unkept_limits(conditions: Conditions, net_mw: Array, starts: Array) -> list[Notice]:
    """What the nearest schedule still misses of the reserves and the end level."""
    notices = []
    if 0 < conditions.discharge_mw.max() < conditions.lot_mw - DUST:
        said = f"Its power is less than the auction's lot of {conditions.lot_mw:g} MW, so it stands idle."
        notices.append(Notice.warning("battery_below_lot", said))
    if (unmet := conditions.unmet_reserves(net_mw)).any():
        t, (low, high), (down, up) = int(unmet.argmax()), conditions.reserve_levels(), conditions.held_mw()
        said = (
            f"The reserves cannot be held in {unmet.sum()} periods. At {stamp(starts[t])} they need "
            f"{up[t]:.6g} MW up and {down[t]:.6g} MW down, and a level of at least {low[t]:.6g} and at most "
            f"{high[t]:.6g} MWh. Buy them back, or fix the reserves, `available` or `level`."
        )
        notices.append(Notice.blocking("battery_reserve_not_held", said, periods=stamps(starts[unmet])))
    if conditions.misses_end(net_mw):
        said = (
            f"The day ends at {conditions.levels(net_mw)[-1]:.6g} MWh, and not at the end level of "
            f"{conditions.end_mwh:g}. Check `available`, the reserves and `cycles_per_day`."
        )
        notices.append(Notice.blocking("battery_end_level_missed", said, periods=stamps(starts[-1:])))
    return notices
