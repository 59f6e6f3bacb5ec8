"""The steps that a balancing bid may have on a tree, and where each is activated."""

from dataclasses import dataclass

import numpy as np

from services.market import Array, Rules
from services.optimisation import Index

Steps = list[tuple[float, float]]
"""(price, MW) in the order of activation. Each MW adds to those before it."""

_DUST = 1e-6
"""In ticks or lots: what floating point may add to a whole number of them."""


@dataclass(frozen=True)
class Ladder:
    """One direction's curve for one period, as chosen at one node of the period before."""

    period: int
    sign: int
    """1 for up and -1 for down."""
    leaves: Index
    ticks: Array
    """(steps,) of `sign * price`, rising."""
    activated: Array
    """(leaves, steps)"""
    most_lots: float
    columns: Index
    """(steps,) in MW."""


def ladders(
    node: Array,
    probability: Array,
    series: dict[str, Array],
    room_mw: dict[int, Array],
    rules: Rules,
    points: int,
) -> list[Ladder]:
    """A step stands at each price that can follow a node, or at `points` quantiles of them."""
    found, first_column = [], 0
    before = np.column_stack([np.zeros(len(node), int), node[:, :-1]])
    for sign, name in ((1, "up_price"), (-1, "down_price")):
        reached = np.floor(sign * series[name] / rules.tick + _DUST)
        regulated = sign * (series[name] - series["spot_price"]) > rules.tick / 2
        most_lots = np.floor(room_mw[sign] / rules.lot_mw + _DUST)
        for period in np.flatnonzero(most_lots > 0).tolist():
            for parent in np.unique(before[regulated[:, period], period]):
                leaves = np.flatnonzero((before[:, period] == parent) & regulated[:, period])
                prices = reached[leaves, period]
                if len(ticks := np.unique(prices)) > points:
                    levels, weights = (np.arange(points) + 0.5) / points, probability[leaves]
                    ticks = np.unique(np.quantile(prices, levels, weights=weights, method="inverted_cdf"))
                columns, first_column = first_column + np.arange(len(ticks)), first_column + len(ticks)
                found.append(
                    Ladder(period, sign, leaves, ticks, prices[:, None] >= ticks, most_lots[period], columns)
                )
    return found


def whole_lots(mw: Array, lot_mw: float, round_up_from: float = 0.5, least_mw: float = 0.0) -> Array:
    """Steps in whole lots. The running total is rounded, so that the errors do not add up.

    A step below `least_mw` joins the next one, whose price is safer. What is left after the last is dropped.

    >>> whole_lots(np.array([4.2, 7.0, 12.0, 3.0]), 1.0, least_mw=10).tolist()
    [0.0, 11.0, 12.0, 0.0]
    """
    totals = np.floor(np.cumsum(mw.clip(0)) / lot_mw + 1 - round_up_from + _DUST)
    lots, offered = np.zeros(len(mw)), 0.0
    for step, total in enumerate(totals):
        if total - offered >= least_mw / lot_mw - _DUST:
            lots[step], offered = total - offered, total
    return lots * lot_mw


def mean_steps(own: list[Ladder], values: Array, chance: list[float], rules: Rules, least_mw: float) -> Steps:
    """The mean of one period's curves in one direction, each weighted by the chance of its node."""
    if not own:
        return []
    ticks, place = np.unique(np.concatenate([each.ticks for each in own]), return_inverse=True)
    weighted = np.concatenate([share * values[each.columns] for each, share in zip(own, chance, strict=True)])
    volumes = whole_lots(np.bincount(place, weighted), rules.lot_mw, least_mw=least_mw)
    return [
        (round(own[0].sign * tick * rules.tick, 9) + 0.0, round(mw, 9))
        for tick, mw in zip(ticks.tolist(), volumes.tolist(), strict=True)
        if mw > 0
    ]
