"""A battery's past: its backtest, in which each strategy carries its own level, and its served bids."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial

import numpy as np

from services import store
from services.bidding.kinds.battery.answers import BatteryChoice, Plan, chosen_plan, plan_for, unkept_limits
from services.bidding.kinds.battery.inputs import ReadInputs
from services.bidding.kinds.battery.models.conditions import Conditions
from services.bidding.kinds.battery.models.schedule import best_schedule
from services.bidding.kinds.battery.models.site import Site
from services.bidding.kinds.battery.outlook import PriceOutlook
from services.bidding.orders import Order
from services.engine import Answer
from services.errors import NoForecast
from services.evaluation import (
    SETTLEMENT_PRICES,
    BacktestRequest,
    Ledger,
    Outcomes,
    Settled,
    load_history,
    named_choices,
)
from services.market import ONE_DAY, Array, DeliveryDay, instant, settled_penalties
from services.notices import Notice

_NOTE = Notice.info(
    "battery_backtest_method",
    "A battery's revenue is net of wear and fees, and its imbalance cost is all that it lost against knowing "
    "each day's prices. Its trades are taken not to move them, and reserves are neither paid nor activated. "
    "A hybrid's imbalance is settled at the spot price where no balancing price is posted.",
)
_POINT = BatteryChoice(strategy="point")


def backtest_choices(request: BacktestRequest) -> dict[str, BatteryChoice]:
    """The strategies that were asked for, and the schedule on yesterday's prices."""
    choices = named_choices(request, BatteryChoice, BatteryChoice.check)
    return choices | {"yesterday": choices.get("yesterday", BatteryChoice(strategy="yesterday"))}


@dataclass
class BatteryReplay:
    """The live bids of past days, cleared at the real prices and delivered beside the real output."""

    connection: store.Connection
    asset: store.Owner
    read: ReadInputs
    read_meters: Callable[[store.Connection, store.Owner, DeliveryDay, datetime], Site]
    now: datetime

    def ledger(self, days: Sequence[date], choices: Sequence[BatteryChoice], report: store.Report) -> Ledger:
        """A day that lacks prices, output or a forecast is left out, and the store stands still."""
        connection, asset, area = self.connection, self.asset, self.asset.area
        ledger, span = Ledger(notes=[_NOTE]), [days[0] - ONE_DAY, days[-1]]
        prices = load_history(connection, asset, asset.area_id, span, SETTLEMENT_PRICES)
        # None stands for perfect foresight.
        runs: list[BatteryChoice | None] = [None, *dict.fromkeys([_POINT, *choices])]
        levels: dict[BatteryChoice | None, float] = {}
        for number, day in enumerate(days):
            report(number / len(days))
            grid, gate = area.day(day), area.gate_closure(day)
            real_price = partial(prices.values, day=grid, as_of=instant(self.now))
            spot, metered = real_price("spot_price"), self.read_meters(connection, asset, grid, self.now)
            yesterday = _by_clock(prices.values("spot_price", replace(grid, date=day - ONE_DAY), gate), grid)
            if (lacks_prices := np.isnan(spot + yesterday).any()) or np.isnan(metered.steps_mw).any():
                ledger.periods["no_prices" if lacks_prices else "no_production"] += len(grid)
                continue
            outlook = PriceOutlook(connection, asset, day, self.now)
            try:
                ledger.warn_of_day(outlook.forecast.warnings)
                inputs = self.read(connection, asset, grid, gate)
                today = outlook.valuing(inputs.limits() if levels else inputs.conditions()[0])
            except NoForecast:
                ledger.periods["no_bid"] += len(grid)
                continue
            penalties = (
                np.nan_to_num(settled_penalties(area, day, real_price)) + area.rules(day).imbalance_fee
            )
            results = {}
            for run in runs:
                own = replace(today, start_mwh=levels.get(run, today.start_mwh))
                real = own.beside(metered) if metered.has_plants else own
                plan = _plan(real if run is None else own, outlook, run, spot, yesterday)
                results[run] = result = _delivered(plan, real, spot, penalties)
                if own.battery.start_level_mwh is None:
                    levels[run] = own.battery.within_store(result.level_mwh)
                if run == choices[0]:
                    ledger.warn_of_day(unkept_limits(own, plan.base_mw, grid.starts))
            best, own_results = results[None].profit, [results[run] for run in (_POINT, *choices)]
            settled = [Settled(each.profit, best - each.profit, each.imbalance_mwh) for each in own_results]
            ledger.enter(day, len(grid), settled)
        return ledger


@dataclass(frozen=True)
class _Result:
    profit: float
    imbalance_mwh: float
    level_mwh: float


def _delivered(plan: Plan, real: Conditions, spot: Array, penalties: Array) -> _Result:
    """The battery follows its schedule as far as it can, and the plants' forecast errors are imbalance."""
    planned = plan.net_mw(spot)
    done = real.deliverable(planned)
    surplus = done + real.plant_mw(done, spot) - planned - plan.conditions.plant_mw(planned, spot)
    cost = real.hours * np.abs(surplus) @ np.where(surplus > 0, penalties[1], penalties[0])
    level = float(real.levels(done)[-1])
    if real.battery.start_level_mwh is not None:  # The next day begins as set, so what it lacks is bought.
        cost += (real.levels(planned)[-1] - level) * spot.mean() / real.battery.efficiency
    return _Result(
        float(real.profit(done, spot).sum() - cost), real.hours * float(np.abs(surplus).sum()), level
    )


def _plan(
    conditions: Conditions, outlook: PriceOutlook, run: BatteryChoice | None, spot: Array, yesterday: Array
) -> Plan:
    if run is None:
        return Plan(conditions, spot, best_schedule(conditions, spot))
    if run.strategy == "yesterday":
        return plan_for(conditions, yesterday)
    return chosen_plan(conditions, outlook, run)


def _by_clock(values: Array, target: DeliveryDay) -> Array:
    """One day's values at the same times of another. Clocks change at night, so the evenings are aligned."""
    number, night = np.arange(len(target)), 2 * 60 // target.minutes
    return values[np.where(number < night, number, number + len(values) - len(target))]


def served_profit(bids: Mapping[date, Answer], outcomes: Outcomes) -> Answer:
    """The default bids on record, cleared at the real prices, before wear and fees."""
    days, totals = 0, np.zeros(4)
    for day, bid in bids.items():
        spot, hours = outcomes.get(day, "spot_price"), outcomes.owner.area.day(day).minutes / 60
        sold = np.array([row["bid_mw"] for row in bid["periods"]])
        if len(sold) == len(spot) and np.isfinite(spot).all():
            expected = sold @ [row["expected_price"] for row in bid["periods"]]
            sold = Order.read(bid).sold_mw(spot) if "points" in bid["periods"][0] else sold
            days += 1
            totals += hours * np.array([sold.clip(0).sum(), (-sold).clip(0).sum(), sold @ spot, expected])
    names = ("sold_mwh", "bought_mwh", "revenue", "expected_revenue")
    return {"days": days, **dict(zip(names, totals.round(2).tolist(), strict=True))}
