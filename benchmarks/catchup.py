"""Five years of hourly DK1 data in one post, then the last 30 days in a post each, over HTTP."""

import statistics
import threading
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date, datetime
from itertools import groupby
from pathlib import Path
from zoneinfo import ZoneInfo

import psutil

from benchmarks.datasets import read_text
from benchmarks.server import Server, running_server
from gatebid import Client, Owner

_AREA = Owner("area", "DK1")
_SINGLE_DAYS = 30
_SAMPLE_SECONDS = 0.25


def run(data: Path) -> dict[str, float]:
    header, *rows = read_text(data, "dk1-2013-2017").splitlines()
    with running_server() as server, Client(server.url) as client, ThreadPoolExecutor(1) as sampler:
        clock = ZoneInfo(client.put(_AREA, {"preset": "DK1", "currency": "DKK"})["timezone"])

        def delivery_day(row: str) -> date:
            return datetime.fromisoformat(row.partition(",")[0]).astimezone(clock).date()

        days = ["\n".join(day) for _, day in groupby(rows, delivery_day)]
        history, singles = days[:-_SINGLE_DAYS], days[-_SINGLE_DAYS:]
        done = threading.Event()
        peaks = sampler.submit(_peak_memory, server, done)
        try:
            catchup = _seconds_to_learn(client, [header, *history])
            posts = [_seconds_to_learn(client, [header, day]) for day in singles]
        finally:
            done.set()
        own_mb, database_mb = peaks.result()
    return {
        "catchup_days": len(history),
        "catchup_seconds": round(catchup, 1),
        "peak_memory_mb": round(own_mb),
        "database_peak_memory_mb": round(database_mb),
        "median_post_seconds": round(statistics.median(posts), 3),
        "slowest_post_seconds": round(max(posts), 3),
    }


def _seconds_to_learn(client: Client, lines: list[str]) -> float:
    """From sending a table until the models have taken it in."""
    content = "\n".join(lines).encode()
    began = time.perf_counter()
    if job := client.upload(_AREA, "dk1.csv", content)["job"]:
        client.finish(job)
    seconds = time.perf_counter() - began
    if not client.get(_AREA)["up_to_date"]:
        raise RuntimeError("The post is done, but the area is not up to date.")
    return seconds


def _peak_memory(server: Server, done: threading.Event) -> tuple[float, float]:
    """The highest sampled resident MB of Gatebid's processes together, and of the database's."""
    own = database = 0.0
    while not done.wait(_SAMPLE_SECONDS):
        own = max(own, _resident_mb(server.python_processes()))
        database = max(database, _resident_mb(server.database_processes()))
    return own, database


def _resident_mb(processes: Iterable[psutil.Process]) -> float:
    """A page that processes share counts once for each, so this errs on the high side."""
    total = 0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6
