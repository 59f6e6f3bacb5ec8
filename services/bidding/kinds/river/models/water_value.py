"""What the water is worth that a plan leaves in the reservoirs."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.errors import InvalidInput
from services.market import MM3_PER_M3S_HOUR, Array, River
from services.notices import Notice

_STEPS = np.array([0.0, 0.05, 0.2, 0.5, 1.0])
"""Where a derived value changes, as shares of the way from the target to either end of a reservoir."""
_LEAN = 0.5
"""At most a half, or spilling past a plant from a full reservoir into an empty one would seem to pay."""
_FENCE = 3.0
"""Tukey's far fences: so many interquartile ranges beyond the quartiles."""
_REAL_PEAK = 30.0
"""A peak within so many ranges counts in full: cold weeks have such prices, and water is worth keeping."""
_LEAST_SPREAD = 0.25
"""Of the median price, so that a flat week does not make an ordinary peak an outlier."""


@dataclass(frozen=True)
class EndValue:
    """A concave function of each reservoir's level. The last step also takes what lies above it."""

    edges_mm3: list[Array]
    """For each reservoir, its steps' limits, from its minimum up."""
    per_mm3: list[Array]
    """For each reservoir, what its steps are worth, falling."""
    warnings: list[str] = field(default_factory=list)

    def worth(self, level_mm3: Array) -> Array:
        """Of the water above the minima, at levels of the shape (..., reservoirs)."""
        total = np.zeros(level_mm3.shape[:-1])
        for index, (edges, per_mm3) in enumerate(zip(self.edges_mm3, self.per_mm3, strict=True)):
            total += (level_mm3[..., index, None] - edges[:-1]).clip(0, step_widths(edges)) @ per_mm3
        return total


def step_widths(edges_mm3: Array) -> Array:
    return np.append(np.diff(edges_mm3)[:-1], np.inf)


def typical_price(days: Sequence[Array]) -> float:
    """The mean of the days' mean prices, with each extreme price counted at a fence. NaN without a price.

    Hours at the cap or the floor say little about what water will fetch later, yet would rule a plain mean.

    >>> typical_price([np.array([40.0, 40, 40, 40]), np.array([40.0, 40, 40, 4000])])
    43.75
    """
    known = [day[np.isfinite(day)] for day in days if np.isfinite(day).any()]
    if not known:
        return np.nan
    lower, median, upper = np.quantile(np.concatenate(known), [0.25, 0.5, 0.75])
    spread = max(upper - lower, _LEAST_SPREAD * abs(median), 1.0)
    tamed = [np.where(day > upper + _REAL_PEAK * spread, upper + _FENCE * spread, day) for day in known]
    return float(np.mean([day.clip(min=lower - _FENCE * spread).mean() for day in tamed]))


def end_value(conditions: Conditions, reference_price: float) -> EndValue:
    """Each reservoir's own `water_value`, or else one derived from the coming week's mean price.

    A derived value is that price for all the energy on the way to the sea. It is higher below the
    reservoir's target (by default, half full) and lower above it.
    """
    river = conditions.river_at_head
    energy, swing = river.mwh_per_mm3(), _swing_mwh_per_mm3(river)
    derived = [each.id for each in river.reservoirs if not each.water_value and energy[each.id] > 0]
    if derived and not 0 < reference_price < np.inf:
        raise InvalidInput(
            f"No water value can be derived from a price of {reference_price:g}: it would empty the river.",
            field="river.reservoirs",
            mend=f"Give a `water_value` for {', '.join(derived)}.",
        )
    edges, worth, warnings = [], [], list[str]()
    for each in river.reservoirs:
        low, high = each.minimum_mm3, each.capacity_mm3
        if each.water_value:
            edges.append(np.array([low, *(step.up_to_mm3 for step in each.water_value)]))
            worth.append(energy[each.id] * np.array([step.per_mwh for step in each.water_value]))
            if each.water_value[0].per_mwh == 0 and energy[each.id] > 0:
                message = f"The `water_value` of {each.id!r} is zero, so the plan may empty it."
                warnings.append(Notice.warning("water_value_zero", message))
            continue
        target = (low + high) / 2 if each.target_mm3 is None else each.target_mm3
        limits = np.r_[target - (target - low) * _STEPS[:0:-1], target + (high - target) * _STEPS]
        middles = (_STEPS[1:] + _STEPS[:-1]) / 2
        lean = _LEAN * np.r_[middles[::-1], -middles]
        wide = np.diff(limits) > 0
        limits, lean = (np.r_[low, limits[1:][wide]], lean[wide]) if wide.any() else (limits[:2], np.zeros(1))
        edges.append(limits)
        worth.append((energy[each.id] + lean * swing[each.id]) * (reference_price if derived else 0.0))
    if derived:
        message = (
            f"The water value of {len(derived)} of {len(edges)} reservoirs is derived from a mean price of "
            f"{reference_price:.2f}. Give `water_value` to set your own."
        )
        warnings.append(Notice.info("water_value_derived", message))
    return EndValue(edges, worth, warnings)


def _swing_mwh_per_mm3(river: River) -> dict[str, float]:
    """The part of a reservoir's energy whose value moves with its level: that of the least plant beside it.

    Were it all the energy down to the sea, small differences in level would outweigh the day's prices.
    """
    energy = river.mwh_per_mm3()
    drops = [
        (plant, energy[plant.reservoir] - energy.get(plant.discharge_to or "", 0)) for plant in river.plants
    ]
    least = min(drop for _, drop in drops)
    swing = {}
    for name, whole in energy.items():
        beside = [drop for plant, drop in drops if name in (plant.reservoir, plant.discharge_to)]
        swing[name] = min(whole, min(beside, default=least))
    return swing


def water_worth(conditions: Conditions, value: EndValue) -> float:
    """Of the water that is stored or on its way."""
    river, hours = conditions.river, conditions.hours
    water = {each.id: level for each, level in zip(river.reservoirs, conditions.level_mm3, strict=True)}
    routes = [(plant.discharge_to, plant.discharge_travel_minutes) for plant in river.plants]
    routes += [(each.spill_to, each.spill_travel_minutes) for each in river.reservoirs]
    pasts = [*conditions.past_discharge_m3s, *conditions.past_spill_m3s]
    for (to, minutes), past in zip(routes, pasts, strict=True):
        if to is not None:
            hours_on_the_way = (minutes / 60 - hours * np.arange(len(past))).clip(0, hours)
            water[to] += MM3_PER_M3S_HOUR * hours_on_the_way @ past[::-1]
    return float(value.worth(np.array(list(water.values()))))
