"""What a river's bid was solved from, kept with it to tell later whether the bid still holds."""

import hashlib
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import orjson

from services import store
from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.physics import arriving_m3s
from services.market import MM3_PER_M3S_HOUR, River, Rules

_SMALL = 0.01
"""A level may move by this share of its distance to the nearer limit, and a flow by this of a plant's."""


@dataclass(frozen=True)
class Footing:
    """The river's settings, water, outages and reserves, and the auction's rules."""

    settings: str
    area_revision: int
    level_mm3: list[float]
    arriving_m3s: list[list[float]]
    available_mw: list[list[float]]
    reserved_mw: list[list[float]] = field(default_factory=list)
    """Up and down, or nothing for a day without reserves."""

    @classmethod
    def of(cls, owner: store.Owner, conditions: Conditions, rules: Rules) -> Self:
        """The footing of a bid that is solved from these conditions."""
        limits, order_rules = conditions.period_limits, (rules.price_floor, rules.price_cap, rules.tick)
        settings = f"{conditions.river.model_dump_json(exclude_defaults=True)} {order_rules} {rules.lot_mw}"
        reserved = np.array([limits.reserved_up_mw, limits.reserved_down_mw])
        return cls(
            hashlib.sha256(f"{settings} {conditions.periods}".encode()).hexdigest(),
            owner.revision[1],
            conditions.level_mm3.tolist(),
            arriving_m3s(conditions).round(6).tolist(),
            np.vstack([limits.plant_mw, limits.pump_mw, limits.generation_mw]).round(6).tolist(),
            reserved.round(6).tolist() if reserved.any() else [],
        )

    @classmethod
    def read(cls, basis: str) -> Self | None:
        """The inverse of `text`. None for a bid that an earlier release solved."""
        return cls(**orjson.loads(basis)) if basis.startswith("{") else None

    def text(self) -> str:
        """The form in which it is stored."""
        return orjson.dumps(self).decode()

    def changes_to(self, now: Self, river: River) -> list[str]:
        """Name what has changed by enough to matter to the bid."""
        if self.settings != now.settings:
            return ["the settings of the river or its auction"]
        largest_m3s = max(plant.max_discharge_m3s for plant in river.plants)
        changes = ["what is available"] if self.available_mw != now.available_mw else []
        if self.reserved_mw != now.reserved_mw:
            changes.append("the reserves")
        for row, each in enumerate(river.reservoirs):
            level = self.level_mm3[row]
            to_limit = min(level - each.minimum_mm3, each.capacity_mm3 - level)
            if abs(now.level_mm3[row] - level) > min(_SMALL * to_limit, largest_m3s * MM3_PER_M3S_HOUR):
                changes.append(f"the level of {each.id!r}")
            if (
                np.abs(np.subtract(now.arriving_m3s[row], self.arriving_m3s[row])).max()
                > _SMALL * largest_m3s
            ):
                changes.append(f"the water that reaches {each.id!r}")
        return changes
