"""The weekly outlook from a rolling origin, against the last price with its own past errors."""

import csv
import time
from pathlib import Path

import numpy as np
from scoringrules import crps_ensemble

from benchmarks.datasets import read_text
from benchmarks.memory import peak_mb_so_far
from services.market import Array
from services.studies.outlook.models import WeeklyHistory, WeeklyModel

_NAMES = {"system_price": "spot_price", "german_price": "continental_price"}
_WEEKS, _PATHS = 104, 1000
_FIRST_ORIGIN, _ORIGIN_STEP = 156, 4  # With three years of history, then every fourth week.
_HORIZONS = ((1, 4), (5, 13), (14, 26), (27, 52), (53, 104))


def run(data: Path) -> dict[str, float]:
    history = _read(data)
    origins = range(_FIRST_ORIGIN, len(history.monday) - 1, _ORIGIN_STEP)
    scores = np.vstack([_scores(history, known) for known in origins])
    horizon, year = scores[:, 0], scores[:, 1]
    figures = _pooled(scores) | {"origins": len(origins), "forecasts": len(scores)}
    for first, last in _HORIZONS:
        figures |= _pooled(scores[(horizon >= first) & (horizon <= last)], f"_weeks_{first}_{last}")
    for each in np.unique(year):
        figures |= _pooled(scores[year == each], f"_in_{each:.0f}")
    start = time.perf_counter()
    model = WeeklyModel.fit(history)
    fitted = time.perf_counter()
    model.simulate(_WEEKS, 18_000, seed=0)
    figures |= {"seconds_18000_paths": time.perf_counter() - fitted, "seconds_fit": fitted - start}
    return figures | {"peak_memory_mb": peak_mb_so_far()}


def _read(data: Path) -> WeeklyHistory:
    header, *rows = csv.reader(read_text(data, "nordic-weekly-2013-2020").splitlines())
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    monday = np.array(columns.pop("start"), dtype="datetime64[D]")
    series = {
        _NAMES.get(name, name): np.array([float(cell or "nan") for cell in cells])
        for name, cells in columns.items()
    }
    return WeeklyHistory(monday, series)


def _scores(history: WeeklyHistory, known: int) -> Array:
    """A row for each later week: horizon, year, our CRPS, the rival's, and whether each 80% band held."""
    past = {name: values[:known].copy() for name, values in history.series.items()}
    past["reservoir_gwh"][-1] = np.nan  # It is published in the week after.
    paths = WeeklyModel.fit(WeeklyHistory(history.monday[:known], past)).simulate(_WEEKS, _PATHS, seed=known)
    prices, rows = past["spot_price"], []
    last = prices[np.isfinite(prices)][-1]
    for week, outcome in enumerate(history.series["spot_price"][known : known + _WEEKS]):
        if np.isnan(outcome):
            continue
        errors = prices[week + 1 :] - prices[: -week - 1]
        ours, rival = paths.series["spot_price"][:, week], last + errors[np.isfinite(errors)]
        year = paths.monday[week].item().isocalendar().year
        rows.append(
            [
                week + 1,
                year,
                _crps(ours, outcome),
                _crps(rival, outcome),
                _held(ours, outcome),
                _held(rival, outcome),
            ]
        )
    return np.array(rows).reshape(-1, 6)


def _crps(sample: Array, outcome: float) -> float:
    return float(crps_ensemble(outcome, sample, estimator="qd"))


def _held(sample: Array, outcome: float) -> bool:
    low, high = np.quantile(sample, [0.1, 0.9])
    return bool(low <= outcome <= high)


def _pooled(scores: Array, suffix: str = "") -> dict[str, float]:
    if not len(scores):
        return {}
    crps, rival_crps, held, rival_held = scores[:, 2:].mean(axis=0).tolist()
    return {
        f"crps_over_persistence{suffix}": crps / rival_crps,
        f"coverage_80{suffix}": held,
        f"crps{suffix}": crps,
        f"persistence_coverage_80{suffix}": rival_held,
    }
