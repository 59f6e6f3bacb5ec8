"""A river as it stands at the start of a run of periods."""

from dataclasses import dataclass, replace
from functools import cached_property

from services.bidding.kinds.river.models.limits import Limits
from services.market import HOUR, Array, River


@dataclass(frozen=True)
class Conditions:
    """Rows follow the order of the river's reservoirs, or of its plants."""

    river: River
    edges: Array
    """Every period's start, and the last one's end. The periods are of one length."""
    level_mm3: Array
    """(reservoirs,) at the first period's start."""
    inflow_m3s: Array
    """(reservoirs, periods) of local inflow."""
    past_discharge_m3s: Array
    """(plants, earlier periods), oldest first, reaching back at least as far as the longest travel time."""
    past_spill_m3s: Array
    """(reservoirs, earlier periods), likewise. There is always one earlier period."""
    limits: Limits | None = None
    """With the outages that are known. None stands for the limits of the river's settings."""

    @property
    def period_limits(self) -> Limits:
        """The limits that hold in each period."""
        return self.limits or Limits.of(self.river, self.periods)

    @cached_property
    def river_at_head(self) -> River:
        """The river with the curves of its starting levels. Holding them keeps every program linear."""
        return self.river.at_levels(self.level_mm3.tolist())

    def during(self, first: int, stop: int) -> "Conditions":
        """The periods from `first` up to but not including `stop`. Levels and past flows stay as they are."""
        return replace(
            self,
            edges=self.edges[first : stop + 1],
            inflow_m3s=self.inflow_m3s[:, first:stop],
            limits=self.limits and self.limits.during(slice(first, stop)),
        )

    @property
    def periods(self) -> int:
        return len(self.edges) - 1

    @property
    def hours(self) -> float:
        """The length of a period."""
        return float((self.edges[1] - self.edges[0]) / HOUR)
