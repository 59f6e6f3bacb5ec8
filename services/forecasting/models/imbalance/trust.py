"""How much of what an imbalance model promised has lately come true, in money."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.scale import RunningScale
from services.forecasting.models.imbalance.outcomes import HourlyOutcomes
from services.forecasting.models.issued import Issued
from services.market import CLOCK_HOURS, Array

MEMORY_HOURS = 180.0 * CLOCK_HOURS
CUTOFF = 15.0
"""An hour counts for at most this many usual penalties, so that one spike neither makes nor breaks trust."""
LARGEST_STEP = 4.0
"""A penalty moves a usual size as if it were at most this many times that size."""
PRIOR_RISK = 3.0
"""As if some weeks of usual leans had earned nothing: trust starts at zero."""


@dataclass
class Trust:
    """The share of the model's lean, its least-cost level less 0.5, that it would have paid best to follow.

    With an evenly spread production error, following a share t of a lean saves, against the median,
    t x lean x (down - up) / 2 - t^2 x lean^2 x (down + up) / 2. Summed, that is greatest at gain / risk.
    """

    leans: Issued = field(default_factory=Issued)
    usual_penalty: RunningScale = field(default_factory=lambda: RunningScale(1 - 1 / 500))
    gain: float = 0.0
    risk: float = 0.0

    @property
    def value(self) -> float:
        return min(max(self.gain / (self.risk + PRIOR_RISK), 0.0), 1.0)

    def note(self, view: View, day: date, expected: Array) -> None:
        """Keep the lean of the `expected` penalties (up and down, hours), to score it later."""
        up, down = expected
        total = up + down
        self.leans.note(view, day, (down - up) / np.where(total > 0, 2 * total, np.inf))

    def learn(self, day: date, outcomes: HourlyOutcomes) -> None:
        total = outcomes.penalty.sum(axis=0)
        # Two batches of spikes in a row would otherwise pass for a new usual level.
        self.usual_penalty.update(np.minimum(total[total > 0], self.usual_penalty.threshold(LARGEST_STEP)))
        lean = self.leans.recall(day, for_good=outcomes.completes_day)
        if lean is None or not self.usual_penalty.value:
            return
        unit = np.maximum(self.usual_penalty.value, total / CUTOFF)
        up, down = np.nan_to_num(outcomes.penalty / unit) * outcomes.known
        kept = float(np.exp(-outcomes.known.sum() / MEMORY_HOURS))
        self.gain = kept * self.gain + float(lean @ (down - up)) / 2
        self.risk = kept * self.risk + float(lean**2 @ (down + up))
