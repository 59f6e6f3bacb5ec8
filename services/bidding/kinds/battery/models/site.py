"""The wind and solar plants that share a battery's grid connection."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from services.market import Array


@dataclass(frozen=True)
class Site:
    """What the plants could deliver, in steps of rising marginal cost, and the connection's limits."""

    steps_mw: Array
    """(steps, periods)."""
    costs: Array
    export_mw: float = np.inf
    import_mw: float = np.inf

    @classmethod
    def empty(cls, periods: int) -> Self:
        """That of a battery which has its connection to itself."""
        return cls(np.zeros((0, periods)), np.zeros(0))

    @property
    def has_plants(self) -> bool:
        """Whether the battery is part of a hybrid."""
        return len(self.costs) > 0

    @property
    def output_mw(self) -> Array:
        """All that the plants could deliver in each period."""
        return self.steps_mw.sum(axis=0)

    @cached_property
    def _cheaper_mw(self) -> Array:
        return self.steps_mw.cumsum(axis=0) - self.steps_mw

    def from_period(self, first: int) -> Self:
        """The same site in the rest of the day."""
        return replace(self, steps_mw=self.steps_mw[:, first:])

    def part_of_step(self, step: int, total_mw: Array) -> Array:
        """What one step delivers when the plants deliver `total_mw`, the cheapest first."""
        return (total_mw - self._cheaper_mw[step]).clip(0, self.steps_mw[step])

    def cost(self, total_mw: Array) -> Array | float:
        """The marginal cost of delivering `total_mw`, for each hour."""
        return sum(cost * self.part_of_step(step, total_mw) for step, cost in enumerate(self.costs))
