"""The worst minute of the load benchmark: heavy reads, what-if solves and three imports, all at once."""

import itertools
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import orjson

from benchmarks.load_desk import AREA, RIVER, Caller, LoadDesk, posted_rows
from services.market import Area, AreaSettings
from services.operations import simulate

SECONDS, HEAVY_READERS, WHAT_IFS, IMPORTS = 60, 20, 4, 3
_IMPORT_DAYS = 730
_BIDDERS, _BID_PAUSE_SECONDS = 10, 0.2
_PORTFOLIO = "/v1/assets/together"


def under_pressure(port: int, desk: LoadDesk, assets: int) -> dict[str, float]:
    """How long bids take meanwhile, and how soon a member's revised forecast reaches its portfolio's."""
    members = [f"a{number}" for number in range(5)]
    _send(port, "PUT", _PORTFOLIO, {"kind": "portfolio", "area": "load", "members": members})
    desk.settle()
    history, stop, seeds = _history(), threading.Event(), itertools.count()
    bids, follows, heavy = list[float](), list[float](), list[bool]()

    def repeat(action: Callable[[Caller], None], pause: float) -> None:
        caller = Caller(port)
        while not stop.wait(pause):
            action(caller)

    def bid(caller: Caller) -> None:
        bids.append(caller.call("GET", f"/v1/assets/a{len(bids) % assets}/bids/next").seconds)

    def read_heavily(caller: Caller) -> None:
        seed, was_served = next(seeds), False
        frontier = f"/v1/assets/a9/frontier/next?scenarios=2000&points=21&time_limit=5&seed={seed}"
        with suppress(RuntimeError):  # Past the limit it is refused, as it should be.
            caller.call("GET", frontier if seed % 2 else f"{AREA}/scenarios/next?count=5000&seed={seed}")
            was_served = True
        heavy.append(was_served)

    def revise(caller: Caller) -> None:
        before, began = _forecast(caller), time.perf_counter()
        desk.post_forecast(0)
        while _forecast(caller) == before:
            time.sleep(0.05)
        follows.append(time.perf_counter() - began)

    def import_history(number: int) -> None:
        _send(port, "PUT", f"/v1/areas/import{number}", {"preset": "DK1", "simulated": True})
        Caller(port).call("POST", f"/v1/areas/import{number}/data", history)

    today, what_if = datetime.now(UTC).date(), {"scenarios": 100, "risk_aversion": 0.5, "time_limit": SECONDS}
    jobs = [
        _send(port, "POST", f"{RIVER}/bids/{today - timedelta(days=5 + n)}", what_if) for n in range(WHAT_IFS)
    ]
    with ThreadPoolExecutor(_BIDDERS + HEAVY_READERS + IMPORTS + 1) as pool:
        running = [pool.submit(repeat, bid, _BID_PAUSE_SECONDS) for _ in range(_BIDDERS)]
        running += [pool.submit(repeat, read_heavily, 1.0) for _ in range(HEAVY_READERS)]
        running += [pool.submit(import_history, number) for number in range(IMPORTS)]
        running.append(pool.submit(repeat, revise, 2.0))
        time.sleep(SECONDS)
        stop.set()
        for job in jobs:
            _send(port, "POST", f"/v1/jobs/{job['job']['id']}/cancel")
    for each in running:
        each.result()
    for path in (_PORTFOLIO, *(f"/v1/areas/import{number}" for number in range(IMPORTS))):
        Caller(port).call("DELETE", path)
    return {
        "pressure_bid_median_ms": 1000 * float(np.median(bids)),
        "pressure_bid_p99_ms": 1000 * float(np.quantile(bids, 0.99)),
        "pressure_slowest_portfolio_seconds": max(follows),
        "pressure_heavy_reads_served": sum(heavy),
        "pressure_heavy_reads_refused": len(heavy) - sum(heavy),
    }


def _forecast(caller: Caller) -> float:
    return caller.call("GET", f"{_PORTFOLIO}/bids/next").json["periods"][0]["point_forecast_mw"]


def _history() -> bytes:
    now = datetime.now(UTC)
    area = Area(AreaSettings(preset="DK1").completed("import"))
    market = simulate(area, now.date() - timedelta(days=_IMPORT_DAYS), now.date()).market
    names = ("spot_price", "load_forecast", "wind_forecast")
    return orjson.dumps(posted_rows({name: market[name] for name in names}, now))


def _send(port: int, method: str, path: str, body: object = None) -> Any:
    return Caller(port).call(method, path, None if body is None else orjson.dumps(body)).json
