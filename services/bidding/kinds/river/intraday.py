"""A river after the day-ahead gate: what it can deliver of what it sold, and its output at each price."""

from dataclasses import replace

import numpy as np

from services.bidding.intraday.trading_day import TradingDay
from services.bidding.kinds.river.inputs import RiverInputs
from services.bidding.kinds.river.models.intraday import after_delivering, supply_around
from services.bidding.kinds.river.models.water_value import end_value
from services.bidding.models import ExpectedOutput, Supply
from services.engine.models import Distribution, PriceForecast
from services.market import Array, stamps
from services.notices import Notice

_DUST_MW = 1e-6
_A_LITTLE = 1e-4
"""As a share of each reservoir."""


def river_output(day: TradingDay) -> ExpectedOutput:
    """What it has sold, as far as plants and pumps are available. Only a solve tells if the water lasts."""
    limits = RiverInputs(day.connection, day.asset, day.grid, day.as_of).limits()
    most = np.minimum(limits.generation_mw, limits.plant_mw.sum(axis=0))
    output = day.committed_mw.clip(-limits.pump_mw.sum(axis=0), most)
    if not (is_cut := np.abs(output - day.committed_mw) > _DUST_MW).any():
        return ExpectedOutput.certain(output)
    said = f"In {is_cut.sum()} of {len(output)} periods more is traded than is available. Trade it back."
    notice = Notice.warning("commitment_above_available", said, periods=stamps(day.grid.starts[is_cut]))
    return ExpectedOutput.certain(output, [notice])


def river_supply(day: TradingDay, first: int, prices: PriceForecast) -> Supply:
    """From the levels posted for the first traded period, or else from those that its commitments leave."""
    inputs = RiverInputs(day.connection, day.asset, day.grid, day.as_of)
    conditions = inputs.measured(first) or inputs.conditions()
    # The water is valued as in the day-ahead bid, so that only news leads to a trade.
    spot = inputs.spot_price()
    value = end_value(conditions, inputs.week_price(prices.point if np.isnan(spot).any() else spot))
    if conditions.periods > len(day.grid) - first:
        conditions = after_delivering(conditions, day.committed_mw, value, first)
        said = "The river is taken to deliver what it has sold until then. Post its levels if it does not."
        inputs.warnings.append(Notice.warning("plan_taken_as_followed", said))
    traded = Distribution(prices.distribution.levels, prices.distribution.quantiles[first:])
    supply = supply_around(conditions, day.committed_mw[first:], value, traded, day.rules.tick)
    return replace(supply, notices=[*map(Notice.read, inputs.warnings), *supply.notices])


def river_delivery(day: TradingDay) -> tuple[Array, Array]:
    """What it has sold and has available, at the value that a little more water had as the day began."""
    inputs, output_mw = (
        RiverInputs(day.connection, day.asset, day.grid, day.as_of),
        river_output(day).median_mw,
    )
    conditions = inputs.conditions()
    value, river = end_value(conditions, inputs.week_price(inputs.spot_price())), conditions.river_at_head
    little = _A_LITTLE * np.array([each.capacity_mm3 - each.minimum_mm3 for each in river.reservoirs])
    mwh = little @ [river.mwh_per_mm3()[each.id] for each in river.reservoirs]
    worth = value.worth(conditions.level_mm3 + little) - value.worth(conditions.level_mm3)
    return output_mw, output_mw * (worth / mwh if mwh else 0.0)
