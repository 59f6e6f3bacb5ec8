"""What the price models share. Each models the premiums: up price less spot, and spot less down price."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.errors import InvalidInput
from services.market import Array
from services.studies.balancing.models.history import BalancingHistory

DIRECTIONS = ("up", "down")
FEWEST_PERIODS = 30
"""Regulated periods that a fit needs in each direction."""


def check_enough(usable: Array, direction: str, days: int, *, with_volume: bool) -> None:
    if (found := int(usable.sum())) >= FEWEST_PERIODS:
        return
    what, mend = "price", f"Post more of `spot_price` and `{direction}_price`."
    if with_volume:
        what = "price and volume"
        mend = (
            f"Post more of `spot_price`, `{direction}_price`, `up_volume` and `down_volume`, "
            "or use the `sarima` model, which needs no volumes."
        )
    cause = (
        f"The last {days} days have {found} periods of {direction} regulation with a known {what}, "
        f"and the model needs {FEWEST_PERIODS}."
    )
    raise InvalidInput(cause, field=f"{direction}_price", mend=mend)


def demands(volume: Array | None) -> Array:
    """The up and the down part of a net volume, both >= 0, along a new first axis."""
    if volume is None or not np.isfinite(volume).all():
        mend = "Give a volume for every period, or use the `sarima` model."
        raise InvalidInput("This price model needs the balancing volume.", field="volume", mend=mend)
    return np.maximum([volume, -volume], 0.0)


def daily_waves(start: Array) -> Array:
    """(periods, 4): sines and cosines with a period of a day and of half a day, on the UTC clock."""
    angle = 2 * np.pi * ((start - start.astype("datetime64[D]")) / np.timedelta64(1, "D"))
    return np.column_stack([wave(turns * angle) for turns in (1, 2) for wave in (np.sin, np.cos)])


def starts_after(history: BalancingHistory, periods: int) -> Array:
    step = np.timedelta64(round(history.hours * 3600), "s")
    return np.asarray(history.start[-1] + step * np.arange(1, periods + 1))


@dataclass(frozen=True)
class NormalScores:
    """A rising map between a sample's values and a standard normal. It ends at the sample's extremes."""

    values: Array
    scores: Array

    @classmethod
    def of(cls, sample: Array) -> Self:
        from scipy.special import ndtri

        values, counts = np.unique(sample, return_counts=True)
        return cls(values, ndtri((counts.cumsum() - counts / 2) / len(sample)))

    def score(self, values: Array) -> Array:
        return np.asarray(np.interp(values, self.values, self.scores))

    def value(self, scores: Array) -> Array:
        return np.asarray(np.interp(scores, self.scores, self.values))
