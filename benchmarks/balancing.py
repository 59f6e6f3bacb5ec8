"""Simulated against real balancing prices and volumes, on data later than the models were fitted on."""

import csv
import time
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.added_wind import against_real_growth
from benchmarks.datasets import read_text
from benchmarks.resampling import ratio_interval
from services.market import Array
from services.studies.balancing import BalancingSimulationRequest
from services.studies.balancing.models import (
    PRICE_MODELS,
    BalancingHistory,
    ContinuousDemand,
    DemandByPeriod,
    Timeline,
)

_MARKETS = {
    "dk1": ("dk1-2013-2017", "2017-01-01T23:00"),
    "no1": ("no1-2024-2025-quarterly", "2025-10-29T23:00"),
}
"""Each set, and the start of its first simulated week."""
_CLOCK = ZoneInfo("Europe/Oslo")
_DEFAULT = BalancingSimulationRequest().price_model
_PATHS, _PAST_DAYS = 50, 90
_STATES = ("none", "down", "up", "both")


def run(data: Path) -> dict[str, float]:
    figures: dict[str, float] = {}
    for market, (name, first) in _MARKETS.items():
        history, timeline = _read(data, name)
        week = 7 * timeline.periods_per_day
        begin = int(np.searchsorted(history.start, np.datetime64(first)))
        weeks = [slice(at, at + week) for at in range(begin, len(timeline) - week + 1, week)]
        found = {"weeks": float(len(weeks))} | dict(_prices(history, weeks)) | dict(_volumes(timeline, weeks))
        errors = {
            name: found[f"{_DEFAULT}_{name}_percent"] - found[f"real_{name}_percent"] for name in _STATES
        }
        found |= {f"{name}_share_error_points": error for name, error in errors.items()}
        found["largest_share_error_points"] = max(map(abs, errors.values()))
        if market == "dk1":
            found |= against_real_growth(timeline)
        figures |= {f"{market}_{key}": round(float(value), 3) for key, value in found.items()}
    return figures


def _read(data: Path, name: str) -> tuple[BalancingHistory, Timeline]:
    header, *rows = csv.reader(read_text(data, name).splitlines())
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    start = np.array([text.removesuffix("Z") for text in columns.pop("start")], dtype="datetime64[us]")
    series = {name: np.array([float(cell or "nan") for cell in cells]) for name, cells in columns.items()}
    if "load_forecast" in series:
        series.setdefault("load", series["load_forecast"])
    hours = float((start[1] - start[0]) / np.timedelta64(1, "h"))
    local = [moment.replace(tzinfo=UTC).astimezone(_CLOCK) for moment in start.tolist()]
    clock = np.array([moment.hour + moment.minute / 60 for moment in local])
    weekend = np.array([moment.weekday() >= 5 for moment in local])
    prices = series["spot_price"], series["up_price"], series["down_price"]
    history = BalancingHistory(start, hours, *prices, series["up_volume"] - series["down_volume"])
    return history, Timeline(start, hours, clock, weekend, series)


def _prices(history: BalancingHistory, weeks: list[slice]) -> Iterator[tuple[str, float]]:
    """Refit before each week, and simulate it at its real spot prices and volumes."""
    rng, premiums, seconds = np.random.default_rng(0), defaultdict(list), defaultdict(list)
    for week in weeks:
        past, real = history[: week.start], history[week]
        spot, volume = (np.tile(values, (_PATHS, 1)) for values in (real.spot_price, real.volume))
        premiums["real"].append(real.premiums()[:, None])
        premiums["past"].append(_past_weeks(past, len(real.start), rng))
        for name, kind in PRICE_MODELS.items():
            began = time.process_time()
            model = kind.fit(past)
            seconds[name].append(time.process_time() - began)
            up, down = model.simulate(spot, volume if kind.needs_volume else None, rng)
            premiums[name].append(np.array([up - spot, spot - down]))
    weekly = {}
    for name, drawn in premiums.items():
        up, down = np.concatenate(drawn, axis=1)
        yield from ((f"{name}_{key}", value) for key, value in _describe(up, down, history.hours))
        if name != "real":
            scores = [
                _crps(paths[0] - paths[1], real[0] - real[1])
                for paths, real in zip(drawn, premiums["real"], strict=True)
            ]
            weekly[name] = np.nanmean(scores, axis=1)
            yield f"{name}_crps", float(np.nanmean(scores))
            yield (
                f"{name}_crps_first_hour",
                float(np.nanmean(np.array(scores)[:, : round(1 / history.hours)])),
            )
    for name in PRICE_MODELS:
        yield from ratio_interval(f"{name}_crps_over_past", weekly[name], weekly["past"], run=1).items()
    yield from ((f"{name}_fit_seconds", float(np.median(times))) for name, times in seconds.items())


def _past_weeks(past: BalancingHistory, periods: int, rng: np.random.Generator) -> Array:
    """The plain rival: recent weeks without a gap, beginning at the same time of day."""
    premium = past.last_days(_PAST_DAYS).premiums()
    firsts = range(premium.shape[1] - periods, -1, -periods // 7)
    weeks = np.stack([premium[:, first : first + periods] for first in firsts], axis=1)
    return np.asarray(rng.choice(weeks[:, np.isfinite(weeks).all(axis=(0, 2))], _PATHS, axis=1))


def _volumes(timeline: Timeline, weeks: list[slice]) -> Iterator[tuple[str, float]]:
    rng, volumes = np.random.default_rng(0), defaultdict(list)
    for week in weeks:
        past, real = timeline[week.start - _PAST_DAYS * timeline.periods_per_day : week.start], timeline[week]
        future = Timeline(real.start, real.hours, real.clock, real.day_off)
        volumes["real"].append(np.array([[real.get("up_volume")], [real.get("down_volume")]]))
        volumes["by_period"].append(np.array(DemandByPeriod.fit(past).simulate(future, _PATHS, rng)))
        if past.has("load"):
            volumes["continuous"].append(np.array(ContinuousDemand.fit(past).simulate(future, _PATHS, rng)))
    for name, drawn in volumes.items():
        up, down = np.concatenate(drawn, axis=1)
        yield from ((f"demand_{name}_{key}", value) for key, value in _describe(up, down, timeline.hours))


def _describe(up: Array, down: Array, hours: float) -> Iterator[tuple[str, float]]:
    """Premiums or volumes (weeks, periods), which are zero where there was no regulation."""
    known = np.isfinite(up + down)
    states = np.where(known, 2 * (up > 0) + (down > 0), -1)
    entered = np.diff(states, prepend=-2) != 0
    for state, name in enumerate(_STATES):
        yield f"{name}_percent", 100 * np.mean(states[known] == state)
        if name != "both":
            yield f"{name}_stay_hours", hours * np.sum(states == state) / np.sum(entered & (states == state))
    for lag in (1, 24):
        periods = round(lag / hours)
        earlier, later = (up - down)[:, :-periods], (up - down)[:, periods:]
        pairs = np.isfinite(earlier + later)
        yield f"autocorrelation_{lag}h", np.corrcoef(earlier[pairs], later[pairs])[0, 1]
    for name, size in (("up", up), ("down", down)):
        for percent in (50, 90, 99):
            yield f"{name}_q{percent}", np.percentile(size[size > 0], percent)


def _crps(paths: Array, real: Array) -> Array:
    """For each period, from equally likely paths."""
    weights = (2 * np.arange(len(paths)) + 1 - len(paths)) / len(paths) ** 2
    return np.asarray(np.abs(paths - real).mean(axis=0) - weights @ np.sort(paths, axis=0))
