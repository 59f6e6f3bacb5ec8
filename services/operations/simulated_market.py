"""A plain simulated market and wind farm, for tests and benchmarks. Nothing here is real data."""

from dataclasses import dataclass
from datetime import date
from itertools import accumulate

import numpy as np
from scipy.special import expit

from services.market import CLOCK_HOURS, HOUR, ONE_DAY, Area, Array, Values, usual_publication

FARM_CAPACITY_MW = 100.0


@dataclass(frozen=True)
class Simulation:
    """Series by name, each known at its usual publication time."""

    market: dict[str, Values]
    farm: dict[str, Values]


class SimulatedPeriods:
    """An area's periods from one day to another: their calendar, and seeded noise over them."""

    def __init__(self, area: Area, first: date, last: date, seed: int) -> None:
        self.area, self._random = area, np.random.default_rng(seed)
        self._days = days = [area.day(first + n * ONE_DAY) for n in range((last - first).days + 1)]
        self.start = np.concatenate([day.starts for day in days])
        self.end = np.concatenate([day.ends for day in days])
        self._elapsed = (self.start - self.start[0]) / HOUR
        self.clock = np.concatenate([day.clock_hour for day in days]) + self._elapsed % 1
        lengths = [len(day) for day in days]
        day_of_year = np.repeat([day.date.timetuple().tm_yday for day in days], lengths)
        self.winter = np.cos(2 * np.pi * day_of_year / 365.25)
        self.day_off = np.repeat(
            [day.date.isoweekday() > 5 or area.is_holiday(day.date) for day in days], lengths
        )

    def noise(self, memory_hours: float) -> Array:
        """A stationary AR(1) process of unit variance, drawn by the hour."""
        keep, warm_up = np.exp(-1 / memory_hours), int(5 * memory_hours)
        shocks = self._random.standard_normal(warm_up + int(self._elapsed[-1]) + 2)
        steps = accumulate((np.sqrt(1 - keep**2) * shocks).tolist(), lambda last, shock: keep * last + shock)
        path = np.fromiter(steps, float)[warm_up:]
        return np.interp(self._elapsed, np.arange(len(path)), path)

    def series(self, **columns: Array) -> dict[str, Values]:
        """The columns as series that are known at their usual publication times. A NaN is left out."""
        start, end = self.start, self.end
        return {
            name: Values(start, end, values.round(2), usual_publication(self.area, name, start, end))[
                ~np.isnan(values)
            ]
            for name, values in columns.items()
        }


def simulate(area: Area, first: date, last: date, *, seed: int = 0) -> Simulation:
    """Prices that rise with load and fall with wind, and imbalances that follow the wind forecast's error."""
    periods = SimulatedPeriods(area, first, last, seed)
    noise, series, winter, day_off = periods.noise, periods.series, periods.winter, periods.day_off
    angle = 2 * np.pi * periods.clock / CLOCK_HOURS
    load_forecast = 2400 + 250 * winter - 380 * np.cos(angle) - 160 * np.cos(2 * angle) - 300 * day_off
    load_forecast += 50 * noise(48)
    weather, surprise = 1.4 * noise(30) + 0.3 * winter - 0.6, noise(6)
    wind_forecast, wind = 3500 * expit(weather), 3500 * expit(weather + 0.3 * surprise)
    spot = 45 + 0.028 * (load_forecast - wind_forecast) + 9 * noise(400) + 5 * noise(8)
    shortage = -0.5 * surprise + 0.85 * noise(4)
    up = spot + np.maximum(shortage - 0.5, 0) * 22 * np.exp(0.4 * noise(2))
    down = spot - np.maximum(-shortage - 0.3, 0) * 18 * np.exp(0.4 * noise(2))
    site = 1.3 * weather + 0.3 * noise(12)
    return Simulation(
        market=series(
            spot_price=spot,
            up_price=up,
            down_price=down,
            imbalance_price=up + down - spot,
            up_volume=140 * np.maximum(shortage - 0.5, 0),
            down_volume=140 * np.maximum(-shortage - 0.3, 0),
            load=load_forecast + 40 * noise(5),
            load_forecast=load_forecast,
            wind=wind,
            wind_forecast=wind_forecast,
        ),
        farm=series(
            production=FARM_CAPACITY_MW * expit(site + 0.35 * surprise + 0.4 * noise(3) - 0.1),
            production_forecast=FARM_CAPACITY_MW * expit(site),
        ),
    )
