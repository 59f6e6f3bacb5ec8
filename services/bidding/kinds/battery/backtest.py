"""A battery's past: its backtest, in which each strategy carries its own level, and its served bids."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime

import numpy as np

from services import store
from services.bidding.kinds.battery.answers import BatteryChoice, Plan, chosen_plan, plan_for, unkept_limits
from services.bidding.kinds.battery.inputs import PriceOutlook
from services.bidding.kinds.battery.models.conditions import Conditions
from services.bidding.kinds.battery.models.schedule import best_schedule
from services.bidding.kinds.battery.service import ReadConditions
from services.bidding.orders import Order
from services.engine import Answer
from services.errors import NoForecast
from services.evaluation import BacktestRequest, Ledger, Outcomes, Settled, load_history, named_choices
from services.market import ONE_DAY, Array, DeliveryDay, instant
from services.notices import Notice

_NOTE = Notice.info(
    "battery_backtest_method",
    "A battery's revenue is net of wear and fees, and its imbalance cost is all that it lost against knowing "
    "each day's prices. Its trades are taken not to move them, and reserves are neither paid nor activated.",
)
_POINT = BatteryChoice(strategy="point")


def backtest_choices(request: BacktestRequest) -> dict[str, BatteryChoice]:
    """The strategies that were asked for, and the schedule on yesterday's prices."""
    choices = named_choices(request, BatteryChoice, BatteryChoice.check)
    return choices | {"yesterday": choices.get("yesterday", BatteryChoice(strategy="yesterday"))}


def replay_battery(
    connection: store.Connection,
    asset: store.Owner,
    read: ReadConditions,
    days: Sequence[date],
    choices: Sequence[BatteryChoice],
    now: datetime,
    report: store.Report,
) -> Ledger:
    """A day without its prices, the day before's or a forecast is left out, and the store stands still."""
    ledger, area = Ledger(notes=[_NOTE]), asset.area
    prices = load_history(connection, asset, asset.area_id, [days[0] - ONE_DAY, days[-1]], ["spot_price"])
    # None stands for perfect foresight.
    runs: list[BatteryChoice | None] = [None, *dict.fromkeys([_POINT, *choices])]
    levels: dict[BatteryChoice | None, float] = {}
    for number, day in enumerate(days):
        report(number / len(days))
        grid, gate = area.day(day), area.gate_closure(day)
        spot, before = prices.values("spot_price", grid, instant(now)), replace(grid, date=day - ONE_DAY)
        yesterday = _by_clock(prices.values("spot_price", before, gate), before, grid)
        if np.isnan(spot + yesterday).any():
            ledger.periods["no_prices"] += len(grid)
            continue
        outlook = PriceOutlook(connection, asset, day, now)
        try:
            ledger.warn_of_day(outlook.forecast.warnings)
            today = outlook.valuing(read(connection, asset, grid, gate)[0])
        except NoForecast:
            ledger.periods["no_bid"] += len(grid)
            continue
        profits = {}
        for run in runs:
            own = replace(today, start_mwh=levels.get(run, today.start_mwh))
            plan = _plan(own, outlook, run, spot, yesterday)
            profits[run] = float(plan.profit(spot))
            if own.battery.start_level_mwh is None:
                level = own.levels(plan.net_mw(spot))[-1]
                levels[run] = float(level.clip(own.battery.min_level_mwh, own.battery.top_mwh))
            if run == choices[0]:
                ledger.warn_of_day(unkept_limits(own, plan.base_mw, grid.starts))
        settled = [Settled(profits[run], profits[None] - profits[run], 0.0) for run in (_POINT, *choices)]
        ledger.enter(day, len(grid), settled)
    return ledger


def _plan(
    conditions: Conditions, outlook: PriceOutlook, run: BatteryChoice | None, spot: Array, yesterday: Array
) -> Plan:
    if run is None:
        return Plan(conditions, spot, best_schedule(conditions, spot))
    if run.strategy == "yesterday":
        return plan_for(conditions, yesterday)
    return chosen_plan(conditions, outlook, run)


def _by_clock(values: Array, source: DeliveryDay, target: DeliveryDay) -> Array:
    """One day's values at the same times of another. Clocks change at night, so the evenings are aligned."""
    number, night = np.arange(len(target)), 2 * 60 // target.minutes
    return values[np.where(number < night, number, number + len(source) - len(target))]


def served_profit(bids: Mapping[date, Answer], outcomes: Outcomes) -> Answer:
    """The default bids on record, cleared at the real prices, before wear and fees."""
    days, totals = 0, np.zeros(3)
    for day, bid in bids.items():
        spot, hours = outcomes.get(day, "spot_price"), outcomes.owner.area.day(day).minutes / 60
        sold = np.array([row["bid_mw"] for row in bid["periods"]])
        if len(sold) == len(spot) and np.isfinite(spot).all():
            sold = Order.read(bid).sold_mw(spot) if bid.get("blocks") else sold
            days += 1
            totals += hours * np.array([sold.clip(0).sum(), (-sold).clip(0).sum(), sold @ spot])
    return {"days": days, **dict(zip(("sold_mwh", "bought_mwh", "revenue"), totals.tolist(), strict=True))}
