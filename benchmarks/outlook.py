"""The weekly outlook from a rolling origin, against persistence and a histogram of earlier prices."""

import csv
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scoringrules import crps_ensemble

from benchmarks.datasets import read_text
from benchmarks.memory import peak_mb_so_far
from benchmarks.resampling import ratio_interval
from services.market import Array
from services.studies.outlook.models import WeeklyHistory, WeeklyModel

_NAMES = {"system_price": "spot_price", "german_price": "continental_price"}
_WEEKS, _PATHS = 104, 1000
_FIRST_ORIGIN, _ORIGIN_STEP = 156, 4  # With three years of history, then every fourth week.
_HORIZONS = ((1, 4), (5, 13), (14, 26), (27, 52), (53, 104))
_RUN = 13  # Origins in a row that the intervals resample together: a year of them.


def run(data: Path) -> dict[str, float]:
    history = _read(data)
    origins = range(_FIRST_ORIGIN, len(history.monday) - 1, _ORIGIN_STEP)
    rows = [row for known in origins for row in _scores(history, known)]
    scores = {name: np.array([row[name] for row in rows], dtype=float) for name in rows[0]}
    horizon, year = scores["horizon"], scores["year"]
    figures = _pooled(scores, horizon > 0, "") | {"origins": len(origins), "forecasts": len(rows)}
    for first, last in _HORIZONS:
        figures |= _pooled(scores, (horizon >= first) & (horizon <= last), f"_weeks_{first}_{last}")
    bands = (figures[f"crps_over_better_rival_weeks_{first}_{last}"] for first, last in _HORIZONS)
    figures["crps_over_better_rival_worst_band"] = max(bands)
    for each in np.unique(year):
        figures |= _pooled(scores, year == each, f"_in_{each:.0f}", intervals=False)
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


def _scores(history: WeeklyHistory, known: int) -> Iterator[dict[str, float]]:
    """For each later week, each forecast's CRPS and whether its 80% band held."""
    past = {name: values[:known].copy() for name, values in history.series.items()}
    past["reservoir_gwh"][-1] = np.nan  # It is published in the week after.
    model = WeeklyModel.fit(WeeklyHistory(history.monday[:known], past))
    paths, unblended = (model.simulate(_WEEKS, _PATHS, seed=known, blend=blend) for blend in (True, False))
    prices, levels = past["spot_price"], past["reservoir_gwh"][:-1]
    for week, outcome in enumerate(history.series["spot_price"][known : known + _WEEKS]):
        level = history.series["reservoir_gwh"][known + week]
        if np.isnan(outcome + level):
            continue
        changes = _known(prices[week + 1 :] - prices[: -week - 1])
        samples = {
            "": (paths.series["spot_price"][:, week], outcome),
            "unblended_": (unblended.series["spot_price"][:, week], outcome),
            "persistence_": (_known(prices)[-1] + np.r_[changes, -changes], outcome),
            "histogram_": (_known(prices), outcome),
            "reservoir_": (paths.series["reservoir_gwh"][:, week], level),
            "seasonal_reservoir_": (_seasonal_levels(levels, week + 2), level),
        }
        row = {"origin": known, "horizon": week + 1, "year": paths.monday[week].item().isocalendar().year}
        for name, (sample, real) in samples.items():
            row |= {f"{name}crps": _crps(sample, real), f"{name}coverage_80": _held(sample, real)}
        yield row


def _seasonal_levels(levels: Array, lead: int) -> Array:
    """The last level plus its change over `lead` weeks in earlier years, from a week either side too."""
    last = np.flatnonzero(np.isfinite(levels))[-1]
    lead += len(levels) - 1 - last
    firsts = (last - np.round(np.arange(1, last // 52 + 1) * 52.18).astype(int)[:, None] + [-1, 0, 1]).ravel()
    firsts = firsts[(firsts >= 0) & (firsts + lead <= last)]
    changes = _known(levels[firsts + lead] - levels[firsts])
    return np.asarray(levels[last] + (changes if len(changes) else np.zeros(1)))


def _known(values: Array) -> Array:
    return np.asarray(values[np.isfinite(values)])


def _crps(sample: Array, outcome: float) -> float:
    return float(crps_ensemble(outcome, sample, estimator="qd"))


def _held(sample: Array, outcome: float) -> bool:
    low, high = np.quantile(sample, [0.1, 0.9])
    return bool(low <= outcome <= high)


def _pooled(
    scores: dict[str, Array], rows: Array, suffix: str, *, intervals: bool = True
) -> dict[str, float]:
    origin = np.unique(scores["origin"][rows], return_inverse=True)[1]
    sums = {
        name: np.bincount(origin, values[rows])
        for name, values in scores.items()
        if name.endswith(("crps", "_80"))
    }
    figures = {f"{name}{suffix}": float(each.sum() / rows.sum()) for name, each in sums.items()}
    better = min(sums["persistence_crps"], sums["histogram_crps"], key=np.sum)
    for name, above, below in (
        ("crps_over_better_rival", sums["crps"], better),
        ("crps_over_persistence", sums["crps"], sums["persistence_crps"]),
        ("crps_over_histogram", sums["crps"], sums["histogram_crps"]),
        ("unblended_crps_over_better_rival", sums["unblended_crps"], better),
        ("reservoir_crps_over_seasonal", sums["reservoir_crps"], sums["seasonal_reservoir_crps"]),
    ):
        found = ratio_interval(name + suffix, above, below, run=_RUN)
        figures |= found if intervals else {name + suffix: found[name + suffix]}
    return figures
