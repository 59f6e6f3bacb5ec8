"""A river's day as each of its three problems needs it, checked before anything is solved."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from math import prod

import numpy as np

from services import store
from services.bidding.kinds.river.answers import accepted_mw
from services.bidding.kinds.river.balancing_market import GATE_LEAD
from services.bidding.kinds.river.inputs import RiverInputs
from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.horizon import LaterDays
from services.bidding.kinds.river.models.plan import Plan, plan_after_clearing
from services.bidding.kinds.river.models.water_value import EndValue, end_value
from services.bidding.kinds.river.requests import BalancingRequest, DayAheadRequest, Valuation, given_paths
from services.bidding.kinds.river.standing import standing_bid
from services.bidding.models.curves import price_limits
from services.errors import InvalidInput, NoForecast
from services.market import ONE_DAY, Array, DeliveryDay, instant, moment, stamp
from services.notices import Notice
from services.scenarios import draw_paths
from services.scenarios.models import Paths
from services.studies.outlook import outlook_price

_PLAN_SECONDS = 20
_MOST_LEAVES = 100


@dataclass(frozen=True)
class DayAheadProblem:
    conditions: Conditions
    paths: Paths
    value: EndValue
    warnings: list[str]
    later: LaterDays | None = None


def day_ahead_problem(
    connection: store.Connection,
    owner: store.Owner,
    day: date,
    request: DayAheadRequest,
    now: datetime,
    paths: Paths | None = None,
) -> DayAheadProblem:
    """Only what was known at the gate counts, so a past day is a replay."""
    price_limits(owner.area.rules(day))
    later_count, means = request.horizon_days - 1, request.later_prices
    if means is not None and len(means) != later_count:
        cause = f"`later_prices` has {len(means)} prices, and the horizon has {later_count} later days."
        mend = f"Give one for each day after the one that is bid, or set `horizon_days` to {len(means) + 1}."
        raise InvalidInput(cause, field="later_prices", mend=mend)
    inputs = RiverInputs(
        connection, owner, owner.area.day(day), min(instant(now), owner.area.gate_closure(day))
    )
    conditions = inputs.conditions()
    if request.paths:
        paths = given_paths(request.paths, conditions.edges, ("spot_price",))
    elif paths is None:
        area = store.owner_by_id(connection, owner.area_id)
        assert area is not None
        paths = draw_paths(connection, area, day, count=request.scenarios, seed=request.seed, now=now)
    expected = paths.probability @ paths.series["spot_price"]
    water_price = _water_price(inputs, request, expected)
    later = inputs.later_days(later_count, expected, water_price, means) if later_count else None
    value = end_value(conditions, water_price)
    return DayAheadProblem(conditions, paths, value, [*paths.warnings, *inputs.warnings], later)


@dataclass(frozen=True)
class ClearedDay:
    """A day after the auction."""

    inputs: RiverInputs
    conditions: Conditions
    committed_mw: Array
    value: EndValue

    def plan(self) -> Plan:
        lot_mw = self.inputs.owner.area.rules(self.inputs.day.date).lot_mw
        return plan_after_clearing(
            self.conditions, self.committed_mw, self.value, _PLAN_SECONDS, lot_mw=lot_mw
        )


def cleared_day(inputs: RiverInputs, valuation: Valuation) -> ClearedDay:
    """The volumes are the posted `commitment`, or else what the last bid sells at the posted prices.

    What is posted of intraday trades comes on top.
    """
    conditions, committed, spot = inputs.conditions(), inputs.commitment(), inputs.spot_price()
    if np.isnan(committed).all() and not np.isnan(spot).any():
        then = moment(inputs.as_of)
        if bid := standing_bid(inputs.connection, inputs.owner, inputs.day.date, "day_ahead", None, then):
            committed = accepted_mw(bid.answer, spot)
            message = "No `commitment` is posted, so the last bid was cleared at the spot prices."
            inputs.warnings.append(Notice.warning("commitment_from_bid", message))
    mend = "Post the accepted MW as `commitment`, or make a day-ahead bid and post the area's `spot_price`."
    _require(committed, inputs, "commitment", mend)
    reference = _water_price(inputs, valuation, spot)
    return ClearedDay(
        inputs, conditions, committed + inputs.intraday_commitment(), end_value(conditions, reference)
    )


@dataclass(frozen=True)
class BalancingProblem:
    cleared: ClearedDay
    first: int
    """The number in the day of the first period to bid."""
    measured: Conditions | None
    """The river then, if its levels are posted. Otherwise it is taken to have followed the plan."""
    spot_price: Array
    paths: Paths | None


def balancing_problem(
    connection: store.Connection, owner: store.Owner, day: date, request: BalancingRequest, now: datetime
) -> BalancingProblem:
    grid = owner.area.day(day)
    first = _first_period(grid, request.start, now)
    if prod(request.branches) > _MOST_LEAVES:
        cause = f"The tree would have {prod(request.branches)} leaves."
        raise InvalidInput(cause, field="branches", mend=f"Keep it to {_MOST_LEAVES}.")
    # A period that has begun is a replay, which reads only what was known at its gate.
    as_of = instant(now) if instant(now) <= grid.starts[first] else grid.starts[first] - GATE_LEAD
    inputs = RiverInputs(connection, owner, grid, as_of)
    cleared, spot = cleared_day(inputs, request), inputs.spot_price()
    _require(spot, inputs, "spot_price", "Post the day's `spot_price` to the area.")
    paths = None
    if request.paths:
        paths = given_paths(request.paths, grid.edges[first:], ("up_price", "down_price"))
        known = np.tile(spot[first:], (len(paths.probability), 1))
        paths = replace(paths, series=paths.series | {"spot_price": known})
    return BalancingProblem(cleared, first, inputs.measured(first), spot[first:], paths)


def _water_price(inputs: RiverInputs, valuation: Valuation, of_the_day: Array) -> float:
    if valuation.outlook_weeks is None:
        return valuation.water_value_per_mwh or inputs.week_price(of_the_day)
    if valuation.water_value_per_mwh:
        mend = "Give `water_value_per_mwh` or `outlook_weeks`."
        raise InvalidInput("The water is valued in two ways.", field="outlook_weeks", mend=mend)
    return inputs.above_zero(
        outlook_price(inputs.connection, inputs.owner, inputs.day.date, valuation.outlook_weeks)
    )


def _first_period(day: DeliveryDay, start: datetime | None, now: datetime) -> int:
    """By default the first period whose gate is open, or the first of a day that is over."""
    starts = day.starts
    if start is None:
        first = int(starts.searchsorted(instant(now) + GATE_LEAD))
        if first == len(starts) and instant(now) < day.edges[-1]:
            cause = f"The day's last balancing gate closed at {stamp(starts[-1] - GATE_LEAD)}."
            mend = f"Bid for {day.date + ONE_DAY}, or give `start` to replay a period."
            raise InvalidInput(cause, field="day", mend=mend)
        return first % len(starts)
    if (
        not starts[0].item().year - 1 <= start.year <= starts[0].item().year + 1
        or instant(start) not in starts
    ):
        mend = f"Give a period's start from {stamp(starts[0])} to {stamp(starts[-1])}."
        raise InvalidInput("No period of this day begins at `start`.", field="start", mend=mend)
    return int(starts.searchsorted(instant(start)))


def _require(values: Array, inputs: RiverInputs, name: str, mend: str) -> None:
    if (missing := np.isnan(values)).any():
        first = stamp(inputs.day.starts[missing.argmax()])
        raise NoForecast(
            f"No `{name}` for {first} was known at {stamp(inputs.as_of)}.", field=name, mend=mend
        )
