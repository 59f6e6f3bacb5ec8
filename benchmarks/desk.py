"""One post of tomorrow's forecasts for many simulated quarter-hour assets, and the board that shows them."""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import orjson
import psutil

from benchmarks.load_desk import Caller, posted_rows
from benchmarks.server import Server, running_server
from services.market import ONE_DAY, Area, AreaSettings, stamps
from services.operations import FARM_CAPACITY_MW, simulate

SIZES = (500, 5000)
_ASSETS_IN_A_POST_OF_HISTORY = 500


class _Desk:
    """An area with 70 days of prices, and farms that have yesterday's and today's forecasts and output."""

    def __init__(self, server: Server) -> None:
        now = datetime.now(UTC)
        # A gate half a day away, so that every bid is live and `next` stays one day.
        settings = {"preset": "DK1", "timezone": "UTC", "gate": f"{(now.hour + 12) % 24:02}:00"}
        area = Area(AreaSettings.model_validate(settings).completed("desk"))
        day, self.caller, self.assets = area.next_day(now), Caller(server.port), 0
        simulation = simulate(area, day - timedelta(days=70), day)
        first, last = area.day(day - 2 * ONE_DAY).edges[0], area.day(day).edges[0]
        recent = {
            name: each[(each.start >= first) & (each.start < last)] for name, each in simulation.farm.items()
        }
        self._history, self._tomorrow = posted_rows(recent, now)["rows"], stamps(area.day(day).starts)
        self.caller.call("PUT", "/v1/areas/desk", orjson.dumps(settings))
        self.post("/v1/areas/desk/data", orjson.dumps(posted_rows(simulation.market, now)))

    def grow(self, total: int) -> None:
        settings = orjson.dumps({"kind": "wind", "area": "desk", "capacity_mw": FARM_CAPACITY_MW})
        for first in range(self.assets, total, _ASSETS_IN_A_POST_OF_HISTORY):
            names = [
                f"a{number}" for number in range(first, min(first + _ASSETS_IN_A_POST_OF_HISTORY, total))
            ]
            for name in names:
                self.caller.call("PUT", f"/v1/assets/{name}", settings)
            self.post(
                "/v1/data", orjson.dumps([row | {"asset": name} for name in names for row in self._history])
            )
        self.assets = total

    def forecasts(self, level: float) -> bytes:
        """Tomorrow's forecast of every farm as CSV, about this share of its capacity and each its own."""
        noise = np.random.default_rng(self.assets).uniform(-0.1, 0.1, (self.assets, len(self._tomorrow)))
        lines = (
            f"a{number},{start},{mw:.2f}"
            for number, own in enumerate((FARM_CAPACITY_MW * (level + noise)).tolist())
            for start, mw in zip(self._tomorrow, own, strict=True)
        )
        return "\n".join(["asset,start,production_forecast", *lines]).encode()

    def post(self, path: str, body: bytes) -> None:
        """Post, and wait until the models have taken it in."""
        job = self.caller.call("POST", path, body).json["job"]
        while job and job["status"] in ("queued", "running"):
            time.sleep(0.2)
            job = self.caller.call("GET", f"/v1/jobs/{job['id']}").json
        if job and job["status"] != "succeeded":
            raise RuntimeError(f"The update ended as {job['status']}: {job['problem']}")

    def board(self, level: float) -> None:
        """Fetch the board, and check that every bid has followed the forecasts about this level."""
        items = self.caller.call("GET", "/v1/desk/next").json["items"]
        shares = np.array([item["bid_mwh"] or 0.0 for item in items]) / (24 * FARM_CAPACITY_MW)
        if len(items) != self.assets or np.abs(shares - level).max() > 0.15:
            raise RuntimeError("Some bids have not followed the post.")


def _processor_seconds(server: Server) -> float:
    total = 0.0
    for process in (*server.python_processes(), *server.database_processes()):
        try:
            total += sum(process.cpu_times()[:4])
        except psutil.NoSuchProcess:
            continue  # Its time has gone to its parent's count.
    return total


def run(data: Path, sizes: tuple[int, ...] = SIZES) -> dict[str, float]:
    """For each number of assets, the seconds of each stage: on the clock, and of the server's processors."""
    figures = {}
    with running_server() as server:
        desk = _Desk(server)
        for size, level in zip(sizes, np.resize([0.25, 0.75], len(sizes)).tolist(), strict=True):
            desk.grow(size)
            table = desk.forecasts(level)
            stages: dict[str, Callable[[], object]] = {
                "post_until_updated": partial(desk.post, "/v1/data", table),
                "first_board": partial(desk.board, level),
                "next_board": partial(desk.board, level),
                "all_orders": partial(desk.caller.call, "GET", "/v1/desk/next/orders?format=csv"),
            }
            for name, stage in stages.items():
                began, used = time.perf_counter(), _processor_seconds(server)
                stage()
                figures[f"{size}_{name}_s"] = round(time.perf_counter() - began, 2)
                figures[f"{size}_{name}_cpu_s"] = round(_processor_seconds(server) - used, 2)
    return figures
