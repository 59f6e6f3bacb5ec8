"""Four weeks of ten Nordic zones from origins across 2017: time, price errors and the coverage of paths."""

import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.memory import peak_mb_so_far
from benchmarks.zonal_market import ZONES, Market, area_of
from services.market import CLOCK_HOURS, Array
from services.scenarios.models import Paths, reduce_paths
from services.studies.networks.models import ZonePathModel, calibrate_supply, clear_paths, neighbour_prices

WEEK = 7 * CLOCK_HOURS
HOURS = 4 * WEEK
FIRST_ORIGIN = np.datetime64("2016-12-31T23:00")
ORIGIN_STEP = 15 * CLOCK_HOURS  # Not whole weeks, so that origins fall on every weekday.
DRAWN, KEPT = 200, 9
_LEVELS = np.array([0.1, 0.5, 0.9])
_PAIRS = {
    "wind_dk1_wind_dk2": ("wind:DK1", "wind:DK2"),
    "load_se3_load_no": ("load:SE3", "load:NO"),
    "wind_dk1_load_se3": ("wind:DK1", "load:SE3"),
}


def run(data: Path) -> dict[str, float]:
    market = Market.read(data)
    origins = range(int(np.searchsorted(market.start, FIRST_ORIGIN)), len(market.start) - HOURS, ORIGIN_STEP)
    seconds, found = [], defaultdict(list)
    for origin in origins:
        began = time.perf_counter(), time.process_time()
        drawn, kept, prices = simulate(market, origin)
        seconds.append((time.perf_counter() - began[0], time.process_time() - began[1]))
        for name, marks in (*price_marks(market, origin, prices), *path_marks(market, origin, drawn, kept)):
            found[name].append(marks)
    scores = {name: np.array(marks) for name, marks in found.items()}
    wall, processor = np.median(seconds, axis=0)
    figures = {
        "seconds_28d_10areas_9scenarios": wall,
        "processor_seconds_28d_10areas_9scenarios": processor,
        "peak_memory_mb": round(peak_mb_so_far()),
        "origins": len(origins),
    }
    return {name: round(float(value), 3) for name, value in (figures | summary(scores)).items()}


def simulate(market: Market, origin: int) -> tuple[Paths, Paths, Paths]:
    """A whole run, fits included: the paths drawn, those kept, and their prices by zone."""
    network, history = market.network(origin), market.history(origin)
    zones, areas = market.known_at(origin, HOURS), [area_of(zone) for zone in ZONES]
    drawn = ZonePathModel.fit(market.start[: origin + HOURS], origin, zones, areas).draw(DRAWN, seed=origin)
    kept = reduce_paths(drawn, KEPT)
    curves = calibrate_supply(network, market.start[:origin], history)
    cleared = clear_paths(network, curves, kept, neighbour_prices(network, history, HOURS))
    return drawn, kept, Paths(kept.start, kept.end, kept.probability, cleared.price)


def price_marks(market: Market, origin: int, prices: Paths) -> Iterator[tuple[str, Array]]:
    """(zones, hours) of each forecast's absolute error, and of whether the fan held the price."""
    real = np.array([market.series[zone]["spot_price"] for zone in ZONES])
    outcome = real[:, origin : origin + HOURS]
    low, median, high = np.stack([prices.fan(zone, _LEVELS) for zone in ZONES], axis=1)
    last_weeks = real[:, origin - 3 * WEEK : origin].reshape(len(ZONES), 3, WEEK)
    persistence = np.tile(last_weeks[:, -1], HOURS // WEEK)
    yield "price_mae", np.abs(outcome - median)
    yield "persistence_mae", np.abs(outcome - persistence)
    yield "median_of_3_weeks_mae", np.abs(outcome - np.tile(np.median(last_weeks, axis=1), HOURS // WEEK))
    yield "mean_with_persistence_mae", np.abs(outcome - (median + persistence) / 2)
    yield "price_coverage_80", (low <= outcome) & (outcome <= high)


def path_marks(market: Market, origin: int, drawn: Paths, kept: Paths) -> Iterator[tuple[str, Array]]:
    """Of the series that have actuals: (series, hours) of coverage, and the moments behind correlations."""
    outcomes = {
        f"{kind}:{zone}": market.series[zone][kind][origin : origin + HOURS]
        for zone in ZONES
        for kind in ("load", "wind")
        if not np.isnan(market.series[zone][kind]).all()
    }
    for kind in ("load", "wind"):
        names = [name for name in outcomes if name.startswith(kind)]
        outcome = np.array([outcomes[name] for name in names])
        for label, paths in (("", drawn), ("kept_", kept)):
            low, _, high = np.stack([paths.fan(name, _LEVELS) for name in names], axis=1)
            covered = (low <= outcome) & (outcome <= high)
            yield f"{label}{kind}_coverage_80", np.where(np.isnan(outcome), np.nan, covered)
    for pair, names_of_pair in _PAIRS.items():
        for label, values in (("paths", drawn.series), ("real", outcomes)):
            one, other = (values[name] - drawn.series[name].mean(axis=0) for name in names_of_pair)
            moments = [np.nanmean(product) for product in (one * other, one**2, other**2)]
            yield f"correlation_{pair}_{label}", np.array(moments)


def summary(scores: dict[str, Array]) -> dict[str, float]:
    ours, rival = scores["price_mae"], scores["persistence_mae"]
    figures = {
        "price_mae_over_persistence": ours.mean() / rival.mean(),
        "origins_better_than_persistence": (ours.mean(axis=(1, 2)) < rival.mean(axis=(1, 2))).sum(),
    }
    for name, marks in scores.items():
        if name.startswith("correlation"):
            joint, one, other = marks.mean(axis=0)
            figures[name] = joint / np.sqrt(one * other)
            continue
        figures[name] = np.nanmean(marks)
        figures[f"{name}_day_1"] = np.nanmean(marks[..., :CLOCK_HOURS])
        for week, part in enumerate(np.split(marks, HOURS // WEEK, axis=-1), 1):
            figures[f"{name}_week_{week}"] = np.nanmean(part)
    for zone, ratio in zip(ZONES, ours.mean(axis=(0, 2)) / rival.mean(axis=(0, 2)), strict=True):
        figures[f"price_mae_over_persistence_{zone.lower()}"] = ratio
    return figures
