"""A river as it stands at the start of a run of periods."""

from dataclasses import dataclass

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

    @property
    def periods(self) -> int:
        return len(self.edges) - 1

    @property
    def hours(self) -> float:
        """The length of a period."""
        return float((self.edges[1] - self.edges[0]) / HOUR)
