"""Germany's prices by year, with all inputs and with only those that are public before the gate."""

import csv
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.accuracy import Replay
from benchmarks.datasets import read_series, read_text
from services.evaluation import crps
from services.market import FUEL_PRICES, Area, AreaSettings, Array, Values, usual_publication

_AREA = Area(AreaSettings(resolution="PT1H").completed("DE-LU"))
_YEARS = range(2021, 2026)
_LEVELS = np.arange(1, 100) / 100
_PUBLISHED_LATE = ("wind_forecast", "solar_forecast")


def run(data: Path) -> dict[str, float]:
    series = read_series(data, "de-2018-2026", _AREA)
    series |= _fuels(data, first=series["spot_price"].start[0])
    cases = {"all": series, "public": _public(series)}
    figures = _published(data)
    for name, inputs in cases.items():
        figures |= {f"{name}_{key}": value for key, value in _scores(inputs).items()}
    return {name: round(float(value), 3) for name, value in figures.items()}


def _scores(series: Mapping[str, Values]) -> dict[str, float]:
    replay, figures = Replay(_AREA, series, "ensemble"), dict[str, float]()
    spans = {str(year): (year, year) for year in _YEARS} | {"whole": (_YEARS[0], _YEARS[-1])}
    for name, (first, last) in spans.items():
        ours = replay.scored(date(first, 1, 1), date(last, 12, 31))
        figures |= {
            f"{name}_mae": ours.mae,
            f"{name}_crps": float(
                np.nanmean(crps(ours.outcomes, ours.distribution.at_levels(_LEVELS), _LEVELS))
            ),
            f"{name}_coverage_90": ours.coverage(90),
        }
    return figures


def _fuels(data: Path, first: np.datetime64) -> dict[str, Values]:
    """The file's stamps are dates, so each close belongs to that day on the area's clock."""
    fuels = {}
    for name, values in read_series(data, "fuels-daily", _AREA).items():
        assert name in FUEL_PRICES
        kept = values[values.start >= first]
        days = [_AREA.day(day) for day in kept.start.astype("datetime64[D]").tolist()]
        start, end = (np.array([day.edges[edge] for day in days]) for edge in (0, -1))
        fuels[name] = Values(start, end, kept.value, usual_publication(_AREA, name, start, end))
    return fuels


def _public(series: Mapping[str, Values]) -> dict[str, Values]:
    """The public feeds have the wind and solar forecasts only on the evening after the gate."""
    public = {name: values for name, values in series.items() if name not in _PUBLISHED_LATE}
    for name in _PUBLISHED_LATE:
        values, late = series[name], f"{name}_late"
        public[late] = replace(values, known_at=usual_publication(_AREA, late, values.start, values.end))
    return public


def _published(data: Path) -> dict[str, float]:
    """The MAE of the published ensembles, in the years that they cover."""
    rows = list(csv.DictReader(read_text(data, "epf-de-2019-2023-published").splitlines()))
    years = np.array([int(row["start"][:4]) for row in rows])

    def column(name: str) -> Array:
        return np.array([float(row[name] or "nan") for row in rows])

    errors = {name: np.abs(column(f"{name}_ensemble") - column("spot_price")) for name in ("lear", "narx")}
    return {
        f"{name}_{year}_mae": float(np.nanmean(error[years == year]))
        for name, error in errors.items()
        for year in _YEARS
        if year in years
    }
