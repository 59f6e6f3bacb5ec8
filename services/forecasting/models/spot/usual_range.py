"""The range in which a series has lately moved, by which its new values are judged."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from services.market import CLOCK_HOURS, Array

_LASTING_DAYS = 3
"""Values outside the range are believed once they have come on this many days in a row."""
_LASTING_SHARE = 0.25
"""The share of a day that must lie outside the range for it to count as one of those."""
_SETTLED_DAYS = 28
_USUAL_ZEROS = 0.1
_NEAR_ZERO = 0.15
_WEATHER = ("wind", "solar", "renewable")


def is_flat(values: Array) -> bool:
    """Whether at least half of a day is known, and all of that is one value."""
    known = values[~np.isnan(values)].tolist()
    return 2 * len(known) >= len(values) and min(known) == max(known)


def is_sentinel(values: Array) -> Array:
    """Which values are written with nines alone, four or more: 9999, -99999 or 999999.99."""
    if not (np.abs(values) >= 9999).any():
        return np.zeros(values.shape, bool)
    sizes = np.floor(np.abs(np.nan_to_num(values))) + 1
    return (sizes > 1000) & (np.abs(np.log10(sizes) - np.round(np.log10(sizes))) < 1e-12)


@dataclass
class UsualRange:
    """The lowest and highest value of each recent day. Flat days say nothing of a range, and are left out."""

    memory: ClassVar[int]
    """In days."""
    rank: ClassVar[int]
    """The range ends at the day of this rank, so that fewer extreme days than that do not stretch it."""

    extremes: Array = field(default_factory=lambda: np.zeros((0, 2), np.float32))
    """A ring of `memory` days, once a day has varied."""
    taken: int = 0
    """The days taken in since the range began."""
    latest: int = 0
    """The ordinal of the day taken in last. A day that comes in parts counts once."""
    strange_days: int = 0
    low: float = 0.0
    high: float = 0.0

    @property
    def has_varied(self) -> bool:
        """Whether any day so far was not flat."""
        return self.taken > 0

    def holds(self, values: Array) -> bool:
        """Whether nothing in a table of days by hour calls for a closer look."""
        return self.has_varied and not ((values < self.low) | (values > self.high)).any()

    def surrounds(self, values: Array) -> bool:
        """Whether each of a day's values is missing, or inside the range and not zero, as most are."""
        low, high = self.low, self.high
        return self.taken >= self.rank and not any(x < low or x > high or not x for x in values.tolist())

    def _take_in(self, ordinal: int, values: Array, believed: Array) -> bool:
        """Learn a day's values and what was made of them. Says if the series is at a new level."""
        again, self.latest = ordinal == self.latest, ordinal
        doubted = values[(values != believed) & ~np.isnan(values)]
        # A run of one value is a dead feed however long it lasts. A real change of level still varies.
        strange = len(set(doubted.tolist())) >= _LASTING_SHARE * len(values)
        if not again:
            self.strange_days = self.strange_days + 1 if strange else 0
        is_new = self.strange_days >= _LASTING_DAYS
        kept = values if is_new else believed
        extremes = np.fmin.reduce(kept), np.fmax.reduce(kept)
        if not extremes[0] < extremes[1]:
            return False
        is_new = is_new or not self.has_varied
        if is_new:
            self.extremes, self.taken = np.zeros((self.memory, 2), np.float32), 0
        self.taken += is_new or not again
        self.extremes[(self.taken - 1) % self.memory] = extremes
        lows, highs = np.sort(self.extremes[: self.taken], axis=0).T
        rank = min(self.rank - 1, self.taken // 2)
        self.low, self.high = float(lows[rank]), float(highs[-1 - rank])
        self.strange_days *= not is_new
        return is_new


@dataclass
class PriceRange(UsualRange):
    """A price far outside the range is real, and is damped. One that no auction can give is dropped."""

    memory = 28
    rank = 3

    def possible(self, prices: Array, limit: float) -> Array:
        """The prices, with NaN for sentinels and for those beyond `limit` either way, if also unusual."""
        sizes = np.abs(prices)
        if not (sizes >= min(limit, 9999)).any():
            return prices
        unusual = (prices < self.low) | (prices > self.high) | (not self.has_varied)
        return np.where(unusual & (is_sentinel(prices) | (sizes > limit)), np.nan, prices)

    def damped(self, prices: Array) -> Array:
        """A day's prices, believed up to a margin outside the range: its width, or its top if that is more.

        A price `n` margins out keeps `1 / n²` of its distance from the day's other prices, because the
        wildest spikes last the least.
        """
        low, high = self.low, self.high
        if self.taken < self.rank:
            # Too few days to outvote a spike, so the day is judged by its own middle.
            if np.isnan(prices).all():
                return prices
            low, high = np.nanquantile(prices, [0.25, 0.75])
            margin = 3 * max(high - low, abs(high), self.high - self.low if high == low else 0.0) or np.inf
        else:
            margin = max(high - low, abs(high))
        excess = np.abs(prices - prices.clip(low, high)) / margin
        if not (excess > 1).any():
            return prices
        others = prices[excess <= 1]
        inside = prices.clip(others.min(), others.max()) if len(others) else prices.clip(low, high)
        return np.where(excess > 1, inside + (prices - inside) / np.maximum(excess, 1) ** 2, prices)

    def update(self, ordinal: int, prices: Array, limit: float) -> bool:
        """Take in a day's prices. Says if they are the first that vary."""
        is_first = not self.has_varied
        believed = prices if self.surrounds(prices) else self.damped(self.possible(prices, limit))
        return self._take_in(ordinal, prices, believed) and is_first


@dataclass
class InputRange(UsualRange):
    """Tells a broken load, wind or other volume from a real calm or a real record."""

    memory = 365
    rank = 2

    zeros: Array = field(default_factory=lambda: np.zeros(CLOCK_HOURS))
    """By clock hour, the share of recent days on which the series was zero."""

    def holds(self, values: Array) -> bool:
        """Whether nothing in a table of days by hour calls for a closer look."""
        return super().holds(values) and not ((values == 0) & (self.zeros < _USUAL_ZEROS)).any()

    def plausible(self, name: str, values: Array, clock_hour: Array) -> Array:
        """A day's values, with NaN for those that cannot be believed."""
        if not self.has_varied:
            return np.where(is_sentinel(values), np.nan, values)
        unusual = (values < self.low) | (values > self.high)
        zeros = (values == 0) & (self.zeros[clock_hour] < _USUAL_ZEROS)
        if not (unusual | zeros).any():
            return values
        lowest, highest = self._bounds(name)
        broken = (values < lowest) | (values > highest) | (unusual & is_sentinel(values))
        broken |= zeros & self._cut_off(values)
        return np.where(broken, np.nan, values) if broken.any() else values

    def update(self, name: str, ordinal: int, values: Array, clock_hour: Array) -> bool:
        """Take in a day's values. Says if the series is at a new level, where its scaling must start over."""
        is_new = self._take_in(ordinal, values, self.plausible(name, values, clock_hour))
        if self.has_varied and not is_flat(values):
            seen = ~np.isnan(values)
            hours, rate = clock_hour[seen], 1 / min(self.taken, _SETTLED_DAYS)
            self.zeros[hours] += rate * ((values[seen] == 0) - self.zeros[hours])
        return is_new

    def _bounds(self, name: str) -> tuple[float, float]:
        """They are wider while few days are known. The weather can always fall calm or dark."""
        leniency = max(1.0, _SETTLED_DAYS / self.taken)
        margin = 2 * leniency * (self.high - self.low)
        if any(word in name for word in _WEATHER):
            return min(self.low, 0.0) - 0.1 * abs(self.high), self.high + max(margin, leniency * self.high)
        if self.low > 0.25 * self.high:
            return self.low / (2 * leniency), self.high * (1 + leniency / 2)
        return self.low - margin, self.high + margin

    def _cut_off(self, values: Array) -> Array:
        """Which zeros lie in a run that the series jumps into or out of, or that fills the day."""
        others = np.flatnonzero((values != 0) & ~np.isnan(values))
        if not len(others):
            return np.ones(len(values), bool)
        # A series that takes both signs, such as a temperature, passes through zero at any speed.
        large = (values[others] > _NEAR_ZERO * self.high) & (self.low >= 0) & (values[others].min() > 0)
        after = others.searchsorted(np.arange(len(values)))
        return large[np.maximum(after - 1, 0)] | large[np.minimum(after, len(others) - 1)]
