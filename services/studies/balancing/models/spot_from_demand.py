"""The spot price as a function of net demand, with errors that persist. One model for each clock hour."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander

from services.errors import InvalidInput
from services.market import CLOCK_HOURS, Array
from services.studies.balancing.models.timeline import Timeline

_LEAST_PERIODS = 10
"""Of each clock hour, with the period before and the day before."""
_SCALE_DEVIATIONS = 3
"""Mean deviations. Usual prices stay nearly linear, or the curve would overstate the slope at both ends."""
_MOST_MEMORY = 0.995
_LEAST_VOLATILITY = 0.25
"""As a share of the hour's mean volatility: a line fitted to it can cross zero."""
_BEYOND_SEEN = 0.5
"""How far a transformed price may leave the range seen, since sinh turns a stray error into a huge price."""


def demand_series(past: Timeline) -> list[str]:
    """The load's series, and those of the renewables that the area has."""
    renewables = (past.expected(name) for name in ("wind", "solar"))
    return [past.expected("load"), *(name for name in renewables if past.has(name))]


def net_demand(timeline: Timeline, names: list[str]) -> Array:
    """What dispatchable plants and imports must cover, in MW."""
    return timeline.get(names[0]) - sum(timeline.get(name) for name in names[1:])


@dataclass(frozen=True)
class SpotFromDemand:
    """asinh((price - centre) / scale) = curve(demand) + error.

    The error is autoregressive in the period before and the day before, with a volatility linear in demand.
    Demand enters as its place from -1 to 1 in the range seen, and is held at that range's ends.
    """

    centre: float
    scale: float
    demand_range_mw: tuple[float, float]
    transformed_range: tuple[float, float]
    curve: Array
    """(clock hours, 3): constant, linear and square terms."""
    memory: Array
    """(clock hours, 2)."""
    volatility: Array
    """(clock hours, 2): constant and linear terms."""
    last_errors: Array
    """Those of the history's last day."""

    @classmethod
    def fit(cls, past: Timeline, demand: Array) -> Self:
        """By least squares, from `spot_price` and the net demand in MW on the same periods."""
        known = np.isfinite(demand) & past.require("spot_price", purpose="The spot price model")
        price, per_day = past.get("spot_price"), past.periods_per_day
        usable = np.flatnonzero(known[per_day:] & known[per_day - 1 : -1] & known[:-per_day]) + per_day
        hour = past.clock.astype(int)
        if np.bincount(hour[usable], minlength=CLOCK_HOURS).min() < _LEAST_PERIODS:
            cause = "Too few consecutive days have both a spot price and a demand at every hour."
            raise InvalidInput(cause, field="spot_price", mend="Fill the gaps, or raise `history_days`.")
        low, high = float(demand[known].min()), float(demand[known].max())
        centre = float(np.median(price[known]))
        scale = _SCALE_DEVIATIONS * float(np.mean(np.abs(price[known] - centre)))
        if low == high or not scale:
            name = "spot_price" if low < high else "load"
            cause = f"`{name}` never varies, so the price cannot be related to demand."
            raise InvalidInput(cause, field=name, mend="Post the real series, or raise `history_days`.")
        transformed, place = np.arcsinh((price - centre) / scale), _place(demand, (low, high))
        curve = np.array(
            [_rising_curve(place[at], transformed[at]) for at in known & (hour == np.c_[:CLOCK_HOURS])]
        )
        errors = transformed - polyval(place, curve[hour].T, tensor=False)
        memory, volatility = np.empty((2, CLOCK_HOURS, 2))
        for each in range(CLOCK_HOURS):
            at = usable[hour[usable] == each]
            lagged = np.column_stack([errors[at - 1], errors[at - per_day]])
            memory[each] = np.linalg.lstsq(lagged, errors[at])[0]
            # The mean size of a normal shock is sqrt(2 / pi) of its deviation.
            size = np.abs(errors[at] - lagged @ memory[each]) * np.sqrt(np.pi / 2)
            volatility[each] = np.linalg.lstsq(polyvander(place[at], 1), size)[0]
            ends = np.maximum(polyval([-1, 1], volatility[each]), _LEAST_VOLATILITY * size.mean())
            volatility[each] = ends.mean(), (ends[1] - ends[0]) / 2
        seen = float(transformed[known].min()), float(transformed[known].max())
        # An unknown error's expectation is zero.
        last = np.nan_to_num(errors[-per_day:])
        return cls(centre, scale, (low, high), seen, curve, _damped(memory, per_day), volatility, last)

    def parameters(self) -> dict[str, Any]:
        by_hour = {name: getattr(self, name).tolist() for name in ("curve", "memory", "volatility")}
        return {
            "centre": self.centre,
            "scale": self.scale,
            "demand_range_mw": self.demand_range_mw,
            **by_hour,
        }

    def simulate(self, clock: Array, demand: Array, rng: np.random.Generator) -> Array:
        """Prices (paths, periods) that continue the history, for a net demand of that shape."""
        hour, per_day = clock.astype(int), len(self.last_errors)
        deviation = polyval(_place(demand, self.demand_range_mw), self.volatility[hour].T, tensor=False)
        shocks = deviation * rng.standard_normal(demand.shape)
        errors = np.hstack([np.tile(self.last_errors, (len(demand), 1)), shocks])
        for period, (of_previous, of_day_before) in enumerate(self.memory[hour], per_day):
            errors[:, period] += (
                of_previous * errors[:, period - 1] + of_day_before * errors[:, period - per_day]
            )
        low, high = self.transformed_range
        transformed = self._level(clock, demand) + errors[:, per_day:]
        return self._price(np.clip(transformed, low - _BEYOND_SEEN, high + _BEYOND_SEEN))

    def shifted(self, price: Array, clock: Array, demand: Array, new_demand: Array) -> Array:
        """What these prices would have been at another demand, with the same errors."""
        low, high = self.transformed_range
        moved = np.arcsinh((price - self.centre) / self.scale)
        moved += self._level(clock, new_demand) - self._level(clock, demand)
        return self._price(np.clip(moved, low - _BEYOND_SEEN, high + _BEYOND_SEEN))

    def _level(self, clock: Array, demand: Array) -> Array:
        terms = np.moveaxis(self.curve[clock.astype(int)], -1, 0)
        return polyval(_place(demand, self.demand_range_mw), terms, tensor=False)

    def _price(self, transformed: Array) -> Array:
        return self.centre + self.scale * np.sinh(transformed)


def _place(demand: Array, seen: tuple[float, float]) -> Array:
    return np.clip(2 * (demand - seen[0]) / (seen[1] - seen[0]) - 1, -1, 1)


def _rising_curve(place: Array, transformed: Array) -> Array:
    """A parabola, or failing that a line or a constant: a merit order never falls as demand rises."""
    for degree in (2, 1):
        terms = np.pad(np.linalg.lstsq(polyvander(place, degree), transformed)[0], (0, 2 - degree))
        if terms[1] >= 2 * abs(terms[2]):
            return terms
    return np.array([transformed.mean(), 0, 0])


def _damped(memory: Array, per_day: int) -> Array:
    """Shrink a memory under which errors would grow without end, as a trending history can give."""
    hours = np.arange(per_day) * CLOCK_HOURS // per_day
    while True:
        day_to_day, previous = np.eye(per_day), np.eye(per_day)[-1]
        for period, (of_previous, of_day_before) in enumerate(memory[hours]):
            day_to_day[period] = previous = of_previous * previous + of_day_before * day_to_day[period]
        if np.abs(np.linalg.eigvals(day_to_day)).max() < _MOST_MEMORY:
            return memory
        memory = 0.99 * memory
