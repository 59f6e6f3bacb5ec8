"""What the power curve's error, and that error's size, are regressed on. Hourly, and zero if unknown."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from services.engine.models import View
from services.forecasting.models.estimators.mean import known_mean
from services.forecasting.models.weather.curve import Curve, bumps
from services.forecasting.models.weather.wind import Wind
from services.market import CLOCK_HOURS, Array, AssetSettings

INPUT_COUNT, DOUBT_COUNT = 81, 4
_NEIGHBOURS = np.array([0, -1, 1, -2, 2, -3, 3, -4, 4, -6, 6])
_NEARNESS = np.exp(-np.abs(_NEIGHBOURS) / 2)
_LATEST_HOURS = 3
_FADE_HOURS = 8.0


@dataclass(frozen=True)
class Inputs:
    power: Array
    """The curve's output, averaged over the members. NaN without a forecast."""
    errors: Array
    """(hours, INPUT_COUNT). A column's size sets how hard the ridge holds it."""
    doubts: Array
    """(hours, DOUBT_COUNT): a constant, the members' spread, and how the power and the direction vary."""

    @classmethod
    def read(
        cls, gate: View, day: date, wind: Wind, curve: Curve, asset: AssetSettings, morning: Array
    ) -> "Inputs":
        """`gate` is the view from that day's own gate, and `morning` the curve's errors just before it."""
        powers = curve.power(wind.speeds, asset)
        power = known_mean(powers)
        hour = np.arange(len(power))
        nearby = (hour + _NEIGHBOURS[:, None]).clip(0, hour[-1])
        around = np.nan_to_num(power[nearby] - power)
        level = power + _NEARNESS @ around / _NEARNESS.sum()
        # Errors are largest where the curve is steep.
        steep = np.sqrt((level * (1 - level)).clip(0))
        heading = _NEARNESS @ wind.direction[nearby] / _NEARNESS.sum()
        clock = np.exp(2j * np.pi * gate.area.day(day).hourly.clock_hour / CLOCK_HOURS)
        waves = np.array(
            [*(heading**n for n in range(1, 7)), clock, clock**2, heading * clock, heading / clock]
        )
        waves = np.vstack([waves.real, waves.imag])
        turn = (wind.direction[nearby[6]] * wind.direction[nearby[5]].conj()).imag
        latest = known_mean(morning[~np.isnan(morning)][-_LATEST_HOURS:])
        columns = [
            *0.5 * bumps(wind.speed),
            *2 * around[1:],
            *waves * steep,
            *0.7 * waves * steep * (2 * level - 1),
            *(np.cos(n * np.pi * level) * 0.5 for n in range(6)),
            *((level - power) * part for n in (1, 2) for part in ((heading**n).real, (heading**n).imag)),
            known_mean(power) - power,
            curve.power(wind.speed, asset) - power,
            steep * turn,
            steep * (1 - np.abs(heading)) * np.abs(wind.direction),
            steep * (hour / hour[-1] - 0.5),
            steep * around.std(axis=0),
            2 * steep * known_mean(morning),
            2 * steep * latest,
            latest * np.exp(-hour / _FADE_HOURS),
            known_mean(morning) * np.ones(len(hour)),
        ]
        doubts = [
            np.ones(len(hour)),
            np.sqrt(known_mean((powers - power[:, None]) ** 2)) / (steep + 0.1),
            around.std(axis=0) / (steep + 0.1),
            np.abs(wind.direction) - np.abs(heading),
        ]
        return cls(power, np.nan_to_num(np.array(columns).T), np.nan_to_num(np.array(doubts).T))
