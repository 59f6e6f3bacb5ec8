"""A river's backtest: each way of bidding runs day after day on its own water."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial

import numpy as np

from services import store
from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.plan import plan_after_clearing
from services.bidding.kinds.river.models.water_value import EndValue, water_worth
from services.bidding.kinds.river.problems import DayAheadProblem
from services.bidding.kinds.river.replayed import ReplayedRiverDay
from services.bidding.kinds.river.requests import RiverChoice
from services.engine import standing_warnings
from services.errors import InvalidInput, NoForecast
from services.evaluation import SETTLEMENT_PRICES, DayOutcome, Ledger, Settled, load_history, report_part
from services.market import Array, instant
from services.notices import Notice

_PLAN_SECONDS = 20
_MISS_SHARE = 0.5
"""Without balancing prices, what a missed MWh costs in either direction, as a share of the spot price."""
_NOTE = Notice.info(
    "river_backtest_method",
    "A river's revenue includes the change in its water's value, and its imbalance cost is all that it lost "
    "against knowing each day's prices. Balancing trades and start costs are not counted.",
)


@dataclass
class _Run:
    """One way of bidding, and the river as it has left it."""

    choice: RiverChoice
    foresight: bool = False
    left: Conditions | None = None

    def carried(self, today: Conditions) -> Conditions:
        if self.left is None:
            return today
        scale = today.hours / self.left.hours
        return replace(
            today,
            level_mm3=self.left.level_mm3,
            past_discharge_m3s=_regridded(self.left.past_discharge_m3s, today.past_discharge_m3s, scale),
            past_spill_m3s=_regridded(self.left.past_spill_m3s, today.past_spill_m3s, scale),
        )

    def deliver(
        self, real: Conditions, sold_mw: Array, value: EndValue
    ) -> tuple[Array, Conditions, Conditions]:
        """The MW that come nearest to those sold, and the river before and after."""
        before = self.carried(real)
        plan = plan_after_clearing(before, sold_mw, value, _PLAN_SECONDS, lot_mw=_swing_mw(real))
        self.left = replace(
            before,
            level_mm3=plan.level_mm3[:, -1],
            past_discharge_m3s=np.hstack([before.past_discharge_m3s, plan.discharge_m3s]),
            past_spill_m3s=np.hstack([before.past_spill_m3s, plan.spill_m3s]),
        )
        return plan.delivered_mw, before, self.left


def replay_river(
    connection: store.Connection,
    owner: store.Owner,
    days: Sequence[date],
    choices: Sequence[RiverChoice],
    now: datetime,
    report: store.Report,
) -> Ledger:
    """A day without all its spot prices, or without a forecast, is left out, and the water stands still."""
    ledger, latest = Ledger(notes=[_NOTE]), instant(now)
    prices = load_history(connection, owner, owner.area_id, days, SETTLEMENT_PRICES)
    # The rivals value water as the first strategy does, so that only the bidding differs.
    valuation = choices[0].model_dump(include={"water_value_per_mwh", "outlook_weeks"})
    point = RiverChoice(strategy="point", **valuation)
    runs = [_Run(point, foresight=True), _Run(point), *map(_Run, choices)]
    is_first, standing = True, standing_warnings(owner)
    for number, day in enumerate(days):
        grid, replayed = owner.area.day(day), ReplayedRiverDay(connection, owner, day, now)
        price = partial(prices.values, day=grid, as_of=latest)
        market = DayOutcome.in_area(owner.area, day, price)
        if np.isnan(market.spot_price).any():
            ledger.periods["no_prices"] += len(grid)
            continue
        try:
            problems = {choice: replayed.problem(choice) for choice in dict.fromkeys([point, *choices])}
            forecast = replayed.point_price()
        except NoForecast as refusal:
            ledger.periods["no_bid"] += len(grid)
            ledger.warn_of_day(
                [Notice.warning("river_day_without_bid", refusal.cause.replace(str(day), "the day"))]
            )
            continue
        real, value, gains, warnings = replayed.as_it_was(), problems[point].value, [], []
        for turn, run in enumerate(runs):
            done, problem = number + turn / len(runs), problems[run.choice]
            problem = replace(problem, conditions=run.carried(problem.conditions))
            progress = partial(report_part, report, done / len(days), 1 / len(runs) / len(days))
            try:
                sold, said = _sold(replayed, run, problem, forecast, market.spot_price, progress)
                delivered, before, after = run.deliver(real, sold, problem.value)
            except InvalidInput as refusal:
                raise InvalidInput(
                    f"On {day}: {refusal.cause}", field=refusal.field, mend=refusal.mend
                ) from None
            settled = _with_delivery(market, delivered).settle(sold)
            # At the value that the day was bid with: a later one would reward luck in how much was kept.
            kept = water_worth(after, value) - water_worth(before, value)
            gains.append((settled.revenue + kept, settled.imbalance_mwh))
            warnings += [*problem.paths.warnings, *(w for w in said if w not in problem.value.warnings)]
        if is_first:
            # Posted levels matter only now, and every day's water value would bring a warning of its own.
            opening = [*problems[point].warnings, *problems[point].value.warnings]
            ledger.notes += [
                each.reworded(f"At the start: {each}")
                for each in map(Notice.read, opening)
                if each not in warnings
            ]
        if not market.counted.all():
            message = "Balancing prices are missing, so a missed MWh costs half the spot price."
            warnings.append(Notice.warning("river_miss_cost_guessed", message))
        ledger.warn_of_day(each for each in warnings if each not in standing)
        best, is_first = gains[0][0], False
        ledger.enter(day, len(grid), [Settled(gain, best - gain, missed) for gain, missed in gains[1:]])
    return ledger


def _sold(
    day: ReplayedRiverDay,
    run: _Run,
    problem: DayAheadProblem,
    forecast: Array,
    spot: Array,
    report: store.Report,
) -> tuple[Array, list[str]]:
    if run.choice.strategy == "point":
        return day.schedule_mw(problem, spot if run.foresight else forecast, report), []
    return day.sold_mw(problem, run.choice, spot, report)


def _with_delivery(market: DayOutcome, delivered_mw: Array) -> DayOutcome:
    """A river's periods hang together, so one without balancing prices cannot be left out."""
    if market.counted.all():
        return replace(market, production_mw=delivered_mw)
    guess = _MISS_SHARE * np.abs(market.spot_price)
    up, down = np.where(market.counted, [market.up_penalty, market.down_penalty], guess)
    return replace(market, production_mw=delivered_mw, up_penalty=up, down_penalty=down)


def _swing_mw(conditions: Conditions) -> float:
    """The most by which a river can miss a volume."""
    river = conditions.river
    return river.capacity_mw + river.pumping_mw


def _regridded(past: Array, like: Array, scale: float) -> Array:
    """The last flows of `past`, in the shape of `like`, whose periods are `scale` times as long."""
    back = (np.arange(like.shape[1])[::-1] * scale).astype(int)
    return past[:, np.maximum(past.shape[1] - 1 - back, 0)]
