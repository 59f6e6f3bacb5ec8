"""Balancing demand in continuous time: load, wind and outages against a plan by the period (Olsson's D2)."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from services.market import CLOCK_HOURS, Array
from services.studies.balancing.models.mean_reversion import MeanReversion
from services.studies.balancing.models.timeline import Timeline

STEP_HOURS = 2.5 / 60
_RAMP_HOURS = 10 / 60
"""Plants move from one period's level to the next over this time, centred on the boundary."""
_PLANNING_HOURS = 1.0
"""A period's plan is fixed this long before it starts, when intraday trading ends."""
_HARMONICS = 6
_CALM = 0.01
"""Of the highest wind. Less counts as this much, since a calm has no logarithm."""
_PATHS_AT_ONCE = 100
_CALIBRATION_DAYS = 400


@dataclass(frozen=True)
class Outages:
    """Plants trip at random, by exponentially distributed amounts, and are replaced gradually."""

    per_day: float
    mean_mw: float
    recovery_hours: float

    def simulate(self, count: int, steps: int, rng: np.random.Generator) -> Array:
        """The MW that are missing (count, steps)."""
        from scipy.signal import lfilter

        rate, keep = self.per_day / CLOCK_HOURS * STEP_HOURS, np.exp(-STEP_HOURS / self.recovery_hours)
        lost = rng.gamma(rng.poisson(rate, (count, steps)), self.mean_mw)
        lost[:, 0] += keep * rate * self.mean_mw / (1 - keep)
        return lfilter([1], [1, -keep], lost)


@dataclass(frozen=True)
class ContinuousDemand:
    load_profile: Array
    """The mean load's Fourier coefficients over the day, in MW."""
    load: MeanReversion
    log_wind: MeanReversion | None
    median_wind_mw: float
    highest_wind_mw: float
    outages: Outages | None = None
    dead_band_mw: float = 0.0
    """An imbalance within it activates nothing."""
    activated_share: float = 1.0
    """The volume activated in this area for each MW beyond the dead band."""

    @classmethod
    def fit(cls, past: Timeline, *, with_wind: bool = False, outages: Outages | None = None) -> Self:
        """From load, and from wind and volumes if there are enough. `with_wind` insists on the wind."""
        purpose = "Continuous balancing demand"
        past.require("load", purpose=purpose)
        if with_wind:
            past.require("wind", purpose=purpose)
        load, clock, day_off = (_hourly(past, each) for each in (past.get("load"), past.clock, past.day_off))
        known = np.isfinite(load)
        waves = _waves(clock + past.hours / 2) * np.sinc(_frequencies() / CLOCK_HOURS)
        # Days off get their own shape, or it would count as a surprise. Paths use the working day's.
        design = np.hstack([waves, waves * day_off[:, None]])
        profile = np.linalg.lstsq(design[known], load[known])[0]
        swings = MeanReversion.fit(load - design @ profile, "load")
        log_wind, median, highest = None, 0.0, 0.0
        if past.has("wind") and np.nanmax(past.get("wind")) > 0:
            highest = float(np.nanmax(past.get("wind")))
            logs = np.log(np.maximum(_hourly(past, past.get("wind")), _CALM * highest))
            log_wind = MeanReversion.fit(logs - np.nanmean(logs), "wind")
            median = float(np.exp(np.nanmean(logs)))
        model = cls(profile[: waves.shape[1]], swings, log_wind, median, highest, outages)
        return model._calibrated(past) if past.has("up_volume", "down_volume") else model

    def parameters(self) -> dict[str, Any]:
        return asdict(self) | {"load_profile": self.load_profile.tolist()}

    def simulate(
        self, future: Timeline, count: int, rng: np.random.Generator, wind_growth: float = 0.0
    ) -> tuple[Array, Array]:
        """Up and down volumes (paths, periods) in MW. A period can have both, at different moments."""
        up, down = np.empty((2, count, len(future)))
        for first in range(0, count, _PATHS_AT_ONCE):
            paths = slice(first, first + _PATHS_AT_ONCE)
            surplus = self.surplus(future, len(up[paths]), rng, wind_growth)
            up[paths] = np.maximum(-surplus - self.dead_band_mw, 0).mean(axis=2)
            down[paths] = np.maximum(surplus - self.dead_band_mw, 0).mean(axis=2)
        return self.activated_share * up, self.activated_share * down

    def surplus(
        self, future: Timeline, count: int, rng: np.random.Generator, wind_growth: float = 0.0
    ) -> Array:
        """Production less load before any balancing, in MW (paths, periods, steps of a period)."""
        within, lead = round(future.hours / STEP_HOURS), round(_PLANNING_HOURS / STEP_HOURS)
        shape, steps = (count, len(future), within), lead + len(future) * within
        ahead = (lead + np.arange(within)) * STEP_HOURS

        def outcome_and_expectation(process: MeanReversion) -> tuple[Array, Array]:
            path = process.simulate(count, steps, STEP_HOURS, rng)
            when_planned = path[:, : steps - lead : within, None]
            return path[:, lead:].reshape(shape), when_planned * np.exp(-process.reversion * ahead)

        mean_load = _waves(future.clock[:, None] + (np.arange(within) + 0.5) * STEP_HOURS) @ self.load_profile
        needed, expected = (mean_load + swing for swing in outcome_and_expectation(self.load))
        if self.log_wind:
            logs, expected_logs = outcome_and_expectation(self.log_wind)
            needed -= (1 + wind_growth) * self._wind(logs)
            expected -= (1 + wind_growth) * self._expected_wind(
                expected_logs, self.log_wind.variance_after(ahead)
            )
        if self.outages:
            needed += self.outages.simulate(count, steps, rng)[:, lead:].reshape(shape)
        return ramped_plan(expected.mean(axis=2), within) - needed

    def _wind(self, logs: Array) -> Array:
        # A log-normal has no top, but a fleet has.
        return np.minimum(self.median_wind_mw * np.exp(logs), self.highest_wind_mw)

    def _expected_wind(self, logs: Array, variance: Array) -> Array:
        """The mean of that capped log-normal."""
        from scipy.special import ndtr

        room = (np.log(self.highest_wind_mw / self.median_wind_mw) - logs) / np.sqrt(variance)
        below = self.median_wind_mw * np.exp(logs + variance / 2) * ndtr(room - np.sqrt(variance))
        return below + self.highest_wind_mw * ndtr(-room)

    def _calibrated(self, past: Timeline) -> Self:
        """Match the area's share of idle periods and its mean volume, on which price models are fitted."""
        volume = past.get("up_volume") + past.get("down_volume")
        volume = volume[np.isfinite(volume)]
        day = past[-past.periods_per_day :]
        size = np.abs(self.surplus(day, _CALIBRATION_DAYS, np.random.default_rng(0)))
        idle = np.mean(volume == 0)
        band = float(np.quantile(size.max(axis=2), idle)) if idle else 0.0
        beyond = np.maximum(size - band, 0).mean()
        return replace(
            self, dead_band_mw=band, activated_share=float(volume.mean() / beyond) if beyond else 0.0
        )


def ramped_plan(means: Array, within: int) -> Array:
    """Levels joined by ramps (paths, periods, `within` steps) that keep these means (paths, periods)."""
    from scipy.linalg import solve_banded

    of_previous = np.maximum(0.5 - (np.arange(within) + 0.5) * STEP_HOURS / _RAMP_HOURS, 0)
    bands = np.full((3, means.shape[1]), of_previous.mean())
    bands[1] = 1
    bands[1, 1:] -= of_previous.mean()
    bands[1, :-1] -= of_previous.mean()
    levels = np.pad(solve_banded((1, 1), bands, means.T).T, ((0, 0), (1, 1)), mode="edge")[..., None]
    level = levels[:, 1:-1]
    return level + of_previous * (levels[:, :-2] - level) + of_previous[::-1] * (levels[:, 2:] - level)


def _hourly(past: Timeline, values: Array) -> Array:
    """Hourly means, because a finer grid may only repeat hourly values."""
    per_hour = round(1 / past.hours)
    values = values[np.argmax(past.clock % 1 == 0) :]
    return values[: len(values) // per_hour * per_hour].reshape(-1, per_hour).mean(axis=1)


def _frequencies() -> Array:
    """Cycles a day: none for the constant, then each harmonic's cosine and sine."""
    return (np.arange(2 * _HARMONICS + 1) + 1) // 2


def _waves(clock: Array) -> Array:
    angle = 2 * np.pi * clock[..., None] / CLOCK_HOURS * _frequencies()
    is_sine = (np.arange(angle.shape[-1]) % 2 == 0) & (_frequencies() > 0)
    return np.where(is_sine, np.sin(angle), np.cos(angle))
