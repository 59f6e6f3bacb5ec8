"""What a model worked out at each day's own gate, kept until that day's outcome is in."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.engine.models import LOOKBACK, View
from services.market import Array


@dataclass
class Issued:
    by_day: dict[date, Array] = field(default_factory=dict)

    def note(self, view: View, day: date, values: Array) -> None:
        """Only a step's own day is noted: forecasts of later days must leave the state as it is."""
        if day == view.day:
            kept = {past: noted for past, noted in self.by_day.items() if past >= day - LOOKBACK}
            # In the layout that a loaded state has, or sums would differ in their last bit.
            self.by_day = {**kept, day: np.ascontiguousarray(values)}

    def recall(self, day: date, *, for_good: bool) -> Array | None:
        return self.by_day.pop(day, None) if for_good else self.by_day.get(day)
