"""The time to bid the Skellefte river day-ahead, and what the bids earn at real prices."""

import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from benchmarks.hydro_balancing import backtest
from benchmarks.hydro_days import forecast_days, read_market
from benchmarks.hydro_foresight import foresight
from benchmarks.hydro_pulp import solve_plainly
from benchmarks.hydro_rolling import roll, starting
from benchmarks.memory import peak_mb_so_far
from services.bidding.kinds.river.models import (
    Conditions,
    DayAheadBid,
    DayAheadOptions,
    day_ahead_bid,
    end_value,
)
from services.ingest import read_river
from services.market import Array, River, Rules
from services.scenarios.models import Paths

_RULES = Rules(price_floor=-500, price_cap=4000)
_MEAN_PRICE = 30.0
_PULP_SECONDS = 60
_SEASONS = {"winter": date(2025, 1, 1), "summer": date(2025, 7, 1)}
_DAYS = 60


def run(data: Path) -> dict[str, float]:
    river = read_river((data / "skellefte-plants.csv").read_bytes())
    figures = speed(river) | earnings(river, data)
    return figures | {"peak_memory_mb": round(peak_mb_so_far())}


def earnings(river: River, data: Path) -> dict[str, float]:
    """What the bids earn at real prices. Only in the winter were balancing prices hourly, like the bids."""
    dates = {name: [first + timedelta(days=n) for n in range(_DAYS)] for name, first in _SEASONS.items()}
    days = {day.date: day for day in forecast_days(data, {day for each in dates.values() for day in each})}
    seasons = {name: [days[day] for day in each] for name, each in dates.items()}
    return (
        roll(river, seasons)
        | foresight(river, [*days.values()][::10])
        | backtest(river, read_market(data), seasons["winter"])
    )


def speed(river: River) -> dict[str, float]:
    figures = {}
    for name, periods, count, aversion in (
        ("24x50", 24, 50, 0.0),
        ("96x20", 96, 20, 0.0),
        ("24x50_cvar", 24, 50, 0.5),
        ("24x500", 24, 500, 0.0),
    ):
        problem = _simulated(river, periods, count)
        start, cpu_start = time.perf_counter(), time.process_time()
        _bid(*problem, DayAheadOptions(risk_aversion=aversion, time_limit=600))
        figures[f"seconds_{name}"] = round(time.perf_counter() - start, 2)
        figures[f"cpu_seconds_{name}"] = round(time.process_time() - cpu_start, 2)
    figures["growth_50_to_500"] = round(figures["cpu_seconds_24x500"] / figures["cpu_seconds_24x50"], 1)

    conditions, paths = _simulated(river, 24, 50)
    start = time.perf_counter()
    profit = solve_plainly(conditions, paths, end_value(conditions, _MEAN_PRICE), _PULP_SECONDS)
    figures["pulp_seconds_24x50"] = round(time.perf_counter() - start, 1)
    figures["pulp_finished"] = int(profit is not None)

    # A case that PuLP does finish shows that both solve the same problem: straight curves, with foresight.
    conditions, paths = _simulated(river, 24, 8)
    plain = _bid(conditions, paths, DayAheadOptions(shaping_runs=0))
    figures["expected_profit_24x8"] = round(plain.expected_profit + (plain.balancing_foresight or 0.0))
    if profit := solve_plainly(conditions, paths, end_value(conditions, _MEAN_PRICE), _PULP_SECONDS):
        figures["pulp_expected_profit_24x8"] = round(profit)
    return figures


def _bid(conditions: Conditions, paths: Paths, options: DayAheadOptions) -> DayAheadBid:
    bid = day_ahead_bid(
        conditions, paths, _RULES, end_value(conditions, _MEAN_PRICE), options, lambda _: None
    )
    if bid.status != "optimal":
        raise RuntimeError("A timed bid was not solved to the end.")
    return bid


def _simulated(river: River, periods: int, count: int) -> tuple[Conditions, Paths]:
    """A daily shape with autoregressive errors, and balancing in about two periods of three."""
    edges = np.datetime64("2025-01-15T00:00:00") + np.arange(periods + 1) * np.timedelta64(
        86400 // periods, "s"
    )
    random, memory = np.random.default_rng(0), 0.85 ** (24 / periods)

    def errors() -> Array:
        shocks = random.normal(size=(count, 3 * periods))
        return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)[:, -periods:])

    spot = np.round(_MEAN_PRICE - 7 * np.cos(2 * np.pi * np.arange(periods) / periods) + 5 * errors(), 2)
    shortage = errors()
    series = {
        "spot_price": spot,
        "up_price": spot + 8 * (shortage - 0.5).clip(0),
        "down_price": spot - 8 * (-shortage - 0.3).clip(0),
    }
    return starting(river, edges), Paths(edges[:-1], edges[1:], np.full(count, 1 / count), series)
