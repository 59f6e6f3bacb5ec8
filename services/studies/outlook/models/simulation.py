"""Runs the fitted blocks forward, a week at a time and all paths at once."""

from dataclasses import dataclass

import numpy as np

from services.market import Array
from services.studies.outlook.models.block import Block
from services.studies.outlook.models.clearing import Response, clear_week
from services.studies.outlook.models.drivers import Drivers
from services.studies.outlook.models.seasons import WEEK

_PRICE_DRIVER = {"condensing_gwh": "spot_price", "net_import_gwh": "price_gap"}
_FILLING = ("filling_in_melt", "filling_in_winter")
_RANGE_MARGIN = 0.25
_CLOSING_THE_BALANCE = {"net_inflow_gwh": 1, "water_loss_gwh": -1, "other_production_gwh": 1, "hydro_gwh": -1}
"""The first of these blocks that a model has is derived from the levels. It adds to them with this sign."""


@dataclass(frozen=True)
class WeeklyPaths:
    """Equally likely paths. Each series is (paths, weeks)."""

    monday: Array
    series: dict[str, Array]


def simulate_paths(
    blocks: dict[str, Block], start: Drivers, forward_price: Array, count: int, random: np.random.Generator
) -> WeeklyPaths:
    """One week for each entry of `forward_price`, which is NaN where there is none."""
    monday = start.monday[0] + WEEK * np.arange(1, len(forward_price) + 1)
    price, normals = blocks["spot_price"], start.normals
    # All blocks take their shocks from the same week of history, which keeps their dependence.
    drawn_weeks = random.integers(len(price.filled), size=(len(monday), count))
    before, unseen = _opening(blocks, start, count, random)
    undriven = {
        name: block.undriven(monday, drawn_weeks, random, unseen.get(name, 0.0))
        for name, block in blocks.items()
    }
    effects = _draw_effects(price, count, random)
    # A path's own effects must leave today's price where it is.
    anchor = sum((price.effects[name] - effect) * start[name] for name, effect in effects.items())
    series: dict[str, Array] = {}
    shift = 0.0
    for index, forward in enumerate(forward_price):
        # The equations are linear in the two unknowns, so they are first read with both at zero.
        now: dict[str, Array] = {"spot_price": np.zeros(1), "reservoir_gwh": np.zeros(1)}
        week, responses = Drivers(normals, monday[[index]], now, before), {}
        for name, block in blocks.items():
            if block is price:
                continue
            value = next(undriven[name]) + sum(
                effect * week[driver] for driver, effect in block.effects.items()
            )
            if name in _PRICE_DRIVER:
                responses[name] = Response(value, block.effects[_PRICE_DRIVER[name]], *_limits(block))
            else:
                now[name] = normals.expand(name, np.maximum(value, block.form.least))
        shift *= price.noise.persistence  # Past the forward curve's end, its pull fades as a shock does.
        at_empty = next(undriven["spot_price"]) + anchor + shift
        at_empty += sum(effect * week[name] for name, effect in effects.items())
        filling_effect = effects[_FILLING[0] if week.melting()[0] else _FILLING[1]] / normals.capacity_gwh
        shift += clear_week(week, at_empty, filling_effect, responses, forward)
        series = series or {name: np.empty((len(monday), count)) for name in now}
        for name, values in now.items():
            series[name][index] = values
        before = now
    return WeeklyPaths(monday, {name: values.T for name, values in series.items()})


def _opening(
    blocks: dict[str, Block], start: Drivers, count: int, random: np.random.Generator
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Each path's last week of history, and by block its noise's departure in that week if it is missing.

    Levels are published late. A path guesses the weeks not yet seen, and its water goes on from that guess.
    """
    before = {name: np.repeat(values, count) for name, values in start.now.items()}
    name = next(name for name in _CLOSING_THE_BALANCE if name in blocks)
    unseen = blocks[name].noise.unseen(count, random)
    if not len(unseen):
        return before, {}
    if start.level_is_late:
        water = _CLOSING_THE_BALANCE[name] * blocks[name].noise_scale(start.monday) * unseen.sum(axis=0)
        before["reservoir_gwh"] = (before["reservoir_gwh"] + water).clip(0, start.normals.capacity_gwh)
    return before, {name: unseen[-1]}


def _draw_effects(block: Block, count: int, random: np.random.Generator) -> dict[str, Array]:
    """Each path's coefficients, from their estimates' errors and within their bounds."""
    return {
        name: random.normal(block.effects[name], block.effect_errors[name], count).clip(
            prior.least, prior.most
        )
        for name, prior in block.form.effects.items()
    }


def _limits(block: Block) -> tuple[float, float]:
    """Plants and cables have capacities that are not posted: the range seen, with a margin, stands in."""
    margin = _RANGE_MARGIN * np.ptp(block.filled)
    return max(block.filled.min() - margin, block.form.least), block.filled.max() + margin
