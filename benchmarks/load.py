"""Fifty clients poll a real server on loopback, while simulated data is posted and a river is solved."""

import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.load_desk import AREA, RIVER, Caller, LoadDesk
from benchmarks.load_pressure import under_pressure
from benchmarks.server import Server, running_server

CLIENTS, ASSETS, MANY_ASSETS = 50, 100, 1000
_PAUSE = 1.0
"""Seconds, on average, between a client's rounds. A round is one bid and one conditional scenario poll."""
_ASSET_POST_EVERY, _PRICE_POST_EVERY, _SAMPLE_EVERY = 1.0, 30.0, 2.0
_FLAT_OUT_SECONDS = 5


def run(data: Path, seconds: float = 600) -> dict[str, float]:
    plants = (data / "skellefte-plants.csv").read_bytes()
    with running_server() as server:
        desk = LoadDesk(server.port, plants)
        desk.add_assets(ASSETS)
        figures = _under_load(server, desk, seconds)
        figures |= under_pressure(server.port, desk, ASSETS)
        figures["lost_writes"] = desk.lost_writes()
        figures["empty_requests_per_second"] = _flat_out(server, lambda _: "/healthz")
        figures["bid_requests_per_second"] = _flat_out(
            server, lambda n: f"/v1/assets/a{n % ASSETS}/bids/next"
        )
        desk.add_assets(MANY_ASSETS)
        for name, level in (("seconds_to_update_1000_assets", 40), ("seconds_to_replay_1000_assets", -20)):
            began = time.perf_counter()
            desk.post_prices(level)
            desk.settle()
            figures[name] = time.perf_counter() - began
    return {name: round(float(value), 3) for name, value in figures.items()}


def _under_load(server: Server, desk: LoadDesk, seconds: float) -> dict[str, float]:
    stop, errors = threading.Event(), list[str]()
    bids, polls, memory, solved = list[float](), list[float](), list[float](), list[float]()

    def repeat(action: Callable[[], object], pause: Callable[[], float]) -> None:
        while not stop.wait(pause()):
            try:
                action()
            except (OSError, RuntimeError) as error:
                errors.append(str(error))

    def poll(number: int) -> None:
        caller, draw, tags = Caller(server.port), random.Random(number), dict[int, str]()

        def one_round() -> None:
            asset = draw.randrange(number, ASSETS, CLIENTS)
            bids.append(caller.call("GET", f"/v1/assets/a{asset}/bids/next").seconds)
            path = f"{AREA}/scenarios/next?asset=a{asset}&count=100&summary=true"
            reply = caller.call("GET", path, headers={"If-None-Match": tags.get(asset, "")})
            tags[asset] = reply.tag
            polls.append(reply.seconds)

        repeat(one_round, lambda: draw.uniform(0, 2 * _PAUSE))

    def solve() -> None:
        caller = Caller(server.port)
        job = caller.call("POST", f"{RIVER}/bids/next", b'{"scenarios": 10}').json["job"]
        while job["status"] in ("queued", "running") and not stop.wait(0.5):
            job = caller.call("GET", f"/v1/jobs/{job['id']}").json
        if job["status"] == "failed":
            raise RuntimeError(job["problem"]["detail"])
        solved.append(job["status"] == "succeeded")

    def sample() -> None:
        memory.append(sum(process.memory_info().rss for process in server.python_processes()) / 1e6)

    with ThreadPoolExecutor(CLIENTS + 4) as pool:
        running = [pool.submit(poll, number) for number in range(CLIENTS)]
        running += [
            pool.submit(repeat, desk.post_forecast, lambda: _ASSET_POST_EVERY),
            pool.submit(repeat, desk.post_prices, lambda: _PRICE_POST_EVERY),
            pool.submit(repeat, solve, lambda: 0),
            pool.submit(repeat, sample, lambda: _SAMPLE_EVERY),
        ]
        time.sleep(seconds)
        stop.set()
    for each in running:
        each.result()
    print(*dict.fromkeys(errors), sep="\n")
    desk.settle()
    fifths = [np.median(part) for part in np.array_split(memory, 5)]
    return {
        "seconds": seconds,
        "requests_per_second": (len(bids) + len(polls)) / seconds,
        "posts": len(desk.written),
        "rivers_solved": sum(solved),
        "errors": len(errors),
        "bid_median_ms": 1000 * float(np.median(bids)),
        "bid_p99_ms": 1000 * float(np.quantile(bids, 0.99)),
        "bid_slowest_ms": 1000 * max(bids),
        "scenario_poll_p99_ms": 1000 * float(np.quantile(polls, 0.99)),
        **{f"memory_mb_fifth_{number}": float(mb) for number, mb in enumerate(fifths, 1)},
    }


def _flat_out(server: Server, path: Callable[[int], str]) -> float:
    """Requests a second when the clients never pause, and nothing else runs."""

    def client(number: int) -> int:
        caller, count = Caller(server.port), 0
        while time.perf_counter() < began + _FLAT_OUT_SECONDS:
            caller.call("GET", path(number + count * CLIENTS))
            count += 1
        return count

    began = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        total = sum(pool.map(client, range(CLIENTS)))
    return total / (time.perf_counter() - began)
