"""A river's day-ahead orders, chosen over price scenarios. docs/models/hydro.md describes the method."""

from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import Literal

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.curve_shape import curve_shape
from services.bidding.kinds.river.models.day_ahead_options import DayAheadOptions
from services.bidding.kinds.river.models.day_ahead_orders import Block, OrderBook
from services.bidding.kinds.river.models.day_ahead_program import Candidate, DayAheadProgram
from services.bidding.kinds.river.models.day_ahead_recourse import CLOSE, Recourse
from services.bidding.kinds.river.models.feasibility import check_feasible
from services.bidding.kinds.river.models.foresight import foresight_gain
from services.bidding.kinds.river.models.horizon import LaterDays, looking_ahead
from services.bidding.kinds.river.models.outages import eased_for_outages
from services.bidding.kinds.river.models.price_taker import PriceTaker
from services.bidding.kinds.river.models.reserves import reserve_notices
from services.bidding.kinds.river.models.spilled_pumping import spilled_pumping_notices
from services.bidding.kinds.river.models.water_value import EndValue
from services.bidding.models.curves import Curve, price_limits
from services.errors import InvalidInput, TooLarge
from services.market import Array, Rules
from services.notices import Notice
from services.scenarios.models import Paths

_MOST_COLUMNS = 1_600_000
"""Of all scenarios together. It keeps a bid within 2 GB."""
_SERIES = ("spot_price", "up_price", "down_price", "up_volume", "down_volume")


@dataclass(frozen=True)
class DayAheadBid:
    """Every figure but the water values is that of the rounded orders, cleared at each scenario's prices."""

    curves: list[Curve]
    blocks: list[Block]
    expected_profit: float
    """Sales and balancing trades, less start costs, plus the change in the water's value."""
    cvar: float
    """The mean profit of the worst `alpha` of the scenarios."""
    balancing_foresight: float | None
    """What the plans gain by knowing the day's balancing prices. It is taken off both, and is in `gap`."""
    probability: Array
    production_mw: Array
    """(scenarios, periods), net of pumping, with the balancing trades."""
    level_mm3: Array
    """(scenarios, reservoirs, periods), at each period's end."""
    water_value_per_mwh: Array
    """(reservoirs,). Zero where the water passes no plant."""
    water_value_per_mm3: Array
    """(reservoirs,): what more water at the day's start would bring."""
    value_of_stochastic_solution: float
    """The objective's gain over selling, at any price, the best schedule for the mean prices."""
    status: Literal["optimal", "time_limit"]
    gap: float | None
    """The most money that other volumes could add to the objective. None if no bound was reached."""
    warnings: list[str]


def day_ahead_bid(
    conditions: Conditions,
    paths: Paths,
    rules: Rules,
    value: EndValue,
    options: DayAheadOptions,
    report: Callable[[float], None],
    later: LaterDays | None = None,
) -> DayAheadBid:
    """`report` gets the share that is done, and may raise to cancel. `value` holds after the `later` days."""
    clock = _Clock(options.time_limit, report)
    _check_paths(paths, conditions, rules)
    conditions, of_outages = eased_for_outages(conditions)
    check_feasible(conditions)
    water, of_horizon = looking_ahead(conditions, value, later)
    spot, probability = paths.series["spot_price"], paths.probability
    if len(spot) * water.size > _MOST_COLUMNS:
        mend = f"Reduce them to at most {_MOST_COLUMNS // water.size}."
        raise TooLarge(f"{len(spot)} scenarios are too many for this river.", field="scenarios", mend=mend)
    energy = np.array(list(conditions.river_at_head.mwh_per_mm3().values()))
    per_mwh = np.divide(1, energy, out=np.zeros(len(energy)), where=energy > 0)
    water_price = float(np.max([steps[0] for steps in value.per_mm3] * per_mwh))
    taker = PriceTaker(conditions, water)
    shape = curve_shape(taker, spot, probability, options.shaping_runs)
    book = OrderBook(conditions, water, spot, probability, rules, options, shape)
    recourse = Recourse(conditions, water, paths, options, water_price, book.range_mw)
    recourse.watch(clock.repeat)
    schedule, shadow = taker.schedule(probability @ spot)
    program = DayAheadProgram(book, recourse, probability, options, shadow)

    def tried(volumes: Array, share_of_time: float, until: float) -> Candidate | None:
        volumes, plans, progress = book.rounded(volumes[: book.size]), [], clock.stage(until)
        spared = (1 - share_of_time) * clock.left()
        for scenario, sold in enumerate(book.cleared(volumes)):
            progress(scenario / len(spot))
            plan = recourse.plan(scenario, sold, (clock.left() - spared) / (len(spot) - scenario))
            if plan is None and (plan := recourse.plan(scenario, sold, clock.left())) is None:
                return None
            plans.append(plan)
        return program.judged(volumes, np.array(plans))

    outer = taker.beyond(spot, water_price, rules.tick, clock.stage(0.05))
    began = clock.left()
    if (fixed := tried(book.fixed(schedule), 0.15, 0.15)) is None:
        cause = f"No bid was found within {options.time_limit:g} seconds."
        raise InvalidInput(cause, field="time_limit", mend="Allow more time, or use fewer scenarios.")
    reserve = 1.5 * (began - clock.left())
    mixed, best = recourse.integer.any(), fixed

    solution = program.relaxed(lambda: clock.left() - reserve, clock.stage(0.3 if mixed else 0.85))
    ceiling, finished = program.ceiling(solution), solution.status == "optimal"
    if solution.duals is not None:
        shadow = program.shadow_prices(solution.duals)
    found = None if solution.values is None else tried(solution.values, 0.75, 0.7 if mixed else 1.0)
    best, finished = _better(best, found), finished and found is not None
    if finished and mixed and ceiling - best.objective > CLOSE * recourse.turnover:
        progress, allowed = clock.stage(0.9), clock.left() - reserve
        finished = False
        if allowed > 0:
            solution = program.exact(best, allowed, lambda: progress(1 - (clock.left() - reserve) / allowed))
            found = None if solution.values is None else tried(solution.values, 0.8, 1.0)
            ceiling, best = min(ceiling, program.ceiling(solution)), _better(best, found)
            finished = solution.status == "optimal" and found is not None

    per_mm3 = taker.bounded(shadow[water.balance[:, 0]], spot, probability) / water.mm3_per_m3s + 0.0

    def left() -> float:
        clock.repeat()
        return clock.left()

    foresight = foresight_gain(recourse, book.cleared(best.volumes), probability, left)
    finished, unearned = finished and foresight is not None, foresight or 0.0
    production_mw = best.plans[:, : water.size] @ water.power.T
    return DayAheadBid(
        curves=book.curves(best.volumes, *outer),
        blocks=book.blocks(best.volumes),
        expected_profit=float(probability @ best.profit) - unearned,
        cvar=best.cvar - unearned,
        balancing_foresight=foresight,
        probability=probability,
        production_mw=production_mw,
        level_mm3=best.plans[:, water.level],
        water_value_per_mwh=per_mm3 * per_mwh,
        water_value_per_mm3=per_mm3,
        value_of_stochastic_solution=best.objective - fixed.objective,
        status="optimal" if finished else "time_limit",
        gap=max(ceiling - best.objective, 0.0) + unearned if np.isfinite(ceiling) else None,
        warnings=[
            *value.warnings,
            *of_outages,
            *of_horizon,
            *reserve_notices(conditions, water, production_mw),
            *recourse.warnings,
            *_notices(best, recourse, rules, finished),
            *spilled_pumping_notices(conditions.river, water, best.plans),
        ],
    )


class _Clock:
    """The time that is left, and progress that never falls."""

    def __init__(self, time_limit: float, report: Callable[[float], None]) -> None:
        self._deadline, self._report, self._done = monotonic() + time_limit, report, 0.0

    def left(self) -> float:
        return self._deadline - monotonic()

    def repeat(self) -> None:
        self._report(self._done)

    def stage(self, until: float) -> Callable[[float], None]:
        """Reports a share of the way from here to `until`."""
        start = self._done

        def progress(share: float) -> None:
            self._done = max(self._done, start + min(share, 1.0) * (until - start))
            self._report(self._done)

        return progress


def _better(best: Candidate, other: Candidate | None) -> Candidate:
    return other if other is not None and other.objective >= best.objective else best


def _check_paths(paths: Paths, conditions: Conditions, rules: Rules) -> None:
    shape = len(paths.probability), conditions.periods
    for name in _SERIES:
        values = paths.series.get(name)
        if values is None and name != "spot_price":
            continue
        if values is None or values.shape != shape or not values.size or not np.isfinite(values).all():
            mend = f"Give every scenario a number for each of the day's {shape[1]} periods."
            raise InvalidInput(f"The scenarios' `{name}` has missing values.", field="scenarios", mend=mend)
    price_limits(rules)


def _notices(best: Candidate, recourse: Recourse, rules: Rules, finished: bool) -> list[Notice]:
    notices = []
    if not finished:
        message = "The time limit struck: the orders are valid, but may not be the best."
        notices.append(Notice.warning("river_time_limit", message))
    missed = (best.plans[:, recourse.short] + best.plans[:, recourse.surplus]).max(axis=1)
    if count := int((missed > rules.lot_mw / 100).sum()):
        message = (
            f"In {count} of {len(missed)} scenarios the plan misses the cleared volume, by up to "
            f"{missed.max():.3g} MW. The profit counts a penalty for that."
        )
        notices.append(Notice.warning("plan_misses_volume", message))
    return notices
