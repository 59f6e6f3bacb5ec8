"""A battery after the day-ahead gate: what it can deliver of what it sold, and its best new schedule."""

from dataclasses import dataclass

import numpy as np

from services.bidding.intraday.trading_day import TradingDay
from services.bidding.kinds.battery.answers import sale_steps, schedule_columns, unkept_limits
from services.bidding.kinds.battery.inputs import BatteryInputs, shortfall_notices
from services.bidding.kinds.battery.models.conditions import Conditions, drawn_mwh
from services.bidding.kinds.battery.models.program import Position
from services.bidding.kinds.battery.models.schedule import best_schedule
from services.bidding.kinds.battery.outlook import PriceOutlook
from services.bidding.models import Supply
from services.engine.models import PriceForecast
from services.forecasting import auction_prices
from services.market import Array
from services.notices import Notice

_MARGIN = 0.1
"""The least gain for which a MWh is traded again, as a share of the forecast's interquartile range."""


@dataclass(frozen=True)
class Course:
    """How a day goes if nothing more is traded."""

    output_mw: Array
    """What the battery delivers in each period, with any plants beside it."""
    rest: Conditions
    """What is left of the day at the period that was asked about."""
    notices: list[Notice]


def course(inputs: BatteryInputs, committed_mw: Array, until: int) -> Course:
    """Deliver the commitments as far as possible, from the last level measured before period `until`."""
    grid, battery = inputs.grid, inputs.battery
    whole, notices = inputs.conditions(trusts_setting=False)
    spot = auction_prices(inputs.connection, inputs.asset, grid.date).values("spot_price", grid, inputs.as_of)
    wanted = _own_part(inputs, whole, committed_mw, spot)
    first, measured = 0, whole
    if (reading := inputs.reading(grid.edges[until])) is not None and reading.at > grid.edges[0]:
        first = int(grid.edges.searchsorted(reading.at, side="right")) - 1
        # A reading within a period is taken back to its start, so that none of it is delivered twice.
        passed = (reading.at - grid.edges[first]) / (grid.edges[1] - grid.edges[0])
        drawn = passed * drawn_mwh(wanted[first : first + 1], whole.hours, battery.efficiency).sum()
        measured = whole.from_period(first, battery.within_store(reading.level_mwh + drawn), 0.0)
        notices = [*inputs.site_notices, *reading.notices]
    past = wanted[:first].clip(-whole.charge_mw[:first], whole.discharge_mw[:first])
    done = np.r_[past, measured.deliverable(wanted[first:])]
    if not whole.site.has_plants:  # A hybrid's forecast moves all day, and its position shows by how much.
        notices += shortfall_notices(measured, wanted[first:], done[first:], grid.starts[first:])
    level = np.r_[measured.start_mwh, measured.levels(done[first:])][until - first]
    rest = whole.from_period(until, battery.within_store(level), whole.drawn(done[:until]))
    return Course(done + whole.plant_mw(done, np.nan_to_num(spot, nan=np.inf)), rest, notices)


def battery_supply(inputs: BatteryInputs, day: TradingDay, first: int, prices: PriceForecast) -> Supply:
    """One schedule at any price, since periods that cleared one by one could strand the store."""
    so_far = course(inputs, day.committed_mw, first)
    rest = PriceOutlook(day.connection, day.asset, day.grid.date, day.now).valuing(so_far.rest)
    quartiles, price = prices.distribution.at_levels(np.array([0.25, 0.75]))[first:], prices.point[first:]
    margin = max(_MARGIN * float(np.diff(quartiles).mean()), day.rules.tick)
    net = best_schedule(rest, price, position=Position(day.committed_mw[first:], margin))
    steps, output_mw = sale_steps(rest, net, day.rules)
    return Supply(
        planned_mw=net + rest.plant_mw(net, price),
        price=steps[:, None].repeat(len(net), axis=1),
        output_mw=output_mw,
        columns=schedule_columns(rest, net, price),
        notices=[*so_far.notices, *unkept_limits(rest, net, day.grid.starts[first:])],
    )


def battery_delivery(inputs: BatteryInputs, day: TradingDay, last_price: Array) -> tuple[Array, Array]:
    """What it delivers of what it has sold, and the cost of that for each hour.

    With a free end level, the energy that it takes from the store is a cost too, at the day's mean price.
    """
    whole = inputs.conditions(trusts_setting=False)[0]
    done = whole.deliverable(_own_part(inputs, whole, day.committed_mw, last_price))
    plant = whole.plant_mw(done, np.nan_to_num(last_price, nan=np.inf))
    cost = whole.running_cost(done, plant)
    spot = auction_prices(day.connection, day.asset, day.grid.date).values("spot_price", day.grid, day.as_of)
    if (whole.end_mwh is None or whole.site.has_plants) and np.isfinite(spot).any():
        cost = cost + np.nanmean(spot) * drawn_mwh(done, 1.0, whole.battery.efficiency)
    return done + plant, cost


def _own_part(inputs: BatteryInputs, whole: Conditions, committed_mw: Array, price: Array) -> Array:
    """In a hybrid, what is posted to the battery itself, or else what the plants leave to it."""
    if not whole.site.has_plants:
        return committed_mw
    day_ahead, later = inputs.posted_mw(inputs.grid)
    return np.where(np.isnan(day_ahead), whole.left_by_plants(committed_mw, price), day_ahead + later)


def before_auction(inputs: BatteryInputs, order_committed_mw: Array) -> Conditions:
    """The periods that an intraday order trades, whose position before it is `order_committed_mw`."""
    first = len(inputs.grid) - len(order_committed_mw)
    earlier = inputs.committed_mw(inputs.grid)[:first]
    if inputs.site is not None:
        earlier = earlier + inputs.limits().site.output_mw[:first]
    return course(inputs, np.r_[earlier, order_committed_mw], first).rest
