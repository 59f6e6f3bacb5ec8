"""Four weeks of ten Nordic zones from origins across 2017: time, price errors and the coverage of paths."""

import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scoringrules import crps_ensemble

from benchmarks.memory import peak_mb_so_far
from benchmarks.resampling import ratio_interval
from benchmarks.zonal_market import ZONES, Market, area_of
from services.market import CLOCK_HOURS, Array
from services.scenarios.models import Paths, reduce_paths
from services.studies.networks.models import (
    PriceErrors,
    ZonePathModel,
    calibrate_supply,
    clear_paths,
    neighbour_prices,
    price_paths,
)

WEEK = 7 * CLOCK_HOURS
HOURS = 4 * WEEK
FIRST_ORIGIN = np.datetime64("2016-12-31T23:00")
ORIGIN_STEP = 15 * CLOCK_HOURS  # Not whole weeks, so that origins fall on every weekday.
DRAWN, KEPT = 200, 9
_RIVAL_ORIGINS = 365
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
        drawn, prices = simulate(market, origin)
        seconds.append((time.perf_counter() - began[0], time.process_time() - began[1]))
        for name, marks in (*price_marks(market, origin, prices), *path_marks(market, origin, drawn)):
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


def simulate(market: Market, origin: int) -> tuple[Paths, Paths]:
    """A whole run, fits included: the paths drawn, and their prices by zone."""
    network, history = market.network(origin), market.history(origin)
    zones, areas = market.known_at(origin, HOURS), [area_of(zone) for zone in ZONES]
    drawn = ZonePathModel.fit(market.start[: origin + HOURS], origin, zones, areas).draw(DRAWN, seed=origin)
    kept = reduce_paths(drawn, KEPT)
    curves = calibrate_supply(network, market.start[:origin], history)
    cleared = clear_paths(network, curves, kept, neighbour_prices(network, history, HOURS))
    errors = PriceErrors.fit(network, curves, market.start[:origin], history, HOURS).draw(DRAWN, seed=origin)
    prices, _ = price_paths(network, drawn, kept, cleared, errors)
    return drawn, Paths(drawn.start, drawn.end, drawn.probability, prices)


def price_marks(market: Market, origin: int, prices: Paths) -> Iterator[tuple[str, Array]]:
    """(zones, hours) of errors, CRPS and whether the 80% band held the price, for the fan and its rivals."""
    real = np.array([market.series[zone]["spot_price"] for zone in ZONES])
    outcome = real[:, origin : origin + HOURS]
    yield "persistence_mae", np.abs(outcome - np.tile(real[:, origin - WEEK : origin], HOURS // WEEK))
    earlier = range(origin - HOURS, 3 * WEEK - 1, -CLOCK_HOURS)[:_RIVAL_ORIGINS]
    errors = [real[:, at : at + HOURS] - _recent_median(real, at) for at in earlier]
    rival = _recent_median(real, origin)[..., None] + np.stack(errors, axis=-1)
    ours = np.stack([prices.series[zone].T for zone in ZONES])
    yield "price_mae", np.abs(outcome - np.median(ours, axis=-1))
    yield "recent_median_mae", np.abs(outcome - _recent_median(real, origin))
    for name, sample in (("price", ours), ("recent_median", rival)):
        low, high = np.quantile(sample, [0.1, 0.9], axis=-1)
        yield f"{name}_crps", crps_ensemble(outcome, sample, estimator="qd")
        yield f"{name}_coverage_80", (low <= outcome) & (outcome <= high)


def _recent_median(real: Array, origin: int) -> Array:
    """Each hour of the week at its median of the three weeks before the origin."""
    weeks = real[:, origin - 3 * WEEK : origin].reshape(len(ZONES), 3, WEEK)
    return np.tile(np.median(weeks, axis=1), HOURS // WEEK)


def path_marks(market: Market, origin: int, drawn: Paths) -> Iterator[tuple[str, Array]]:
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
        low, _, high = np.stack([drawn.fan(name, _LEVELS) for name in names], axis=1)
        covered = (low <= outcome) & (outcome <= high)
        yield f"{kind}_coverage_80", np.where(np.isnan(outcome), np.nan, covered)
    for pair, names_of_pair in _PAIRS.items():
        for label, values in (("paths", drawn.series), ("real", outcomes)):
            one, other = (values[name] - drawn.series[name].mean(axis=0) for name in names_of_pair)
            moments = [np.nanmean(product) for product in (one * other, one**2, other**2)]
            yield f"correlation_{pair}_{label}", np.array(moments)


def summary(scores: dict[str, Array]) -> dict[str, float]:
    by_origin = {name: marks.reshape(len(marks), -1).mean(axis=1) for name, marks in scores.items()}
    figures: dict[str, float] = {}
    for name, ours, rival in (
        ("crps_over_recent_median", "price_crps", by_origin["recent_median_crps"]),
        ("price_mae_over_recent_median", "price_mae", by_origin["recent_median_mae"]),
        ("price_mae_over_persistence", "price_mae", by_origin["persistence_mae"]),
        ("price_coverage_80", "price_coverage_80", np.ones(len(by_origin["price_mae"]))),
    ):
        # An origin's four weeks overlap the next one's, so they are resampled in runs.
        figures |= ratio_interval(name, by_origin[ours], rival, run=3)
    for name, marks in scores.items():
        if name.startswith("correlation"):
            joint, one, other = marks.mean(axis=0)
            figures[name] = joint / np.sqrt(one * other)
            continue
        figures[name] = float(np.nanmean(marks))
        figures[f"{name}_day_1"] = float(np.nanmean(marks[..., :CLOCK_HOURS]))
        for week, part in enumerate(np.split(marks, HOURS // WEEK, axis=-1), 1):
            figures[f"{name}_week_{week}"] = float(np.nanmean(part))
    by_zone = {
        name: scores[name].mean(axis=(0, 2)) for name in scores if name.startswith(("price", "recent"))
    }
    for at, zone in enumerate(map(str.lower, ZONES)):
        figures[f"crps_over_recent_median_{zone}"] = (
            by_zone["price_crps"][at] / by_zone["recent_median_crps"][at]
        )
        figures[f"price_coverage_80_{zone}"] = by_zone["price_coverage_80"][at]
    return figures
