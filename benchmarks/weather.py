"""Production from forecasts of the wind alone: the default model, and the plain ways."""

import csv
from datetime import date
from pathlib import Path
from time import process_time
from typing import get_args

import numpy as np

from benchmarks.datasets import open_benchmark_settings, read_series, read_text
from services.engine.models import CENTRAL_LEVELS, Distribution, History, ProductionForecast, replay
from services.forecasting.models import (
    CUT_IN,
    RATED,
    WAYS_FROM_PRODUCTION,
    PlainMethod,
    Production,
    from_production,
    generic_power,
)
from services.ingest import read_upload
from services.market import HOUR, Area, Array, AssetSettings, PowerCurve, Values

AREA = Area(open_benchmark_settings("de").completed("utc"))
FARM = AssetSettings(kind="wind", area="utc", capacity_mw=1)
_ICON_WAYS = tuple(way for way in get_args(PlainMethod) if way != "seasonal_climatology")
"""One winter shows no seasons."""
SHEAR = 10**0.25
"""The wind at a 100 m hub over that at 10 m, on rough ground."""


def run(data: Path) -> dict[str, float]:
    zones = [gefcom(data, zone, date(2013, 1, 1), date(2013, 12, 30)) for zone in (1, 2, 3)]
    figures = {f"gefcom_{zone}_crps_ratio": ratio for zone, (ratio, _, _) in enumerate(zones, 1)}
    names = ("gefcom_crps_ratio", "gefcom_coverage_80", "gefcom_step_ms")
    return figures | dict(zip(names, np.mean(zones, axis=0).tolist(), strict=True)) | icon(data)


def gefcom(data: Path, zone: int, first: date, last: date) -> tuple[float, float, float]:
    """The CRPS over that of the earlier days' climatology, the 80% interval's coverage, and a step's ms."""
    series = read_series(data, f"gefcom-wind-{zone}", AREA)
    series = {name: values[values.start < AREA.day(last).edges[-1]] for name, values in series.items()}
    forecasts, step_ms = replayed_forecasts(series, FARM)
    past = series["production"][series["production"].start < AREA.day(first).edges[0]]
    history, days = History(series), [day for day in forecasts if first <= day <= last]
    outcome = np.concatenate(
        [history.values("production", AREA.day(day), np.datetime64("2100")) for day in days]
    )
    quantiles = np.vstack([forecasts[day].distribution.at_levels(CENTRAL_LEVELS) for day in days])
    inside = ((quantiles[:, 1] <= outcome) & (outcome <= quantiles[:, -2]))[~np.isnan(outcome)]
    ratio = crps(quantiles, outcome) / crps(np.quantile(past.value, CENTRAL_LEVELS), outcome)
    return ratio, float(inside.mean()), step_ms


def icon(data: Path) -> dict[str, float]:
    """The CRPS at noon in % of capacity, on the days that have a run of the day before and every way."""
    members = read_upload(read_text(data, "icon-ensemble").encode(), area=AREA, asset=FARM).series
    rows = [row for row in csv.DictReader(read_text(data, "icon-observed").splitlines()) if row["wind_speed"]]
    start = np.array([row["start"].removesuffix("Z") for row in rows], dtype="datetime64[us]")
    power = generic_power(SHEAR * np.array([float(row["wind_speed"]) for row in rows]))
    series: dict[str, Values] = {"production": Values(start, start + HOUR, power, start + 2 * HOUR)}
    for name, posted in members.items():
        # A run is published some hours after its nominal time.
        series[name] = Values(posted.start, posted.end, posted.value, posted.known_at + 4 * HOUR)
    fresh = set((AREA.days(members["m01"].known_at) + 1).tolist())
    outcomes = dict(zip(AREA.days(start).tolist(), power, strict=True))
    points = [
        {"speed": speed / SHEAR, "mw": generic_power(speed)} for speed in np.linspace(CUT_IN, RATED, 37)
    ]
    curve = PowerCurve.model_validate({"points": points, "cut_in": CUT_IN / SHEAR, "cut_out": 25 / SHEAR})
    history, figures = History(series), {}
    for case, farm in {"learnt": FARM, "given": FARM.model_copy(update={"power_curve": curve})}.items():
        forecasts, figures[f"icon_{case}_step_ms"] = replayed_forecasts(series, farm)
        scores = []
        for day in sorted(fresh & set(outcomes) & set(forecasts)):
            ways: dict[str, Distribution | None] = {
                way: from_production(way, history, AREA, day, 1.0) for way in WAYS_FROM_PRODUCTION
            }
            found = [
                forecasts[day].distribution,
                *map({**ways, **forecasts[day].ways}.get, _ICON_WAYS),
            ]
            if all(found):
                scores.append([crps(d.at_levels(CENTRAL_LEVELS)[12], outcomes[day]) for d in found if d])
        names = (f"icon_{case}_{way}_crps" for way in ("default", *_ICON_WAYS))
        figures |= dict(zip(names, (100 * np.mean(scores, axis=0)).tolist(), strict=True))
        figures["icon_days"] = len(scores)
    return figures


def replayed_forecasts(
    series: dict[str, Values], farm: AssetSettings, area: Area = AREA
) -> tuple[dict[date, ProductionForecast], float]:
    began = process_time()
    steps = list(replay([Production()], area, series, farm))
    step_ms = 1000 * (process_time() - began) / len(steps)
    said = {day: output for outputs in steps for (_, day), output in outputs.items()}
    return {day: output for day, output in said.items() if isinstance(output, ProductionForecast)}, step_ms


def crps(quantiles: Array, outcome: Array) -> float:
    error = np.asarray(outcome)[..., None] - quantiles
    return float(2 * np.nanmean(np.maximum(CENTRAL_LEVELS * error, (CENTRAL_LEVELS - 1) * error)))
