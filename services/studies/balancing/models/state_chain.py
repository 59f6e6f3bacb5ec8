"""Which way the system is regulated, as a Markov chain that knows how long it has been in its state."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.errors import InvalidInput
from services.market import Array
from services.studies.balancing.models.history import STATES

LONGEST_HOURS = 12
"""All longer stays share one transition matrix."""
_PRIOR_PERIODS = 10
"""The weight of a state's transitions at any duration in those at one duration."""
_FORGOTTEN_HOURS = 72
"""After a gap this long, the last known state no longer matters."""


@dataclass(frozen=True)
class StateChain:
    transitions: Array
    """(periods in the state less one, from, to)."""
    last_state: int
    last_age: int
    periods_since: int

    @classmethod
    def fit(cls, states: Array, hours: float) -> Self:
        """Count the transitions among `states`, in which -1 is missing."""
        longest, place = max(round(LONGEST_HOURS / hours), 1), np.arange(len(states))
        entered = np.maximum.accumulate(np.where(np.diff(states, prepend=-2) != 0, place, 0))
        age = np.minimum(place - entered, longest - 1)
        seen = np.flatnonzero((states[:-1] >= 0) & (states[1:] >= 0))
        if not len(seen):
            cause = "No two periods in a row have a spot, an up and a down price."
            raise InvalidInput(cause, field="up_price", mend="Post all three prices for the same periods.")
        counts = np.zeros((longest, len(STATES), len(STATES)))
        np.add.at(counts, (age[seen], states[seen], states[seen + 1]), 1)
        pooled = counts.sum(axis=0)
        pooled[pooled.sum(axis=1) == 0] = pooled.sum(axis=0)
        counts += _PRIOR_PERIODS * pooled / pooled.sum(axis=1, keepdims=True)
        last = np.flatnonzero(states >= 0)[-1]
        since = min(int(len(states) - 1 - last), round(_FORGOTTEN_HOURS / hours))
        return cls(counts / counts.sum(axis=2, keepdims=True), int(states[last]), int(age[last]), since)

    def simulate(self, paths: int, periods: int, rng: np.random.Generator) -> Array:
        """(paths, periods) of states that follow the history's last period."""
        limits = self.transitions.cumsum(axis=2)[:, :, :-1]
        state, age = np.full(paths, self.last_state), np.full(paths, self.last_age)
        drawn = np.empty((paths, self.periods_since + periods), dtype=int)
        for period in range(drawn.shape[1]):
            following = (rng.random((paths, 1)) >= limits[age, state]).sum(axis=1)
            age = np.where(following == state, np.minimum(age + 1, len(limits) - 1), 0)
            drawn[:, period] = state = following
        return drawn[:, self.periods_since :]
