"""The day's bid with the least blend of mean loss and CVaR. docs/risk.md gives the program.

Written out in full, the LP has a variable for each path and period. Here each period's mean cost and each
path's loss is bounded from below by tangents, added only where the last solution broke them. That keeps
the LP small, and serves a price maker's curved costs too.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Lock
from time import monotonic
from typing import Literal

import numpy as np
from cachetools import LRUCache

from services.bidding.models.bands import Band
from services.bidding.models.exposure import Exposure, tail
from services.bidding.models.period_cvar import least_risk_by_period
from services.bidding.models.request import BidRequest
from services.market import Array, read_only
from services.optimisation import Program

_TOLERANCE = 1e-4
"""The gap that counts as optimal, as a share of the first bid's mean absolute imbalance cost."""
_STEP = 0.3
"""Tangents are taken this far from the best bid towards the LP's, which alone would leap about."""
_SWEEPS = 5
_TRUSTED_LEVELS = 0.1
"""How far from the median, in quantile levels, a bid may go on paths that have earned full trust."""
_LEAST_CLEARED = 0.05
"""A period whose order clears on a smaller share of the paths keeps its first volume: they say too little."""


@dataclass(frozen=True)
class Outcome:
    status: Literal["optimal", "time_limit"]
    gap: float
    """No bid within the bands betters this one's objective by more, in the area's currency."""


_solved: LRUCache[bytes, tuple[Array, Outcome]] = LRUCache(256)
_solved_lock = Lock()


def least_risk_bid(
    request: BidRequest, exposure: Exposure, band: Band, start: Array, lot_mw: float
) -> tuple[Array, Outcome]:
    """Whole lots within `band`, whose edges are whole lots. An optimum is remembered by all its inputs."""
    exposure, band = _convex(exposure), _held_where_idle(exposure, band, start)
    if request.cvar_of == "period":
        return least_risk_by_period(request, exposure, band, start, lot_mw), Outcome("optimal", 0.0)
    digest = hashlib.sha256()
    choices = request.risk_aversion, request.alpha, request.objective, lot_mw
    for part in (*vars(exposure).values(), *band, start, choices):
        digest.update(
            repr(part.shape).encode() + part.tobytes()
            if isinstance(part, np.ndarray)
            else repr(part).encode()
        )
    with _solved_lock:
        known = _solved.get(digest.digest())
    if known is not None:
        return known
    blend = _Blend(request, exposure)
    volume, bound, converged = _minimise(blend, band, band.clip(start), monotonic() + request.time_limit)
    bid_mw, value = _in_lots(blend, volume, band, lot_mw)
    found = read_only(bid_mw), Outcome("optimal" if converged else "time_limit", max(value - bound, 0.0))
    if converged:
        with _solved_lock:
            _solved[digest.digest()] = found
    return found


def trusted_band(quantile: Callable[[Array], Array], periods: int, trust: float) -> Band:
    """The volumes about the median within which a bid is fitted to drawn paths.

    A day's tail holds about as many paths as the bid has volumes. Left free, the bid fits their noise.
    """
    return Band(*(quantile(np.full(periods, 0.5 + side * trust * _TRUSTED_LEVELS)) for side in (-1, 1)))


def _convex(exposure: Exposure) -> Exposure:
    """Tangents need a deficit's price to be at least a surplus's. Where they cross, both take their mean."""
    crossing = np.minimum(exposure.up_penalty + exposure.down_penalty, 0.0) / 2
    return replace(
        exposure, up_penalty=exposure.up_penalty - crossing, down_penalty=exposure.down_penalty - crossing
    )


def _held_where_idle(exposure: Exposure, band: Band, start: Array) -> Band:
    """Any volume is optimal for an order that clears on no path, yet a surprising price would sell it."""
    chance = exposure.probability @ np.broadcast_to(exposure.cleared, exposure.spot.shape)
    idle, held = chance.reshape(len(start), -1).max(axis=1) < _LEAST_CLEARED, band.clip(start)
    return Band(np.where(idle, held, band.low), np.where(idle, held, band.high))


class _Blend:
    """The objective. A path's loss is its imbalance cost plus an offset that no bid changes."""

    def __init__(self, request: BidRequest, exposure: Exposure) -> None:
        self.costs, self.probability = exposure.costs, exposure.probability
        self.aversion, self.alpha = request.risk_aversion, request.alpha
        gain = exposure.perfect_gain(request.objective).sum(axis=1)
        self.offset = self.probability @ gain - gain

    def value(self, day_cost: Array) -> float:
        _, cvar = tail(day_cost + self.offset, self.probability, self.alpha)
        return (1 - self.aversion) * float(self.probability @ day_cost) + self.aversion * cvar


class _Tangents:
    """The LP over the bids, each period's mean cost, each path's loss beyond VaR, and VaR.

    Bids are shares of their band and money is in units of `scale`, so any plant and currency solve alike.
    """

    def __init__(self, blend: _Blend, band: Band, periods: int, scale: float, least_loss: float) -> None:
        self._blend, self._scale, paths = blend, scale, len(blend.probability)
        self._low, self._width = np.full(periods, band.low), np.full(periods, band.high - band.low)
        sizes = [periods, periods, paths, 1]
        cost = np.repeat([0.0, 1 - blend.aversion, blend.aversion / blend.alpha, blend.aversion], sizes)
        cost[2 * periods : -1] *= blend.probability
        low = np.repeat([0.0, -np.inf, 0.0, least_loss / scale], sizes)
        self._program = Program(cost, low=low, high=np.repeat([1.0, np.inf, np.inf, np.inf], sizes))
        self._last = np.repeat([0.0, -np.inf, 0.0, -np.inf], sizes)

    def add(self, volume: Array, cost: Array, slope: Array) -> int:
        """Add those tangents at `volume` that cut off the last solution, and count them."""
        from scipy import sparse

        blend, (paths, periods) = self._blend, cost.shape
        shares, means, beyond = np.split(self._last[:-1], [periods, 2 * periods])
        height, slope = (cost + slope * (self._low - volume)) / self._scale, slope * self._width / self._scale
        mean_height, mean_slope = blend.probability @ height, blend.probability @ slope
        path_height = height.sum(axis=1) + blend.offset / self._scale
        by_period = (mean_height + mean_slope * shares > means + 1e-6) & (blend.aversion < 1)
        loss = cost.sum(axis=1) + blend.offset
        by_path = (path_height + slope @ shares > beyond + self._last[-1] + 1e-6) & (blend.aversion > 0)
        by_path &= loss >= tail(loss, blend.probability, blend.alpha)[0]
        rows = sparse.block_array(
            [
                [sparse.diags_array(-mean_slope), sparse.eye_array(periods), None, None],
                [
                    sparse.coo_array(-slope * by_path[:, None]),
                    None,
                    sparse.eye_array(paths),
                    np.ones((paths, 1)),
                ],
            ],
            format="csr",
        )
        chosen = np.flatnonzero(np.concatenate([by_period, by_path]))
        self._program.add_rows(rows[chosen], low=np.concatenate([mean_height, path_height])[chosen])
        return len(chosen)

    def solve(self, seconds: float) -> tuple[Array, float] | None:
        """The LP's bid and its bound on the objective, or None when time is up."""
        solution = self._program.solve(time_limit=seconds)
        if solution.status == "time_limit":
            return None
        if solution.values is None:
            raise ArithmeticError(f"The bid's LP is {solution.status}, though its bands hold a bid.")
        self._last = solution.values
        return self._low + self._width * self._last[: len(self._low)], solution.bound * self._scale


def _minimise(blend: _Blend, band: Band, best: Array, deadline: float) -> tuple[Array, float, bool]:
    """The best volumes found, a lower bound on the objective, and whether the two have met."""
    cost, slope = blend.costs(best)
    value = blend.value(cost.sum(axis=1))
    # No path can cost less than its tangents do at the bands' edges.
    least = (cost + np.minimum(slope * (band.low - best), slope * (band.high - best))).sum(axis=1)
    bound = blend.value(least)
    size = float(blend.probability @ np.abs(cost).sum(axis=1)) or value - bound
    if value - bound <= _TOLERANCE * size or size <= 0:
        return best, bound, True
    scale = max(size, (value - bound) / 100) / len(best)
    tolerance = _TOLERANCE * scale * len(best)
    tangents = _Tangents(blend, band, len(best), scale, float((least + blend.offset).min()))
    tangents.add(best, cost, slope)
    while value - bound > tolerance:
        seconds = deadline - monotonic()
        if seconds <= 0 or (solved := tangents.solve(seconds)) is None:
            return best, bound, False
        proposal, bound = solved[0], max(bound, solved[1])
        for volume in (best + _STEP * (proposal - best), proposal):
            cost, slope = blend.costs(volume)
            if (tried := blend.value(cost.sum(axis=1))) < value:
                best, value = volume, tried
            if tangents.add(volume, cost, slope):
                break
        else:
            break  # The LP is exact at its own solution.
    return best, bound, True


def _in_lots(blend: _Blend, volume: Array, band: Band, lot_mw: float) -> tuple[Array, float]:
    """The nearest whole lots, then single periods moved by a lot where that helps."""
    bid_mw = band.clip(np.rint(volume / lot_mw) * lot_mw)
    cost = blend.costs(bid_mw)[0]
    value, before = blend.value(cost.sum(axis=1)), np.inf
    for _ in range(_SWEEPS):
        if value == before:
            break
        before = value
        for step in (lot_mw, -lot_mw):
            moved = band.clip(bid_mw + step)
            moved_cost, day_cost = blend.costs(moved)[0], cost.sum(axis=1)
            for period in range(len(bid_mw)):
                tried = day_cost + moved_cost[:, period] - cost[:, period]
                if (tried_value := blend.value(tried)) < value - 1e-9:
                    value, day_cost = tried_value, tried
                    bid_mw[period], cost[:, period] = moved[period], moved_cost[:, period]
    return np.round(bid_mw, 9) + 0.0, value
