"""Balancing prices in an area whose price is also set by activations in other areas.

Olsson's P1 and P3 give a premium only where the area has a volume of its own. Here a chain of states says
which way the price is regulated, and the volume makes a state more or less likely.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from services.market import Array
from services.studies.balancing.models.history import BOTH, DOWN, STATES, UP, BalancingHistory
from services.studies.balancing.models.premiums import demands
from services.studies.balancing.models.prices_from_volume import PricesFromVolume
from services.studies.balancing.models.prices_nonlinear import WINDOW_DAYS, NonlinearPrices

_SIGNS = ("down", "none", "up")
_PRIOR_PERIODS = 5
"""The weight, in each row of transitions, of all periods with that sign of the volume."""


@dataclass(frozen=True)
class StatesGivenVolume:
    """A Markov chain of regulation states whose transitions depend on the net volume's sign."""

    transitions: Array
    """(sign before, sign, state before, state), with the signs in the order of `_SIGNS`."""
    last_sign: int
    last_state: int

    @classmethod
    def fit(cls, states: Array, volume: Array) -> Self:
        """Count the transitions among `states`, in which -1 is missing."""
        known = (states >= 0) & np.isfinite(volume)
        sign = _sign(np.nan_to_num(volume))
        by_sign = np.zeros((len(_SIGNS), len(STATES)))
        np.add.at(by_sign, (sign[known], states[known]), 1)
        # A sign that was never seen leads to the state of its own direction.
        unseen = by_sign.sum(axis=1) == 0
        by_sign[unseen] = np.eye(len(STATES))[[STATES.index(name) for name in _SIGNS]][unseen]
        counts = np.zeros((len(_SIGNS), len(_SIGNS), len(STATES), len(STATES)))
        counts += _PRIOR_PERIODS * (by_sign / by_sign.sum(axis=1, keepdims=True))[:, None]
        at = np.flatnonzero(known[:-1] & known[1:])
        np.add.at(counts, (sign[at], sign[at + 1], states[at], states[at + 1]), 1)
        last = np.flatnonzero(known)[-1]
        return cls(counts / counts.sum(axis=-1, keepdims=True), int(sign[last]), int(states[last]))

    def simulate(self, volume: Array, rng: np.random.Generator) -> Array:
        """States (paths, periods) that follow the history, for net volumes of that shape."""
        limits, drawn = self.transitions.cumsum(axis=-1)[..., :-1], np.empty(volume.shape, dtype=int)
        before, state = np.full(len(volume), self.last_sign), np.full(len(volume), self.last_state)
        for period, sign in enumerate(_sign(volume).T):
            state = (rng.random((len(volume), 1)) >= limits[before, sign, state]).sum(axis=1)
            drawn[:, period], before = state, sign
        return drawn


def _sign(volume: Array) -> Array:
    return np.asarray(np.sign(volume).astype(int) + 1)


@dataclass(frozen=True)
class CoupledPrices:
    """The chain of states, with P3's premiums and a level of their own for periods without a volume."""

    needs_volume: ClassVar[bool] = True
    states: StatesGivenVolume
    sizes: NonlinearPrices
    curves: PricesFromVolume | None = None
    """If given, it sets the premium wherever the area has a volume in that direction."""

    @classmethod
    def fit(cls, history: BalancingHistory) -> Self:
        """Learn from the history's last months."""
        sizes, recent = NonlinearPrices.fit(history, also_idle=True), history.last_days(WINDOW_DAYS)
        return cls(StatesGivenVolume.fit(recent.states(), recent.volume), sizes)

    def parameters(self) -> dict[str, Any]:
        """What was learnt, fit for JSON."""
        chain = {
            "states": list(STATES),
            "signs": list(_SIGNS),
            "transitions": self.states.transitions.tolist(),
        }
        sizes = self.sizes.parameters()
        return (self.curves.parameters() | {"without_volume": sizes} if self.curves else sizes) | chain

    def simulate(self, spot: Array, volume: Array | None, rng: np.random.Generator) -> tuple[Array, Array]:
        """Up and down prices (paths, periods), for spot prices and net volumes of that shape."""
        demand = demands(volume)
        premiums = self.sizes.premiums(demand, rng)
        if self.curves:
            up_price, down_price = self.curves.simulate(spot, volume, rng)
            premiums = np.where(demand > 0, [up_price - spot, spot - down_price], premiums)
        states = self.states.simulate(demand[0] - demand[1], rng)
        up, down = premiums * [np.isin(states, (alone, BOTH)) for alone in (UP, DOWN)]
        return spot + up, spot - down


@dataclass(frozen=True)
class CoupledPricesFromVolume(CoupledPrices):
    """The same, with P1's curves wherever the area has a volume."""

    @classmethod
    def fit(cls, history: BalancingHistory) -> Self:
        """Learn from the history's last months."""
        coupled = CoupledPrices.fit(history)
        return cls(coupled.states, coupled.sizes, PricesFromVolume.fit(history))
