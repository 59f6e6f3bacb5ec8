"""The penalties and the directions' chances, by recursive ridge regression."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares
from services.forecasting.models.imbalance.base import HourlyForecast, ImbalanceModel, chances_from
from services.forecasting.models.imbalance.inputs import (
    DRIVERS,
    INPUTS,
    TARGETS,
    PenaltyInputs,
    in_usual_penalties,
)
from services.forecasting.models.imbalance.outcomes import HourlyOutcomes
from services.forecasting.models.issued import Issued
from services.forecasting.models.spot.screen import ScreenedView
from services.market import CLOCK_HOURS
from services.notices import Notice

MEMORY_HOURS = 500.0 * CLOCK_HOURS
RIDGE = 100.0
GROWN_HOURS = 60.0 * CLOCK_HOURS
"""With hardly more days than inputs, any one day sways the fit. Until then it is blended with the mean."""
LEAST_PENALTY = 0.02
"""Of the usual penalty: a linear forecast can otherwise fall below zero."""


def _regressions() -> RecursiveLeastSquares:
    ridge = np.array([0.01 if name == "constant" else RIDGE for name in INPUTS])
    return RecursiveLeastSquares.start(
        len(TARGETS), forgetting=1 - 1 / MEMORY_HOURS, ridge=ridge, prior=np.zeros(len(INPUTS))
    )


@dataclass
class ImbalanceRidge(ImbalanceModel):
    """It learns in usual penalties, so its weights hold in any currency and at any price level."""

    name = "ridge"
    version = 4
    forecasts_read = DRIVERS[:-1]

    inputs: PenaltyInputs = field(default_factory=PenaltyInputs)
    issued_inputs: Issued = field(default_factory=Issued)
    regressions: RecursiveLeastSquares = field(default_factory=_regressions)

    def _learn_hours(self, view: ScreenedView, day: date, outcomes: HourlyOutcomes) -> None:
        usual = self.trust.usual_penalty.value
        inputs = self.issued_inputs.recall(day, for_good=outcomes.completes_day)
        if inputs is None:
            gate = replace(view.posted, day=min(day, view.day), forecasts={})
            inputs = self.inputs.read(self.screen.over(gate), day, usual)
        targets = np.vstack([in_usual_penalties(outcomes.penalty, usual), outcomes.frequency])
        self.regressions.update(
            np.broadcast_to(inputs, (len(TARGETS), *inputs.shape)), targets, outcomes.known
        )
        self.inputs.learn(view, day, targets, outcomes.known)

    def _predict_hours(self, view: ScreenedView, day: date) -> HourlyForecast:
        usual = self.trust.usual_penalty.value
        inputs = self.inputs.read(view, day, usual)
        self.issued_inputs.note(view, day, inputs)
        fitted = self.regressions.coefficients @ inputs.T
        if (grown := self.hours_seen / GROWN_HOURS) < 1:
            fitted = grown * fitted + (1 - grown) * self.inputs.usual.value[:, None]
        warnings = [
            Notice.warning(
                "imbalance_input_missing",
                f"`{name}` is missing or implausible for some or all hours: their imbalance forecast takes "
                "it to be as usual.",
            )
            for name in self.inputs.missing(view, day)
        ]
        return HourlyForecast(
            chances_from(*fitted[2:]), usual * np.maximum(fitted[:2], LEAST_PENALTY), warnings
        )

    def describe(self) -> dict[str, Any]:
        weights = {
            target: dict(zip(INPUTS, row.tolist(), strict=True))
            for target, row in zip(TARGETS, self.regressions.coefficients, strict=True)
        }
        components = {"trust": self.earned_trust, "usual_penalty": self.trust.usual_penalty.value}
        return {"inputs": list(INPUTS), "weights": weights, "components": components}
