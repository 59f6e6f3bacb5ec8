"""A battery after the day-ahead gate: what it can deliver of what it sold, and its best new schedule."""

from dataclasses import replace

import numpy as np

from services.bidding.intraday.trading_day import TradingDay
from services.bidding.kinds.battery.answers import unkept_limits
from services.bidding.kinds.battery.inputs import BatteryInputs, PriceOutlook
from services.bidding.kinds.battery.models.conditions import Conditions
from services.bidding.kinds.battery.models.program import Position
from services.bidding.kinds.battery.models.schedule import best_schedule
from services.bidding.models import ExpectedOutput, Supply
from services.engine.models import PriceForecast
from services.market import Array, stamp, stamps
from services.notices import Notice

_MARGIN = 0.1
"""The least gain for which a MWh is traded again, as a share of the forecast's interquartile range."""
_DUST_MW = 1e-3


def delivered_mw(
    inputs: BatteryInputs, whole: Conditions, wanted_mw: Array, until: int
) -> tuple[Array, Conditions]:
    """What the battery delivers of `wanted_mw` all day, and the day that is left from period `until` on.

    A level that was measured in the day before that period takes the place of the computed one.
    """
    done, first, rest = whole.deliverable(wanted_mw), 0, whole
    reading, edges = inputs.reading(inputs.grid.edges[until]), inputs.grid.edges
    if reading is not None and edges[0] <= reading[1] < edges[-1]:
        first = int(edges.searchsorted(reading[1], side="right")) - 1
        # A reading within a period is taken back to its start, so that none of it is delivered twice.
        passed = (reading[1] - edges[first]) / (edges[1] - edges[0])
        level = reading[0] + passed * (whole.start_mwh - whole.levels(done[first : first + 1])[0])
        level = min(max(level, whole.battery.min_level_mwh), whole.battery.top_mwh)
        rest = whole.from_period(first, level, 0.0)
        done[first:] = rest.deliverable(wanted_mw[first:])
    level = np.r_[rest.start_mwh, rest.levels(done[first:])][until - first]
    level = min(max(float(level), whole.battery.min_level_mwh), whole.battery.top_mwh)
    return done, whole.from_period(until, level, whole.drawn(done[:until]))


def battery_output(day: TradingDay) -> ExpectedOutput:
    """What it has sold, as far as its power and its store allow."""
    inputs = BatteryInputs(day.connection, day.asset, day.grid, day.as_of, day.asset)
    whole = inputs.conditions(day.rules.lot_mw)
    done, _ = delivered_mw(inputs, whole, day.committed_mw, len(day.grid))
    return ExpectedOutput.certain(done, [*inputs.notices, *_shortfall(day, done, len(day.grid))])


def battery_supply(day: TradingDay, first: int, prices: PriceForecast) -> Supply:
    """One schedule at any price, since periods that cleared one by one could strand the store."""
    inputs = BatteryInputs(day.connection, day.asset, day.grid, day.as_of, day.asset)
    done, rest = delivered_mw(inputs, inputs.conditions(day.rules.lot_mw), day.committed_mw, first)
    return replace(
        supply := rescheduled(day, rest, first, prices),
        notices=[*inputs.notices, *_shortfall(day, done, first), *supply.notices],
    )


def rescheduled(day: TradingDay, rest: Conditions, first: int, prices: PriceForecast) -> Supply:
    """The site's best output from period `first` on, around what is committed."""
    rest = PriceOutlook(day.connection, day.asset, day.grid.date, day.now).valuing(rest)
    quartiles, price = prices.distribution.at_levels(np.array([0.25, 0.75]))[first:], prices.point[first:]
    margin = max(_MARGIN * float(np.diff(quartiles).mean()), day.rules.tick)
    net = best_schedule(rest, price, position=Position(day.committed_mw[first:], margin))
    output = net + rest.plant_mw(net, price)
    notices = unkept_limits(rest, net, day.grid.starts[first:])
    return Supply(planned_mw=output, price=np.zeros((1, len(net))), output_mw=output[None], notices=notices)


def battery_delivery(day: TradingDay) -> tuple[Array, Array]:
    """What it delivers of what it has sold, and the wear and fees of that for each hour."""
    inputs = BatteryInputs(day.connection, day.asset, day.grid, day.as_of, day.asset)
    whole = inputs.conditions(day.rules.lot_mw)
    done = whole.deliverable(day.committed_mw)
    return done, whole.running_cost(done, 0 * done)


def _shortfall(day: TradingDay, done_mw: Array, until: int) -> list[Notice]:
    if not (is_cut := np.abs(done_mw - day.committed_mw)[:until] > _DUST_MW).any():
        return []
    t, starts = int(is_cut.argmax()), day.grid.starts[:until]
    said = (
        f"In {is_cut.sum()} periods the battery's level or power falls short of its commitments. At "
        f"{stamp(starts[t])} it can do {done_mw[t] + 0.0:.6g} of {day.committed_mw[t]:g} MW. "
        "Trade the rest back."
    )
    return [Notice.warning("battery_commitment_not_deliverable", said, periods=stamps(starts[is_cut]))]
