"""A battery of 100 MW and 200 MWh on real prices: what its bids earn, and how long they take.

It is a price taker without wear, with 85% efficiency and 1.5 cycles, that begins and ends each day empty.
"""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import psutil

from benchmarks.datasets import read_series
from benchmarks.server import Server, running_server
from gatebid import Client, Owner, replies
from services.market import INTRADAY_AUCTIONS, Area, AreaSettings, stamps

_STORE = {"energy_mwh": 200, "round_trip_efficiency": 0.85, "cycles_per_day": 1.5, "start_level_mwh": 0}
_PRICES = ("spot_price", *(auction.price_series for auction in INTRADAY_AUCTIONS))
_FORECASTS = ("load_forecast", "wind_forecast", "solar_forecast")
_FIRST_HALF = date(2026, 1, 1), date(2026, 6, 30)
_LAST_YEAR = date(2025, 8, 21), date(2026, 8, 20)
CASES = {
    "de": ("DE-LU", "intraday-de-2024-2026", _PRICES, _FIRST_HALF),
    "fr": ("FR", "intraday-fr-2024-2026", _PRICES[:1], _FIRST_HALF),
    "de_forecasts": (
        "DE-LU",
        "de-2018-2026",
        ("spot_price", *_FORECASTS),
        (date(2025, 1, 1), date(2025, 12, 31)),
    ),
}
"""The zone, the file, the series that are posted, and the days that are scored."""
_SAMPLE_SECONDS = 0.1


def run(data: Path) -> dict[str, float]:
    """Shares are percent of perfect foresight, day by day. Money is in EUR, and intervals hold 95%."""
    figures: dict[str, float] = {}
    with running_server() as server, Client(server.url) as client:
        for name, (*_, scored) in CASES.items():
            set_up(client, data, name)
            result = client.result(client.start_backtest(name, *scored))
            figures |= {f"{name}_{key}": value for key, value in _shares(result).items()}
        return figures | _speed(server, client) | _intraday(client)


def set_up(client: Client, data: Path, name: str) -> None:
    """Create an area and a battery, both called `name`, and wait until the models have learnt the history."""
    zone, file, names, _ = CASES[name]
    # That file has hours also where the auction had quarters.
    settings = {"preset": zone} | ({"resolution": "PT1H"} if file == "de-2018-2026" else {})
    client.put(Owner("area", name), settings)
    series = read_series(data, file, Area(AreaSettings.model_validate(settings).completed(zone)))
    rows: dict[tuple[str, str], dict[str, float]] = {}
    for column in names:
        values = series[column]
        for start, end, value in zip(
            stamps(values.start), stamps(values.end), values.value.tolist(), strict=True
        ):
            rows.setdefault((start, end), {})[column] = value
    lines = [",".join([*span, *(str(row.get(column, "")) for column in names)]) for span, row in rows.items()]
    table = "\n".join([",".join(["start", "end", *names]), *lines])
    if job := client.upload(Owner("area", name), f"{name}.csv", table.encode())["job"]:
        client.finish(job)
    client.put(Owner("asset", name), {"kind": "battery", "area": name, "capacity_mw": 100, "battery": _STORE})


def _shares(result: replies.BacktestResult) -> dict[str, float]:
    runs = {"point": result["point_forecast"], **result["strategies"]}
    shares = {f"{name}_percent": round(100 * each["share_of_perfect"], 2) for name, each in runs.items()}
    return {"days": len(result["days"]), "revenue": round(runs["recommended"]["revenue"]), **shares}


def _speed(server: Server, client: Client) -> dict[str, float]:
    """Bids of 96 periods over HTTP, each solved afresh by a worker, and then a year's backtest."""
    seconds = []
    for day in (_FIRST_HALF[0] + timedelta(days=number) for number in range(0, 181, 2)):
        began = time.perf_counter()
        client.battery_bid("de", day)
        seconds.append(time.perf_counter() - began)
    with ThreadPoolExecutor(1) as sampler:
        done, began = threading.Event(), time.perf_counter()
        peak = sampler.submit(_largest_process_mb, server, done)
        try:
            client.result(client.start_backtest("de", *_LAST_YEAR))
        finally:
            done.set()
    return {
        "median_bid_seconds": round(float(np.median(seconds)), 3),
        "slowest_bid_seconds": round(max(seconds), 3),
        "year_backtest_seconds": round(time.perf_counter() - began, 1),
        "year_backtest_peak_memory_mb": round(peak.result()),
    }


def _largest_process_mb(server: Server, done: threading.Event) -> float:
    """The backtest runs in one of the server's processes, so it takes no more than this."""
    peak = 0
    while not done.wait(_SAMPLE_SECONDS):
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, *(process.memory_info().rss for process in server.python_processes()))
    return peak / 1e6


def _intraday(client: Client) -> dict[str, float]:
    """What each auction adds on top of those before it."""
    markets = [auction.name for auction in INTRADAY_AUCTIONS]
    result = client.result(client.start_backtest("de", *_FIRST_HALF, markets=markets))
    figures: dict[str, float] = {}
    for market in markets:
        found = result["markets"][market]
        figures |= {f"de_{market}_{key}": round(found[key]) for key in ("days", "traded_mwh", "added")}
        figures |= {
            f"de_{market}_added_{end}": round(value)
            for end, value in zip(("low", "high"), found["added_interval"], strict=True)
        }
    return figures
