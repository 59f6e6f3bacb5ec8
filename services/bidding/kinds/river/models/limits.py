"""A river's limits period by period: what is available, what is reserved, and what must be released."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.market import Array, River

_DUST_MW = 1e-6


@dataclass(frozen=True)
class Limits:
    """Each array is (parts, periods), with the parts in the river's order."""

    plant_mw: Array
    """The most that each plant can generate."""
    pump_mw: Array
    """The most that each pump can draw."""
    generation_mw: Array
    """(periods,): the most that all plants can generate together."""
    min_discharge_m3s: Array
    """Of each plant. The other flows are of each reservoir."""
    min_flow_m3s: Array
    min_spill_m3s: Array
    max_spill_m3s: Array
    reserved_up_mw: Array
    """(periods,): sold as reserves, by which the river must be able to raise its output."""
    reserved_down_mw: Array
    """(periods,): likewise, to lower it."""

    @classmethod
    def of(cls, river: River, periods: int, available: dict[str, Array] | None = None) -> Self:
        """The limits of the river's settings, with the `available` and reserved MW, which go by series name.

        A river with nothing available is stopped, so its pumps stand still too.
        """
        known, unlimited = available or {}, np.full(periods, np.inf)
        whole = known.get("available", unlimited)

        def by_period(values: list[float]) -> Array:
            return np.repeat(np.array(values, float)[:, None], periods, axis=1)

        def capped(ratings: dict[str, float]) -> Array:
            posted = [known.get(f"available_{name}", unlimited) for name in ratings]
            return np.asarray(np.minimum(by_period([*ratings.values()]), np.reshape(posted, (-1, periods))))

        plant_mw = np.minimum(capped({each.id: each.capacity_mw for each in river.plants}), whole)
        spill_limits = [each.max_spill_m3s for each in river.reservoirs]
        return cls(
            plant_mw=plant_mw,
            pump_mw=capped({each.id: each.capacity_mw for each in river.pumps}) * (whole > 0),
            generation_mw=np.minimum(plant_mw.sum(axis=0), whole),
            min_discharge_m3s=by_period([each.min_discharge_m3s for each in river.plants]),
            min_flow_m3s=by_period([each.min_flow_m3s for each in river.reservoirs]),
            min_spill_m3s=by_period([each.min_spill_m3s for each in river.reservoirs]),
            max_spill_m3s=by_period([np.inf if limit is None else limit for limit in spill_limits]),
            reserved_up_mw=known.get("reserved_up", np.zeros(periods)),
            reserved_down_mw=known.get("reserved_down", np.zeros(periods)),
        )

    @property
    def has_reserves(self) -> Array:
        """(periods,): whether any reserves are sold."""
        return np.asarray(self.reserved_up_mw + self.reserved_down_mw > 0)

    def between_reserves(
        self, forced_mw: Array | float = 0.0, most_mw: Array | None = None
    ) -> tuple[Array, Array]:
        """The least and the most net output that keep the reserves free. If both do not fit, up goes first.

        The plants must generate `forced_mw`, and can generate `most_mw`: by default all that is available.
        A downward reserve is held by generating, as no pumping is offered for balancing.
        """
        most = ((self.generation_mw if most_mw is None else most_mw) - self.reserved_up_mw).clip(0)
        down = self.reserved_down_mw
        return np.minimum(forced_mw + down - np.where(down > 0, 0, self.pump_mw.sum(axis=0)), most), most

    def during(self, periods: slice) -> Self:
        """The limits of some of the periods."""
        return type(self)(*(values[..., periods] for values in vars(self).values()))

    def followed_by(self, later: Self) -> Self:
        """The limits of these periods and then of later ones."""
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return type(self)(*(np.concatenate(pair, axis=-1) for pair in pairs))

    def outages(self, river: River) -> Array:
        """(periods,): whether any plant or pump, or the whole river, is below its capacity."""
        lost_mw = river.capacity_mw - self.generation_mw + river.pumping_mw - self.pump_mw.sum(axis=0)
        return np.asarray(lost_mw > _DUST_MW)
