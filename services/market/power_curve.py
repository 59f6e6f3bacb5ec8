"""A wind farm's output by wind speed, as its desk states it."""

from itertools import pairwise

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from services.errors import InvalidInput
from services.market.time import Array

FASTEST_WIND = 100.0
"""In m/s: beyond any mean wind that has been measured."""


class PowerCurvePoint(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    speed: float = Field(ge=0, le=FASTEST_WIND, description="In m/s.", examples=[12])
    mw: float = Field(ge=0, description="The whole farm's output.", examples=[100])


class PowerCurve(BaseModel):
    """Straight lines from nothing at `cut_in` through the points, and level from the last to `cut_out`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    points: tuple[PowerCurvePoint, ...] = Field(min_length=1, max_length=200, description="By rising speed.")
    cut_in: float = Field(3.0, ge=0, description="In m/s. Below it the farm makes nothing.")
    cut_out: float = Field(25.0, le=FASTEST_WIND, description="In m/s. From it on the farm makes nothing.")

    def output(self, speed: Array) -> Array:
        """In MW. NaN stays NaN."""
        points = [(point.speed, point.mw) for point in self.points]
        if self.cut_in < points[0][0]:
            points.insert(0, (self.cut_in, 0.0))
        speeds, outputs = np.array(points).T
        stopped = (speed < self.cut_in) | (speed >= self.cut_out)
        return np.where(stopped, 0.0, np.interp(speed, speeds, outputs))

    def check(self, kind: str, capacity_mw: float) -> None:
        if kind != "wind":
            cause, mend = f"A {kind} asset has no power curve.", "Leave it out."
        elif self.cut_out <= self.cut_in:
            cause, mend = "`cut_out` is not above `cut_in`.", "Give both in m/s, such as 3 and 25."
        elif any(second.speed <= first.speed for first, second in pairwise(self.points)):
            cause, mend = "The curve's speeds do not rise.", "Sort the points, and give each speed once."
        elif (most := max(point.mw for point in self.points)) > capacity_mw:
            cause = f"The curve reaches {most:g} MW, above the capacity of {capacity_mw:g} MW."
            mend = "Is it in kW? Give MW, or raise `capacity_mw`."
        elif not any(point.mw > 0 and self.cut_in <= point.speed <= self.cut_out for point in self.points):
            cause, mend = "The curve has no output from `cut_in` to `cut_out`.", "Add a point between them."
        else:
            return
        raise InvalidInput(cause, field="power_curve", mend=mend)
